//! What is saved from a damaged archive, and what is said of the rest.

use std::ops::Range;

use fastrand::Rng;
use skz::read::{Loss, Piece, Salvager};
use skz::{DecodeOptions, Error, Method, Options};

use crate::forge;
use crate::samples::{blocks, lines, log, mangle, noise, pack, record_of, text_of};
use crate::support::{any_archive, any_decoding};

fn salvage_with(archive: &[u8], options: &DecodeOptions) -> (Vec<u8>, Vec<Loss>) {
    let mut salvager = Salvager::with_options(archive, options);
    let (mut text, mut losses) = (Vec::new(), Vec::new());
    while let Some(piece) = salvager.next_piece().unwrap() {
        match piece {
            Piece::Text(intact) => text.extend_from_slice(intact),
            Piece::Lost(loss) => losses.push(loss),
            _ => unreachable!(),
        }
    }
    (text, losses)
}

fn salvage(archive: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    salvage_with(archive, &DecodeOptions::new())
}

/// Each line of `text`, with the bytes that it covers.
fn placed_lines(text: &[u8]) -> Vec<(Range<usize>, &[u8])> {
    let mut end = 0;
    let place = |line: &[u8]| {
        end += line.len();
        end - line.len()..end
    };
    lines(text).into_iter().map(place).zip(lines(text)).collect()
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// `saved` has only lines of `text`, in order, and among them all that `at_risk` does not touch.
/// Its last line may be the start or the end of one.
fn check_lines(saved: &[u8], text: &[u8], at_risk: &[Range<usize>], case: &str) {
    let mut saved = lines(saved).into_iter().peekable();
    for (place, line) in placed_lines(text) {
        let is_saved = saved.next_if_eq(&line).is_some();
        let line = line.escape_ascii();
        assert!(is_saved || at_risk.iter().any(|it| overlap(it, &place)), "{case}: lost {line}");
    }
    let left: Vec<&[u8]> = saved.collect();
    let is_half_line = |it: &[u8]| !it.ends_with(b"\n") && memchr::memmem::find(text, it).is_some();
    assert!(left.len() < 2 && left.into_iter().all(is_half_line), "{case}: an invented line");
}

/// The losses name just the bytes and the lines that are missing from `saved`.
fn check_account(saved: &[u8], text: &[u8], losses: &[Loss], case: &str) {
    let (mut expected, mut at) = (Vec::<u8>::new(), 0);
    let line_of = |offset: usize| memchr::memchr_iter(b'\n', &text[..offset]).count() as u64 + 1;
    for loss in losses.iter().filter(|loss| !loss.bytes.is_empty()) {
        let (start, end) = (loss.bytes.start as usize, loss.bytes.end as usize);
        assert_eq!(loss.lines, line_of(start)..line_of(end - 1) + 1, "{case}: {loss}");
        expected.extend(&text[at..start]);
        at = end;
    }
    expected.extend(&text[at..]);
    match losses.last() {
        Some(loss) if loss.open_ended => assert!(expected.starts_with(saved), "{case}: {loss}"),
        _ => assert!(saved == expected, "{case}: {losses:?}"),
    }
}

/// A log, some of whose lines are longer than a small block.
fn ragged_log(rng: &mut Rng, count: usize) -> Vec<u8> {
    let text = log(rng.u64(..1 << 30), count);
    let stretch = |line: &[u8]| {
        let filler = if rng.u8(..8) == 0 { rng.usize(..400) } else { 0 };
        (0..filler).map(|_| rng.u8(b'a'..=b'z')).chain(line.iter().copied()).collect::<Vec<u8>>()
    };
    lines(&text).into_iter().flat_map(stretch).collect()
}

#[test]
fn a_sound_archive_is_given_whole() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (archive, text) = any_archive(rng, 40_000);
        let (saved, losses) = salvage_with(&archive, &any_decoding(rng));
        assert!(saved == text && losses.is_empty(), "seed {seed}");
    }
}

