//! A regular expression over bytes, in the few forms that an automaton is built from.

use std::cmp::Reverse;

/// A shorter run is in almost every block, and one of this length too if it can be part of a number.
const MIN_REQUIRED_LEN: usize = 3;
/// Signs that most lines of most logs lack, and that no number's notation has.
const RARE_SIGNS: &[u8] = b"!#$%&*+;<>?@\\^`|~";
const MAX_REQUIRED_RUNS: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ByteSet([u64; 4]);

impl ByteSet {
    pub(crate) fn of(bytes: impl IntoIterator<Item = u8>) -> ByteSet {
        let mut set = ByteSet::default();
        bytes.into_iter().for_each(|byte| set.0[usize::from(byte / 64)] |= 1 << (byte % 64));
        set
    }

    pub(crate) fn has(self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    pub(crate) fn bytes(self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(move |&byte| self.has(byte))
    }

    /// Whether it is about as telling as one letter, in either case.
    fn is_narrow(self) -> bool {
        self.0.iter().map(|word| word.count_ones()).sum::<u32>() <= 2
    }
}

/// Letters and digits that follow each other in a match, or one sign.
pub(crate) type Run = Vec<ByteSet>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    Byte(ByteSet),
    Concat(Vec<Expr>),
    /// With no branch, nothing matches.
    Either(Vec<Expr>),
    #[cfg_attr(not(any(test, feature = "regex")), expect(dead_code, reason = "strings have none"))]
    Repeat {
        body: Box<Expr>,
        min: u32,
        max: Option<u32>,
    },
}

impl Expr {
    pub(crate) const EMPTY: Expr = Expr::Concat(Vec::new());

    pub(crate) fn literal(bytes: &[u8]) -> Expr {
        Expr::Concat(bytes.iter().map(|&byte| Expr::Byte(ByteSet::of([byte]))).collect())
    }

    /// The parts one after another, with no concatenation directly inside another.
    pub(crate) fn concat(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let flat = parts.into_iter().flat_map(|part| match part {
            Expr::Concat(inner) => inner,
            other => vec![other],
        });
        Expr::Concat(flat.collect())
    }

    /// How many positions its automaton has.
    pub(super) fn size(&self) -> usize {
        match self {
            Expr::Byte(_) => 1,
            Expr::Concat(parts) | Expr::Either(parts) => {
                parts.iter().map(Expr::size).fold(0, usize::saturating_add)
            }
            Expr::Repeat { body, min, max } => {
                body.size().saturating_mul(max.unwrap_or(*min).max(1) as usize)
            }
        }
    }

    /// An expression that matches in the same lines, without the optional repeats at its ends.
    pub(super) fn trimmed(self) -> Expr {
        let least = |expr: Expr| match expr {
            Expr::Repeat { min: 0, .. } => Expr::EMPTY,
            Expr::Repeat { body, min, .. } => Expr::Repeat { body, min, max: Some(min) },
            other => other,
        };
        match self {
            Expr::Either(branches) => {
                Expr::Either(branches.into_iter().map(Expr::trimmed).collect())
            }
            Expr::Concat(parts) => {
                let last = parts.len().saturating_sub(1);
                let trim = |(at, part)| if at == 0 || at == last { least(part) } else { part };
                Expr::concat(parts.into_iter().enumerate().map(trim))
            }
            other => least(other),
        }
    }

    /// An expression of at most `room` positions that matches inside every match of this one.
    pub(super) fn shrunk(self, room: usize) -> Expr {
        match self {
            fitting if fitting.size() <= room => fitting,
            Expr::Concat(parts) => best_stretch(parts, room),
            Expr::Either(branches) if branches.len() <= room => {
                let share = room / branches.len();
                Expr::Either(branches.into_iter().map(|it| it.shrunk(share)).collect())
            }
            Expr::Repeat { body, min: min @ 1.., .. } => match room / body.size() {
                0 => body.shrunk(room),
                fit => {
                    let copies = min.min(fit as u32);
                    Expr::Repeat { body, min: copies, max: Some(copies) }
                }
            },
            _ => Expr::EMPTY,
        }
    }

