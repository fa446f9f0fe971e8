//! A block in pieces is what `pieces.md` says, and once it is closed a block like any other.

use std::sync::Arc;

use fastrand::Rng;
use skz::Options;
use skz::search::{Line, Pattern, SearchOptions, Searcher, Summary};

use crate::forge;
use crate::mutations::mutate;
use crate::plain::Checks;
use crate::records::{Record, split};
use crate::samples::{blocks, lines, log, noise, pack_flushed, pack_randomly};
use crate::storage::Stored;
use crate::support::{MARK, assert_decodes, medley, plain_outcome, real_outcome};

#[test]
fn both_decoders_read_any_flushes_and_no_piece_holds_a_record() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let quoted = skz::compress(&noise(seed, 300));
        let text = [&quoted[..], &medley(rng, 50 << (seed % 12)), &quoted].concat();
        let options = Options::new().level(rng.u32(1..=9)).block_size(64 << rng.u32(..12));
        let archive = pack_randomly(rng, &text, &options);
        assert_decodes(&archive, &text, &format!("seed {seed}"));
        assert_eq!(forge::offsets(&archive, Some(forge::MEMBER)), [0], "seed {seed}");
    }
}

/// The opening record's checksum, and these payloads as its pieces.
fn framed(opening: &Record, payloads: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = opening.header.to_bytes();
    let mut covered = bytes[..bytes.len() - 4].to_vec();
    for payload in payloads {
        let len = payload.len() as u16;
        let long = [&[192 + (len % 61) as u8][..], &len.to_le_bytes()].concat();
        let piece = [if len < 128 { vec![len as u8] } else { long }, payload.clone()].concat();
        covered.extend(&piece);
        bytes.extend(piece.into_iter().chain(crc32fast::hash(&covered).to_le_bytes()));
    }
    bytes
}

fn payloads_of(mut pieces: &[u8]) -> Vec<Vec<u8>> {
    let next = || {
        let (start, len) = match *pieces.first()? {
            len @ ..128 => (1, len.into()),
            _ => (3, u16::from_le_bytes([pieces[1], pieces[2]]).into()),
        };
        Some(pieces.split_off(..start + len + 4)?[start..][..len].to_vec())
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn the_decoders_agree_on_pieces_that_no_encoder_wrote() {
    let (rng, mut valid) = (&mut Rng::with_seed(1), 0);
    for _ in 0..30 {
        let text = medley(rng, 3_000);
        let records = split(&pack_flushed(&Options::new(), text.chunks(rng.usize(20..600))));
        let payloads = payloads_of(&records[1].body);
        assert_eq!(framed(&records[1], &payloads), records[1].to_bytes());
        for _ in 0..60 {
            let mut payloads = payloads.clone();
            let nth = rng.usize(..payloads.len());
            mutate(rng, &mut payloads[nth]);
            let archive = [records[0].to_bytes(), framed(&records[1], &payloads)].concat();
            let (text, result) = real_outcome(&archive);
            assert!(text == plain_outcome(&archive, Checks::Required).0, "{result:?}");
            valid += usize::from(matches!(result, Err(skz::Error::Truncated { .. })));
        }
    }
    assert!((100..1_700).contains(&valid), "{valid}");
}

#[test]
fn the_decoders_agree_on_forged_opening_and_closing_records() {
    let (rng, text) = (&mut Rng::with_seed(2), log(1, 60));
    let archive = pack_flushed(&Options::new().block_size(1_000), text.chunks(70));
    let records =
        [forge::OPENING, forge::CLOSING].map(|it| forge::offsets(&archive, Some(it))).concat();
    for _ in 0..1_500 {
        let forged = forge::edit(&archive, records[rng.usize(..records.len())], |header| {
            let field = rng.usize(..header.numbers.len() + 2);
            match header.numbers.get_mut(field) {
                Some(number) => *number ^= 1 << rng.u32(..8),
                None => mutate(rng, &mut header.rest),
            }
        });
        let (real, plain) = (real_outcome(&forged), plain_outcome(&forged, Checks::Required));
        assert_eq!(real.1.is_ok(), plain.1.is_ok(), "{:?}, {:?}", real.1, plain.1);
        assert!(text.starts_with(&real.0) && (real.1.is_err() || real.0 == text));
    }
}

/// The numbers of the lines found, the summary, and the share of the archive that was read.
fn search(archive: &[u8], needle: &str, options: SearchOptions) -> (Vec<u64>, Summary, f64) {
    let (stored, mut numbers) = (Arc::new(Stored::new(archive, 1)), Vec::new());
    let mut searcher =
        Searcher::new(&Pattern::fixed(needle.as_bytes()), &options.line_numbers(true)).unwrap();
    let summary = searcher.search_archive_at(stored.clone(), &mut |line: &Line| {
        numbers.extend(line.number);
        Ok(true)
    });
    (numbers, summary.unwrap(), stored.cost().1)
}

#[test]
fn closed_blocks_are_skipped_summed_up_indexed_and_sharded() {
    let text = [log(1, 200_000), b"a quixotic zebra\n".to_vec(), log(2, 200_000)].concat();
    let archive = pack_flushed(&Options::new().level(1), lines(&text));
    let count = blocks(&archive).len() as u64;
    assert!(count > 15 && memchr::memmem::find(&archive, &[MARK, &[129]].concat()).is_some());

    let (found, summary, share) = search(&archive, "quagmire", SearchOptions::new());
    assert!(found.is_empty() && summary.blocks_skipped == count && share < 0.03, "{share}");
    let (found, summary, share) = search(&archive, "quixotic zebra", SearchOptions::new());
    assert!(found == [200_001] && summary.blocks_skipped == count - 1 && share < 0.3, "{share}");
    let (found, _, share) = search(&archive, "run", SearchOptions::new().last(Some(1)));
    assert!(found == [400_001] && share < 0.2, "{share}");

    let shards = (1..=3).map(|nth| search(&archive, "777 ", SearchOptions::new().shard(nth, 3)));
    let shards: Vec<_> = shards.collect();
    assert!(shards.iter().all(|(found, _, share)| !found.is_empty() && *share < 0.7));
    let joined = shards.into_iter().flat_map(|(found, ..)| found);
    assert!(joined.eq(search(&archive, "777 ", SearchOptions::new()).0));
}