#[test]
fn a_flipped_byte_anywhere_costs_at_most_its_block() {
    let text = ragged_log(&mut Rng::with_seed(1), 30);
    let archive = pack(&text, 200);
    let blocks = blocks(&archive);
    for at in 0..archive.len() {
        let mut damaged = archive.clone();
        damaged[at] ^= 0x10;
        let hit = blocks.iter().filter(|block| record_of(block).contains(&at));
        let ((saved, losses), case) = (salvage(&damaged), format!("offset {at}"));
        assert_eq!(losses.len(), 1, "{case}: {losses:?}");
        check_lines(&saved, &text, &hit.map(text_of).collect::<Vec<_>>(), &case);
        check_account(&saved, &text, &losses, &case);
    }
}

#[test]
fn damage_to_the_header_the_index_or_the_end_record_costs_no_text() {
    let text = noise(1, 40_000);
    let member = pack(&text, 9000);
    let index = forge::offsets(&member, Some(forge::INDEX))[0];
    let first_block = record_of(&blocks(&member)[0]).start;
    let (before, after) = (log(1, 3), log(2, 3));
    let start = skz::compress(&before).len();
    let archive = [skz::compress(&before), member.clone(), skz::compress(&after)].concat();
    for at in (0..first_block).chain(index..member.len()) {
        let mut damaged = archive.clone();
        damaged[start + at] ^= 0x10;
        let (saved, losses) = salvage(&damaged);
        // Without the end record, nothing shows that the next member goes on with the last line.
        let whole_lines = &text[..memchr::memrchr(b'\n', &text).unwrap() + 1];
        let expected = [&text[..], whole_lines].map(|text| [&before[..], text, &after].concat());
        assert!(saved == expected[0] || (losses[0].open_ended && saved == expected[1]), "at {at}");
        assert_eq!(losses.len(), 1, "at {at}");
    }
}

#[test]
fn random_damage_costs_only_the_blocks_that_it_touches() {
    for seed in 0..2500 {
        let rng = &mut Rng::with_seed(seed);
        let parts: Vec<Vec<u8>> = (0..rng.usize(1..=3)).map(|_| ragged_log(rng, 25)).collect();
        let block_size = [64, 200, 700][rng.usize(..3)];
        let archive: Vec<u8> = parts.iter().flat_map(|part| pack(part, block_size)).collect();
        // Two stretches of damage, one in each half.
        let half = rng.usize(1..archive.len());
        let (mut front, mut back) = (archive[..half].to_vec(), archive[half..].to_vec());
        let most = [3, 40, 600][rng.usize(..3)];
        let (first, second) = (mangle(rng, &mut front, most), mangle(rng, &mut back, most));
        let touched = [first, second.start + half..second.end + half];
        let mut hit = blocks(&archive);
        hit.retain(|block| touched.iter().any(|range| overlap(range, &record_of(block))));

        let ((saved, losses), case) = (salvage(&[front, back].concat()), format!("seed {seed}"));
        let text = parts.concat();
        check_lines(&saved, &text, &hit.iter().map(text_of).collect::<Vec<_>>(), &case);
        if parts.len() == 1 {
            check_account(&saved, &text, &losses, &case);
        }
    }
}

