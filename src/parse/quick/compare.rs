//! How far two places of a text agree, forward and backward.

/// Bytes compared at once, forward: enough that most matches take one round.
pub(super) const AHEAD: usize = 64;
pub(super) const BEHIND: usize = 32;
/// Looking further back gains nothing, and the limit keeps the parse linear.
const MAX_BEHIND: usize = 8 * BEHIND;

pub(super) trait Compare: Copy {
    /// How many of the first bytes agree.
    fn prefix(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> usize;

    /// How many of the last bytes agree.
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize;

    /// How many bytes agree from `from` and from the later position `at` on.
    #[inline(always)]
    fn after(self, text: &[u8], from: usize, at: usize) -> usize {
        let (mut later, mut length) = (&text[at..], 0);
        let mut earlier = &text[from.min(at)..][..later.len()];
        while let (Some((a, a_rest)), Some((b, b_rest))) =
            (earlier.split_first_chunk(), later.split_first_chunk())
        {
            let agreed = self.prefix(a, b);
            if agreed < AHEAD {
                return length + agreed;
            }
            (earlier, later, length) = (a_rest, b_rest, length + AHEAD);
        }
        std::hint::cold_path();
        length + earlier.iter().zip(later).take_while(|(a, b)| a == b).count()
    }

    /// How many bytes agree just before `from` and before the later position `at`.
    #[inline(always)]
    fn before(self, text: &[u8], from: usize, at: usize) -> usize {
        let (mut earlier, mut later, mut length) = (&text[..from], &text[..at], 0);
        while let (Some((a_rest, a)), Some((b_rest, b))) =
            (earlier.split_last_chunk(), later.split_last_chunk())
        {
            let agreed = self.suffix(a, b);
            length += agreed;
            if agreed < BEHIND || length >= MAX_BEHIND {
                return length;
            }
            (earlier, later) = (a_rest, b_rest);
        }
        std::hint::cold_path();
        length + earlier.iter().rev().zip(later.iter().rev()).take_while(|(a, b)| a == b).count()
    }
}

/// Compares eight bytes at a time, on any machine.
#[derive(Clone, Copy)]
pub(super) struct Words;

fn differences<'a>(a: &'a [u8], b: &'a [u8]) -> impl DoubleEndedIterator<Item = u64> + 'a {
    let pairs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    pairs.map(|(&a, &b)| u64::from_le_bytes(a) ^ u64::from_le_bytes(b))
}

impl Compare for Words {
    #[inline(always)]
    fn prefix(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> usize {
        let first = differences(a, b).enumerate().find(|&(_, bits)| bits != 0);
        first.map_or(AHEAD, |(word, bits)| 8 * word + bits.trailing_zeros() as usize / 8)
    }

    #[inline(always)]
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize {
        let last = differences(a, b).rev().enumerate().find(|&(_, bits)| bits != 0);
        last.map_or(BEHIND, |(word, bits)| 8 * word + bits.leading_zeros() as usize / 8)
    }
}

/// The eight bytes at `at`, with zeros past the end.
#[inline(always)]
pub(super) fn word_at(text: &[u8], at: usize) -> u64 {
    match text.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&word) => u64::from_le_bytes(word),
        None => last_word(&text[at..]),
    }
}

#[cold]
fn last_word(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}
