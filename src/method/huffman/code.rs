//! Prefix codes of limited length: finding the best, and its place in the block's table.

use crate::method::Halt;

pub(super) const MAX_BITS: u32 = 11;
/// In the table, the nibbles above `MAX_BITS` pass over so many unused symbols.
pub(super) const SKIPS: [usize; 4] = [1, 3, 9, 27];

pub(super) const INCOMPLETE: Halt = Halt::Corrupt("a Huffman code is incomplete");
pub(super) const OVER_SUBSCRIBED: Halt = Halt::Corrupt("a Huffman code is over-subscribed");
pub(super) const TABLE_LEFT_OVER: Halt = Halt::Corrupt("the table goes on after its last code");

/// A complete code: the used symbols in rising order, each with its length in bits. A lone symbol
/// takes no bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Code(pub(super) Vec<(u16, u8)>);

impl Code {
    /// The shortest for these counts, by package-merge (Larmore and Hirschberg, 1990).
    ///
    /// Each round pairs up the last round's list and merges the pairs with the symbols. Of the last
    /// list the lightest 2n - 2 items are chosen, and a chosen pair chooses its two halves. A symbol
    /// gets one bit for each round in which it is chosen.
    pub(super) fn optimal(counts: &[u32]) -> Code {
        let used = (0..).zip(counts).filter(|&(_, &count)| count > 0);
        let mut code: Vec<(u16, u8)> = used.map(|(symbol, _)| (symbol, 0)).collect();
        if code.is_empty() {
            return Code(vec![(0, 0)]);
        }
        let weight = |symbol: u16| u64::from(counts[usize::from(symbol)]);
        code.sort_by_key(|&(symbol, _)| weight(symbol));
        // An item is its weight, and whether it is a pair.
        let mut rounds: Vec<Vec<(u64, bool)>> = Vec::new();
        for _ in 0..MAX_BITS {
            let halves = rounds.last().map_or(&[][..], |last| last.as_chunks::<2>().0);
            let pairs = halves.iter().map(|[a, b]| (a.0 + b.0, true));
            let symbols = code.iter().map(|&(symbol, _)| (weight(symbol), false));
            let mut items: Vec<_> = symbols.chain(pairs).collect();
            items.sort();
            rounds.push(items);
        }
        let mut chosen = 2 * code.len() - 2;
        for items in rounds.iter().rev() {
            let pairs = items[..chosen].iter().filter(|&&(_, is_pair)| is_pair).count();
            code[..chosen - pairs].iter_mut().for_each(|(_, bits)| *bits += 1);
            chosen = 2 * pairs;
        }
        code.sort_unstable();
        Code(code)
    }

    /// Each symbol with its length and its canonical word, whose first bit is the lowest.
    pub(super) fn words(&self) -> impl Iterator<Item = (usize, u32, u32)> {
        // Words are counted as if padded to `MAX_BITS`, so the shorter ones take the first values.
        let mut shares = [0; MAX_BITS as usize + 1];
        self.0.iter().for_each(|&(_, bits)| shares[usize::from(bits)] += share(bits));
        let mut taken = 0;
        let mut next = shares.map(|share| {
            taken += share;
            taken - share
        });
        self.0.iter().map(move |&(symbol, bits)| {
            let word = next[usize::from(bits)].reverse_bits() >> (32 - MAX_BITS);
            next[usize::from(bits)] += share(bits);
            (usize::from(symbol), u32::from(bits), word)
        })
    }

    fn write(&self, nibbles: &mut Vec<u8>) {
        let mut next = 0;
        for &(symbol, bits) in &self.0 {
            let symbol = usize::from(symbol);
            while let Some(index) = SKIPS.iter().rposition(|skip| next + skip <= symbol) {
                nibbles.push((MAX_BITS as usize + 1 + index) as u8);
                next += SKIPS[index];
            }
            nibbles.push(bits);
            next += 1;
        }
    }

    /// Reads lengths until they make a complete code.
    fn read(&mut self, nibbles: &mut impl Iterator<Item = u8>, symbols: usize) -> Result<(), Halt> {
        self.0.clear();
        let (mut symbol, mut free) = (0, share(0));
        while free > 0 {
            let nibble = nibbles.next().filter(|_| symbol < symbols).ok_or(INCOMPLETE)?;
            if let Some(index) = usize::from(nibble).checked_sub(MAX_BITS as usize + 1) {
                symbol += SKIPS[index];
            } else {
                free = free.checked_sub(share(nibble)).ok_or(OVER_SUBSCRIBED)?;
                self.0.push((symbol as u16, nibble));
                symbol += 1;
            }
        }
        Ok(())
    }
}

/// How many of the strings of `MAX_BITS` bits start with one word of this length.
pub(super) fn share(bits: u8) -> u32 {
    1 << MAX_BITS >> bits
}

pub(super) fn write_table(codes: &[Code], table: &mut Vec<u8>) {
    let mut nibbles = Vec::new();
    codes.iter().for_each(|code| code.write(&mut nibbles));
    table.extend(nibbles.chunks(2).map(|pair| pair[0] | pair.get(1).unwrap_or(&0) << 4));
}

/// `symbols` has the size of each code's alphabet.
pub(super) fn read_table(table: &[u8], symbols: &[usize], codes: &mut [Code]) -> Result<(), Halt> {
    let mut nibbles = table.iter().flat_map(|byte| [byte & 15, byte >> 4]);
    for (code, &symbols) in codes.iter_mut().zip(symbols) {
        code.read(&mut nibbles, symbols)?;
    }
    match (nibbles.next(), nibbles.next()) {
        (None | Some(0), None) => Ok(()),
        _ => Err(TABLE_LEFT_OVER),
    }
}
