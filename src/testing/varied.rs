//! Logs whose variables hold every kind of value, and come again in every way. The fuzzers' seeds use
//! this file too, so it needs nothing from the crate.

use fastrand::Rng;

/// How a variable's number is written.
const NOTATIONS: usize = 20;

/// What a variable remembers from line to line.
struct Variable {
    label: String,
    notation: usize,
    habit: u8,
    /// How many bits a fresh number has.
    bits: u32,
    last: u64,
    seen: Vec<u64>,
}

impl Variable {
    fn new(rng: &mut Rng, before: Option<&Variable>) -> Variable {
        let opening = ["=", " ", ": ", "=\"", " [", "/", "\t", "\u{e9} "][rng.usize(..8)];
        let notation = before.filter(|_| rng.u8(..3) == 0).map(|before| before.notation);
        Variable {
            label: format!("{}{}{opening}", [" ", ", ", "\" "][rng.usize(..3)], word(rng.u64(..))),
            notation: notation.unwrap_or_else(|| rng.usize(..NOTATIONS)),
            habit: rng.u8(..13),
            bits: [2, 7, 12, 24, 40, 64][rng.usize(..6)],
            last: rng.u64(..) >> rng.u32(..64),
            seen: vec![1],
        }
    }

    /// The next number. `before` is the variable before it in the line.
    fn advance(&mut self, rng: &mut Rng, before: &Variable) -> u64 {
        let (fresh, small) = (rng.u64(..) >> (64 - self.bits), rng.u64(..50));
        let known = |seen: &[u64], back: usize| seen[seen.len() - 1 - back % seen.len()];
        self.last = match self.habit {
            0 => self.last,
            1 => fresh,
            2 => self.last.wrapping_add(small / 20 * 1000),
            3 if small > 0 => known(&self.seen, rng.usize(..)),
            4 if small > 15 => known(&self.seen, rng.usize(..6)),
            5 => before.last,
            6 => before.last.wrapping_add(small),
            7 => self.last.wrapping_add(before.last),
            8 => known(&before.seen, rng.usize(..)),
            9 => before.last.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.bits),
            10 => before.last / 1000 + 86_400,
            11 => (self.last % 31 + 1) * 7_777,
            _ => fresh,
        };
        if !self.seen.contains(&self.last) {
            self.seen.push(self.last);
        }
        self.last
    }
}

fn word(number: u64) -> String {
    (0..3 + number % 7).map(|at| char::from(b'a' + ((number >> (4 * at)) % 26) as u8)).collect()
}

fn notate(notation: usize, number: u64) -> String {
    let clock = |seconds: u64| {
        format!("{}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
    };
    let wide = u128::from(number).wrapping_mul(0x2545_F491_4F6C_DD1D_9E37_79B9_7F4A_7C15);
    let [a, b, c, d, ..] = number.to_le_bytes();
    match notation {
        0 => format!("{number:06}"),
        1 => format!("{:+}", number as i32),
        2 => format!("{}.{:03}ms", number / 1000, number % 1000),
        3 => format!("{:0>8},{:03}", clock(number / 1000), number % 1000),
        4 => {
            let fraction = format!("{:09}", number % 1_000_000_000);
            let day = 1 + number / 86_400_000_000_000 % 28;
            let time = clock(number / 1_000_000_000);
            format!("2026-03-{day:02}T{time:0>8}.{:0<1}Z", fraction.trim_end_matches('0'))
        }
        5 => clock(number),
        6 => format!("10.{c}.{b}.{a}:{d}"),
        7 => format!("{wide:032x}"),
        8 => format!("{:016X}", wide as u64),
        9 => format!("0x{:x}", 0x7F00_0000_0000 | number >> 24),
        10 => format!("0x{number:X}"),
        11 => {
            format!("{:08x}-{:04x}-4{:03x}", wide as u32, (wide >> 32) as u16, (wide >> 48) % 4096)
        }
        12 => format!("{}{number}", "0".repeat(usize::from(a % 4))),
        13 => format!("{wide}"),
        14 => format!("{:x}{:X}", wide as u32, (wide >> 32) as u32),
        15 => word(wide as u64),
        16 => format!("/{}/v{} {}\"", word(number), a % 3, word(number / 3)),
        17 => format!("worker-{}_{}", number % 97, word(number % 3)),
        _ => number.to_string(),
    }
}

/// About `len` bytes of a log with a format of its own.
pub fn varied_log(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut variables = vec![Variable::new(rng, None)];
    for _ in 0..rng.usize(2..14) {
        variables.push(Variable::new(rng, variables.last()));
    }
    let kinds: Vec<(String, u16)> =
        (0..rng.usize(1..7)).map(|_| (word(rng.u64(..)), rng.u16(..) | rng.u16(..))).collect();
    let (line_end, mut kind) =
        ([&b"\n"[..], b"\r\n", b" \xFF\n"][rng.usize(..6).saturating_sub(3)], 0);
    let mut text = Vec::new();
    while text.len() < len {
        kind = if rng.u8(..4) == 0 { rng.usize(..) } else { kind + 1 } % kinds.len();
        let (message, present) = &kinds[kind];
        text.extend(message.bytes());
        for at in (1..variables.len()).filter(|at| present >> at & 1 == 1) {
            let (earlier, rest) = variables.split_at_mut(at);
            let number = rest[0].advance(rng, &earlier[at - 1]);
            let notation = if rng.u8(..) == 0 { rng.usize(..NOTATIONS) } else { rest[0].notation };
            text.extend(format!("{}{}", rest[0].label, notate(notation, number)).bytes());
        }
        text.extend(line_end);
    }
    text.truncate(if rng.bool() { len } else { usize::MAX });
    text
}
