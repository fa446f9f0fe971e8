//! The two decoders agree on archives that no encoder wrote. Checksums are repaired, so that the
//! rules behind them decide.

use fastrand::Rng;
use skz::{Error, Method, Options};

use crate::examples::columns_example;
use crate::forge::{self, block};
use crate::plain::{self, Checks, Text};
use crate::records::{ESCAPED, Record, join, split, wrap};
use crate::samples::blocks;
use crate::support::{
    MARK, any_needle, assert_decodes, assert_finds, medley, pack, plain_outcome, real_outcome,
    showcase, strategies,
};

const ROUNDS: usize = 400;

/// Changes, adds or removes a byte or two, often at an end.
pub fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let at = match rng.u8(..4) {
        0 => rng.usize(..8).min(bytes.len()),
        1 => bytes.len().saturating_sub(rng.usize(..4)),
        _ => rng.usize(..=bytes.len()),
    };
    let value = if rng.bool() { rng.u8(..) } else { [0, 1, 10, 0x80, 0xFF][rng.usize(..5)] };
    match rng.u8(..10) {
        _ if at == bytes.len() => bytes.push(value),
        0 => bytes.insert(at, value),
        1 => drop(bytes.remove(at)),
        2 => bytes.truncate(at),
        3 => bytes[at] = value,
        4 => bytes[at] = bytes[at].wrapping_add(if rng.bool() { 1 } else { 255 }),
        5 => bytes.swap(at, at.saturating_sub(1)),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    if rng.u8(..4) == 0 {
        mutate(rng, bytes);
    }
}

/// Compares the decoders on a block that claims `len` bytes, and returns whether it is valid.
fn compare_block(rng: &mut Rng, method: Method, id: u64, parts: &[Vec<u8>; 2], len: u64) -> bool {
    let [table, payload] = parts;
    if len == 0 || (table.len() + payload.len()) as u64 > len + len / 4 {
        return false;
    }
    let mut text = Text::new(len);
    let verdict = plain::decode_block(id, table, payload, &mut text);
    let case = format!("{method:?}, {len} bytes, table {table:02X?}, payload {payload:02X?}");
    text.bytes.resize(len as usize, 0);
    let archive = wrap(id, table, payload, &text.bytes);
    if let Err(reason) = verdict {
        // A complaint about the text's checksum would mean that the crate had decoded the block.
        let result = skz::decompress(&archive).map(drop);
        assert!(matches!(result, Err(Error::Corrupt { .. })), "{reason}, but {result:?}: {case}");
        return false;
    }
    assert_decodes(&archive, &text.bytes, &case);
    let needle = any_needle(rng, &text.bytes);
    strategies(method).for_each(|it| assert_finds(&archive, &text.bytes, needle, it, &case));
    true
}

/// Compares the decoders on one mutation of a block, and returns whether it is valid.
fn compare_mutant(rng: &mut Rng, method: Method, original: &Record) -> bool {
    let [id, len] = [block::METHOD, block::TEXT_LEN].map(|it| original.header.numbers[it]);
    let [_, table, payload] = original.parts().map(<[u8]>::to_vec);
    let (mut parts, part) = ([table, payload], rng.usize(..4).min(1));
    mutate(rng, &mut parts[part]);
    // A mutation often changes the length of the text, which would end most cases early.
    let mut roomy = Text::new(4 * len);
    let _ = plain::decode_block(id, &parts[0], &parts[1], &mut roomy);
    compare_block(rng, method, id, &parts, len)
        || compare_block(rng, method, id, &parts, roomy.len())
}

/// A block that `method` has coded.
fn any_block(rng: &mut Rng, method: Method) -> Record {
    loop {
        let len = [60, 200, 700, 3000][rng.usize(..4)];
        let options =
            Options::new().method(method).level([1, 6, 9][rng.usize(..3)]).block_size(8_000);
        let archive = pack(&medley(rng, len), &options);
        if blocks(&archive)[0].method == method {
            return split(&archive).swap_remove(1);
        }
    }
}

#[test]
fn the_decoders_agree_on_mutated_tables_and_payloads() {
    for (seed, &method) in (0..).zip(Method::ALL) {
        let rng = &mut Rng::with_seed(seed);
        let mut original = any_block(rng, method);
        let mut valid = 0;
        for round in 1..=ROUNDS {
            valid += usize::from(compare_mutant(rng, method, &original));
            if round % 40 == 0 {
                original = any_block(rng, method);
            }
        }
        assert!((ROUNDS / 20..ROUNDS * 19 / 20).contains(&valid), "{method:?}: {valid} are valid");
    }
}

