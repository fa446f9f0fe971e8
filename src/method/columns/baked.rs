//! The long numbers that stand in a block's templates. The directory may list them, and a search for
//! another number then need not decode the templates.

use std::collections::BTreeSet;

use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{all_of, padded};

pub(super) const MIN_DIGITS: usize = 6;

/// The distinct runs of so many digits or more in the templates' part, sorted, each followed by a space.
pub(super) fn list(isa: Isa, part: &[u8]) -> Vec<u8> {
    tuned!(isa, find_runs(isa, part))
}

#[inline(always)]
fn find_runs(isa: Isa, part: &[u8]) -> Vec<u8> {
    let (mut runs, mut at) = (BTreeSet::new(), 0);
    while let Some(rest @ [_, ..]) = part.get(at..) {
        let piece: [u8; 64] = padded(rest);
        let starts = all_of(MIN_DIGITS, bit_mask(isa, |at| piece[at].is_ascii_digit()));
        if starts == 0 {
            at += piece.len() - (MIN_DIGITS - 1);
            continue;
        }
        let rest = &rest[starts.trailing_zeros() as usize..];
        let len = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        runs.insert(&rest[..len]);
        at = part.len() - rest.len() + len;
    }
    runs.into_iter().flat_map(|run| run.iter().chain(b" ")).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn the_list_has_each_long_run_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..1_000 {
            let part = testing::over(&mut rng, &b" 0x10101011"[..3 + len % 9], len);
            let runs = part.split(|byte| !byte.is_ascii_digit());
            let long: BTreeSet<&[u8]> = runs.filter(|run| run.len() >= MIN_DIGITS).collect();
            assert_eq!(
                list(Isa::detect(), &part),
                Vec::from_iter(long.iter().map(|run| [run, &b" "[..]].concat())).concat()
            );
        }
    }
}