#[test]
fn missing_repeated_and_swapped_blocks_cost_only_themselves() {
    let text = log(1, 100);
    let archive = pack(&text, 400);
    let blocks = blocks(&archive);
    let rearranged = |order: &[usize]| {
        let records = order.iter().flat_map(|&number| &archive[record_of(&blocks[number])]);
        let (start, end) = (record_of(&blocks[0]).start, record_of(blocks.last().unwrap()).end);
        archive[..start].iter().chain(records).chain(&archive[end..]).copied().collect::<Vec<u8>>()
    };
    let check = |change: &dyn Fn(&mut Vec<usize>), at_risk: &[usize]| {
        let mut order: Vec<usize> = (0..blocks.len()).collect();
        change(&mut order);
        let (damaged, case) = (rearranged(&order), format!("{order:?}"));
        assert!(matches!(skz::decompress(&damaged), Err(Error::OutOfOrder { .. })), "{case}");
        let (saved, losses) = salvage(&damaged);
        let at_risk: Vec<_> = at_risk.iter().map(|&number| text_of(&blocks[number])).collect();
        assert!(!losses.is_empty(), "{case}");
        check_lines(&saved, &text, &at_risk, &case);
        check_account(&saved, &text, &losses, &case);
    };
    for a in 0..blocks.len() {
        check(&|order| order.retain(|&number| number != a), &[a]);
        for b in 0..blocks.len() {
            check(&|order| order.insert(a, b), &[]);
            if a < b {
                // Of three blocks in reverse order, any one is in order.
                check(&|order| order.swap(a, b), &[if b == a + 2 { a + 1 } else { a }, b]);
            }
        }
    }
}

#[test]
fn an_archive_inside_an_archive_is_not_mistaken_for_the_outer_one() {
    let options = Options::new().method(Method::Stored).block_size(1000);
    let inner = skz::compress_with(&log(1, 100), &options.clone().block_size(200)).unwrap();
    let outer = skz::compress_with(&inner, &options).unwrap();
    for at in forge::offsets(&outer, None) {
        let mut damaged = outer.clone();
        damaged[at] ^= 1;
        let (saved, losses) = salvage(&damaged);
        assert!(saved.len() + 1400 > inner.len());
        check_account(&saved, &inner, &losses, &format!("offset {at}"));
    }
}

#[test]
fn a_run_appended_after_a_killed_one_is_saved_wherever_the_first_ended() {
    let first = log(1, 24);
    let killed = pack(&first, 250);
    let blocks = blocks(&killed);
    // A short second run ends inside the cut block's claimed length. A repeat has the same tag.
    for second in [log(2, 1), log(2, 40), first.clone()] {
        let appended = pack(&second, 250);
        for cut in 1..killed.len() {
            let whole = blocks.iter().rfind(|block| record_of(block).end <= cut);
            let flushed = &first[..whole.map_or(0, |block| text_of(block).end)];
            let flushed = &flushed[..memchr::memrchr(b'\n', flushed).map_or(0, |at| at + 1)];
            let archive = [&killed[..cut], &appended].concat();
            let (saved, losses) = salvage(&archive);
            assert!(saved == [flushed, &second].concat(), "cut at {cut}: {losses:?}");
            assert!(matches!(&losses[..], [loss] if loss.open_ended), "cut at {cut}: {losses:?}");
            assert!(skz::decompress(&archive).is_err());
        }
    }
}

#[test]
fn text_without_newlines_is_saved_too() {
    let text: Vec<u8> = noise(1, 5 << 20).iter().map(|byte| byte | 0x80).collect();
    let options = Options::new().method(Method::Stored).filter(false).block_size(256 << 10);
    let mut archive = skz::compress_with(&text, &options).unwrap();
    let block = blocks(&archive)[9];
    archive[record_of(&block).start] ^= 1;
    let (saved, losses) = salvage(&archive);
    assert_eq!(saved.len(), text.len() - text_of(&block).len());
    check_account(&saved, &text, &losses, "one long line");
}

#[test]
fn a_loss_reads_as_a_sentence_with_cause_bytes_and_lines() {
    let mut archive = pack(&b"123456789\n".repeat(30), 100);
    let block = blocks(&archive)[1];
    archive[record_of(&block).end - 1] ^= 1;
    let expected = format!(
        "damaged archive: wrong checksum of the stored bytes of the block at offset {}; \
         lost bytes 100-199 (lines 11-20)",
        block.archive_offset
    );
    assert_eq!(salvage(&archive).1[0].to_string(), expected);
}