/// The encoder mostly codes the directory with `huffman`, where a mutation seldom reaches one
/// rule alone. These blocks have their parts as plain text.
#[test]
fn the_decoders_agree_on_mutated_hand_made_blocks_of_columns() {
    let rng = &mut Rng::with_seed(1);
    let golden = include_bytes!("../golden/valid/columns-hand-made.skz");
    for archive in [&columns_example().0[..], golden] {
        let original = split(archive).swap_remove(1);
        let rounds = 4 * ROUNDS;
        let valid = (0..rounds).filter(|_| compare_mutant(rng, Method::Columns, &original)).count();
        assert!((rounds / 50..rounds / 2).contains(&valid), "{valid} are valid");
    }
}

fn mutate_number(rng: &mut Rng, number: &mut u64) {
    *number = match rng.u8(..6) {
        0 => rng.u64(..15),
        1 => *number + 1,
        2 => number.saturating_sub(1),
        3 => *number ^ 1 << rng.u8(..64),
        _ => *number ^ 1 << rng.u8(..6),
    };
}

/// Changes the filter or the escapes of a block, and keeps its text.
fn mutate_block(rng: &mut Rng, block: &mut Record) {
    let mut filter = block.parts()[0].to_vec();
    let mut stored = block.parts()[1..].concat();
    match memchr::memmem::find(&stored, MARK).map(|mark| mark + MARK.len()) {
        Some(escape) if rng.bool() => drop(stored.remove(escape)),
        Some(escape) => stored[escape] = rng.u8(..2),
        None => {
            if filter.is_empty() || rng.bool() {
                filter = vec![32, rng.u8(..10), rng.u8(..10), rng.u8(..3), 0, 0, 0, 0xFF, 0xFF];
            }
            mutate(rng, &mut filter);
        }
    }
    block.refill(&filter, &stored);
    block.header.numbers[block::FLAGS] ^= ESCAPED * u64::from(rng.u8(..4) == 0);
}

fn mutated_archive(rng: &mut Rng, mut records: Vec<Record>) -> Vec<u8> {
    let (at, other) = (rng.usize(..records.len()), rng.usize(..records.len()));
    match rng.u8(..12) {
        0 => drop(records.remove(at)),
        1 => records.insert(at, records[other].clone()),
        2 => records.swap(at, other),
        3..6 if records[at].is_block() => mutate_block(rng, &mut records[at]),
        _ => {
            let archive = join(&records);
            let start = forge::offsets(&archive, None)[at];
            return forge::edit(&archive, start, |header| match rng.u8(..8) {
                0 => header.kind = [0, 1, 2, 3, 4, 127, 128, 129, 255][rng.usize(..9)],
                1 | 2 => mutate(rng, &mut header.rest),
                _ => {
                    let field = rng.usize(..header.numbers.len());
                    mutate_number(rng, &mut header.numbers[field]);
                }
            });
        }
    }
    join(&records)
}

/// Both decoders give the same text and the same verdict, which is returned.
fn compare_archive(archive: &[u8], case: &str) -> bool {
    let (plain_text, plain_verdict) = plain_outcome(archive, Checks::Required);
    let (real_text, real_verdict) = real_outcome(archive);
    assert!(
        plain_text == real_text && plain_verdict.is_ok() == real_verdict.is_ok(),
        "{case}: plain {plain_verdict:?} after {} bytes, crate {real_verdict:?} after {}",
        plain_text.len(),
        real_text.len(),
    );
    plain_verdict.is_ok()
}

#[test]
fn the_decoders_agree_on_mutated_headers_filters_and_orders_of_records() {
    let records = split(&showcase().0);
    assert!(records.iter().any(Record::has_filter) && records.iter().any(Record::is_escaped));
    let is_valid = |&seed: &u64| {
        let archive = mutated_archive(&mut Rng::with_seed(seed), records.clone());
        compare_archive(&archive, &format!("seed {seed}"))
    };
    let valid = (0..4 * ROUNDS as u64).filter(is_valid).count();
    assert!((ROUNDS / 5..2 * ROUNDS).contains(&valid), "{valid} are valid");
}

#[test]
fn a_table_s_length_counts_no_escapes_and_a_mark_may_stand_unescaped() {
    let text = MARK.repeat(4);
    assert_decodes(&wrap(0, &[], &text, &text), &text, "marks without escapes");
    let mut records = split(&pack(&text, &Options::new().method(Method::Stored)));
    records[1].header.numbers[block::TABLE_LEN] = text.len() as u64 + 1;
    assert!(records[1].is_escaped() && !compare_archive(&join(&records), "a table with escapes"));
}

#[test]
fn the_decoders_agree_on_every_cut_and_every_stray_byte() {
    let member = pack(&b"ebb and flow\n".repeat(8), &Options::new().block_size(64));
    let archive = [&member[..], &[0, 0], &member].concat();
    let mut valid = 0;
    for at in 0..=archive.len() {
        let (head, tail) = archive.split_at(at);
        valid += usize::from(compare_archive(head, &format!("cut at {at}")));
        for byte in [0, 1, MARK[0]] {
            compare_archive(&[head, &[byte], tail].concat(), &format!("{byte} inserted at {at}"));
        }
    }
    assert_eq!(valid, 4);
}