    /// How many narrow sets every match has, at least.
    fn telling_len(&self) -> usize {
        match self {
            Expr::Byte(set) => set.is_narrow().into(),
            Expr::Concat(parts) => parts.iter().map(Expr::telling_len).sum(),
            Expr::Either(branches) => branches.iter().map(Expr::telling_len).min().unwrap_or(0),
            Expr::Repeat { body, min, .. } => body.telling_len() * *min as usize,
        }
    }

    /// Sets of a few long runs, the most telling first. Every match holds one run of each.
    pub(super) fn required_literals(&self) -> Vec<Vec<Run>> {
        match self {
            Expr::Byte(_) | Expr::Repeat { min: 0, .. } => Vec::new(),
            Expr::Repeat { body, .. } => body.required_literals(),
            Expr::Either(branches) => {
                let best = branches.iter().map(|it| it.required_literals().into_iter().next());
                let runs = best.collect::<Option<Vec<_>>>().map(|sets| sets.concat());
                Vec::from_iter(runs.filter(|runs| runs.len() <= MAX_REQUIRED_RUNS))
            }
            Expr::Concat(parts) => {
                let stretches = parts.split(|part| part.letter_or_digit().is_none());
                let runs =
                    stretches.filter_map(|it| it.iter().map(Expr::letter_or_digit).collect());
                let own =
                    runs.filter(|run| is_worth_finding(run, parts.len())).map(|run| vec![run]);
                let mut sets: Vec<Vec<Run>> =
                    own.chain(parts.iter().flat_map(Expr::required_literals)).collect();
                sets.sort_by_key(|runs| Reverse(runs.iter().map(Vec::len).min()));
                sets
            }
        }
    }

    /// A rare sign that every match holds, as a run of its own.
    pub(super) fn required_sign(&self) -> Option<Run> {
        match self {
            Expr::Byte(set) => {
                RARE_SIGNS.iter().any(|&sign| *set == ByteSet::of([sign])).then(|| vec![*set])
            }
            Expr::Concat(parts) => parts.iter().find_map(Expr::required_sign),
            Expr::Repeat { body, min: 1.., .. } => body.required_sign(),
            Expr::Either(_) | Expr::Repeat { .. } => None,
        }
    }

    /// Whether it is a run, or a choice of runs.
    pub(super) fn is_runs(&self) -> bool {
        match self {
            Expr::Either(branches) => branches.iter().all(Expr::is_runs),
            Expr::Concat(parts) if parts.len() == 1 => parts[0].is_runs(),
            Expr::Concat(parts) => parts.iter().all(|part| part.letter_or_digit().is_some()),
            Expr::Byte(_) | Expr::Repeat { .. } => false,
        }
    }

    fn letter_or_digit(&self) -> Option<ByteSet> {
        let &Expr::Byte(set) = self else { return None };
        (set.is_narrow() && set.bytes().all(|byte| byte.is_ascii_alphanumeric())).then_some(set)
    }
}

/// Whether to look for a run before the `among` parts that it is some of.
fn is_worth_finding(run: &Run, among: usize) -> bool {
    let can_be_digit = |set: &ByteSet| set.bytes().any(|byte| byte.is_ascii_hexdigit());
    run.len() > MIN_REQUIRED_LEN
        || run.len() == MIN_REQUIRED_LEN && (run.len() == among || !run.iter().all(can_be_digit))
}

/// The most telling parts that follow each other and fit `room`.
fn best_stretch(mut parts: Vec<Expr>, room: usize) -> Expr {
    let sizes: Vec<usize> = parts.iter().map(Expr::size).collect();
    for part in &mut parts {
        *part = std::mem::replace(part, Expr::EMPTY).shrunk(room);
    }
    // A part that has been shrunk no longer touches its neighbours, so it fills the room alone.
    let weight = |at: usize| sizes[at].min(room).max(1);
    let (mut best, mut best_len, mut start, mut size, mut len) = (0..0, 0, 0, 0, 0);
    for end in 0..parts.len() {
        (size, len) = (size + weight(end), len + parts[end].telling_len());
        while size > room {
            (size, len) = (size - weight(start), len - parts[start].telling_len());
            start += 1;
        }
        if len > best_len || best.is_empty() {
            (best, best_len) = (start..end + 1, len);
        }
    }
    Expr::concat(parts.drain(best))
}
