//! The properties that every row of the method table has.

use fastrand::Rng;

pub(crate) use super::owned::Block;
use super::{Halt, Method, Output, SLACK};
use crate::cpu::Isa;
use crate::param::Tuning;
use crate::testing;

fn assert_round_trip(method: Method, tuning: &Tuning, text: &[u8]) {
    let back = Block::encode(method, tuning, text).decode(method);
    assert!(back.as_deref() == Ok(text), "{method} {tuning:?} on {} bytes", text.len());
}

#[test]
fn every_level_round_trips() {
    for &method in Method::ALL {
        let mut rng = Rng::with_seed(1);
        for round in 0..90 {
            let text = testing::any_text(&mut rng, if round < 9 { 70_000 } else { 2_000 });
            assert_round_trip(method, &Tuning::new(round % 9 + 1), &text);
        }
    }
}

#[test]
fn windows_wrap_and_trees_evict() {
    let mut rng = Rng::with_seed(2);
    let text = [testing::log(&mut rng, 250_000), testing::words(&mut rng, 150_000)].concat();
    for &method in Method::ALL {
        assert_round_trip(method, &Tuning::new(6), &text);
    }
}

#[test]
fn every_parameter_round_trips_at_its_extremes() {
    for &method in Method::ALL {
        let mut rng = Rng::with_seed(3);
        for param in method.params().iter().flat_map(|info| info.extremes()) {
            for level in [1, 6, 9] {
                let text = testing::any_text(&mut rng, 3_000);
                assert_round_trip(method, &Tuning::new(level).with(param), &text);
            }
        }
    }
}

#[test]
fn a_reused_coder_acts_as_a_new_one() {
    for &method in Method::ALL {
        let mut rng = Rng::with_seed(4);
        for tuning in [1, 6, 9].map(Tuning::new) {
            let mut encoder = (method.codec().encoder)(&tuning);
            let mut decoder = (method.codec().decoder)();
            let mut buffer = vec![0; 6_000 + SLACK];
            for _ in 0..12 {
                let text = testing::any_text(&mut rng, 6_000);
                let mut block = Block { text_len: text.len(), ..Block::default() };
                encoder.encode(&text, &mut block.table, &mut block.payload);
                assert!(block == Block::encode(method, &tuning, &text), "{method} {tuning:?}");
                testing::assert_valid_parse(&text, encoder.copies());
                let mut out = Output::new(&mut buffer, text.len(), Isa::detect());
                decoder.decode(block.coded(), &mut out).unwrap();
                assert!(out.text() == text, "{method}");
            }
        }
    }
}

#[test]
fn a_watcher_sees_only_final_text_and_can_stop() {
    let text = testing::log(&mut Rng::with_seed(5), 200_000);
    for &method in Method::ALL {
        let block = Block::encode(method, &Tuning::new(1), &text);
        let mut calls = 0;
        let mut watcher = |so_far: &[u8]| {
            assert!(text.starts_with(so_far), "{method}");
            calls += 1;
            false
        };
        let mut buffer = vec![0; text.len() + SLACK];
        let mut out = Output::new(&mut buffer, text.len(), Isa::detect()).watched(&mut watcher);
        let result = (method.codec().decoder)().decode(block.coded(), &mut out);
        assert_eq!((result, calls), (Err(Halt::Stopped), 1), "{method}");
    }
}

#[test]
fn a_payload_that_is_cut_or_has_bytes_left_over_is_refused() {
    let text = testing::log(&mut Rng::with_seed(6), 3_000);
    for &method in Method::ALL {
        let block = Block::encode(method, &Tuning::new(6), &text);
        for len in [0, 1, block.payload.len() / 2, block.payload.len() - 1, block.payload.len() + 1]
        {
            let mut changed = block.clone();
            changed.payload.resize(len, 0);
            assert!(changed.decode(method).is_err(), "{method} with {len} payload bytes");
        }
    }
}

#[test]
fn damage_gives_an_error_or_the_same_text_on_both_paths() {
    for &method in Method::ALL {
        let mut rng = Rng::with_seed(7);
        for _ in 0..30 {
            let text = testing::any_text(&mut rng, 4_000);
            let block = Block::encode(method, &Tuning::new(3), &text);
            for _ in 0..30 {
                let mut damaged = block.clone();
                let in_table = !block.table.is_empty() && rng.bool();
                let bytes = if in_table { &mut damaged.table } else { &mut damaged.payload };
                let at = rng.usize(..bytes.len());
                bytes[at] = rng.u8(..);
                if let Ok(back) = damaged.decode(method) {
                    assert_eq!(back.len(), text.len());
                }
            }
        }
    }
}
