//! Every finder against `brute`, and `brute` against the text.

use fastrand::Rng;

use super::{Match, MatchFinder};
use crate::param::Tuning;
use crate::parse::Bounds;
use crate::parse::tests::{UNBOUNDED, any_bounds};
use crate::{Finder, Param, testing};

/// The matches at each of `positions`.
fn search(finder: Finder, bounds: Bounds, text: &[u8], positions: &[usize]) -> Vec<Vec<Match>> {
    let tuning = Tuning::new(9).with(Param::Finder(finder)).with(Param::KeyLength(2));
    let mut finder = MatchFinder::new(&tuning, bounds);
    finder.reset(text);
    positions.iter().map(|&at| finder.matches(text, at).to_vec()).collect()
}

/// Seeded texts, each with most of its positions, and bounds that keep matches below `enough`.
fn cases() -> impl Iterator<Item = (Vec<u8>, Vec<usize>, Bounds)> {
    let mut rng = Rng::with_seed(1);
    (0..150).map(move |_| {
        let text = testing::any_text(&mut rng, 900);
        let positions = (0..text.len()).filter(|_| rng.u8(..4) > 0).collect();
        let bounds = any_bounds(&mut rng);
        (text, positions, Bounds { max_length: bounds.max_length.min(200), ..bounds })
    })
}

fn length(matches: &[Match]) -> u32 {
    matches.last().map_or(0, |longest| longest.length)
}

#[test]
fn matches_are_real_within_the_bounds_and_rising() {
    for (text, positions, bounds) in cases() {
        for &finder in Finder::ALL {
            for (&at, matches) in positions.iter().zip(search(finder, bounds, &text, &positions)) {
                assert!(matches.is_sorted_by(|a, b| a.length < b.length && a.offset < b.offset));
                for Match { offset, length } in matches {
                    assert!((1..=bounds.window).contains(&offset), "{finder:?}");
                    assert!((bounds.min_length..=bounds.longest(offset)).contains(&length));
                    let copy = &text[at..at + length as usize];
                    assert!(text[at - offset as usize..].starts_with(copy), "{finder:?}");
                }
            }
        }
    }
}

#[test]
fn kmp_and_tree_find_the_nearest_longest_match() {
    for (text, positions, bounds) in cases() {
        let bounds = Bounds { overlap: true, ..bounds };
        let [brute, kmp, tree] = [Finder::Brute, Finder::Kmp, Finder::Tree]
            .map(|finder| search(finder, bounds, &text, &positions));
        assert!(tree == brute);
        assert!(kmp.iter().map(|all| all.last()).eq(brute.iter().map(|all| all.last())));
    }
}

#[test]
fn suffix_trees_find_the_longest_match_that_lies_in_the_nearer_half_of_the_window() {
    for (text, positions, bounds) in cases() {
        let half = Bounds { window: bounds.window / 2, overlap: false, ..bounds };
        let brute = search(Finder::Brute, half, &text, &positions);
        for finder in [Finder::SuffixTree, Finder::HashAndSuffixTree] {
            let found = search(finder, Bounds { overlap: true, ..bounds }, &text, &positions);
            assert!(found.iter().zip(&brute).all(|(found, brute)| length(found) >= length(brute)));
        }
    }
}

#[test]
fn a_suffix_tree_prefers_recent_occurrences() {
    let found = search(Finder::SuffixTree, UNBOUNDED, b"abc1abc2abc3abc4abc5", &[16]);
    assert_eq!(found, [[Match { offset: 4, length: 3 }]]);
}

#[test]
fn a_full_bucket_forgets_its_oldest_string() {
    let text = b"abcde1abcx2abcy3abcde";
    for (bucket_size, length) in [(2, 3), (3, 5)] {
        let params =
            [Param::Finder(Finder::Hash), Param::KeyLength(3), Param::BucketSize(bucket_size)];
        let mut finder =
            MatchFinder::new(&params.into_iter().fold(Tuning::new(9), Tuning::with), UNBOUNDED);
        finder.reset(text);
        assert_eq!(finder.longest(text, 16).map(|found| found.length), Some(length));
    }
}
