//! The plain decoder reads what the encoder writes, and finds its headers and filters true.

use std::io::Write;

use std::net::Ipv4Addr;

use fastrand::Rng;
use skz::search::{Line, Pattern, SearchOptions, Searcher, Summary};
use skz::{Method, Options, Param};

use crate::forge::{self, block, end};
use crate::plain::Checks;
use crate::records::{ENDS_INSIDE_LINE, Record, join, split};
use crate::samples::{blocks, log, noise};
use crate::support::{MARK, assert_decodes, medley, pack, plain_outcome, showcase};

/// Round trips `text`, of which the method must code some block itself.
fn check(text: &[u8], method: Method, options: Options) {
    let options = options.method(method);
    let archive = pack(text, &options);
    assert_decodes(&archive, text, &format!("{options:?}"));
    assert!(blocks(&archive).iter().any(|block| block.method == method), "{options:?}");
}

#[test]
fn every_method_is_read_at_levels_1_6_and_9_in_blocks_of_any_size() {
    let rng = &mut Rng::with_seed(1);
    for &method in Method::ALL {
        for level in [1, 6, 9] {
            for (block_size, len) in [(64, 500), (1000, 4000), (1 << 20, 20_000)] {
                let mut text = [medley(rng, len), b"ab".repeat(100)].concat();
                let options = Options::new().level(level).block_size(block_size);
                if method != Method::Columns {
                    check(&text, method, options);
                    continue;
                }
                // It leaves to `lzss` a short block, and one that is too unlike a log.
                text.extend(log(1, len / 4));
                check(&text, method, options.block_size(block_size.max(2000)));
            }
        }
    }
}

#[test]
fn every_method_is_read_in_a_block_longer_than_its_window() {
    let rng = &mut Rng::with_seed(2);
    // The log fills the windows that count positions, and the repeats those that count bytes.
    let (head, period) = ([log(1, 3000), medley(rng, 30_000)].concat(), medley(rng, 9000));
    let text = [&head[..], &period.repeat(22), &[b'-'; 70_000], &head[..30_000]].concat();
    for &method in Method::ALL {
        check(&text, method, Options::new());
    }
}

#[test]
fn the_shortest_texts_are_read() {
    for &method in Method::ALL {
        for text in [&b""[..], b"\n", b"\0", b"\xFF", MARK, &[b'\n'; 40], &[0xFF; 40]] {
            let case = format!("{method:?} of {text:?}");
            assert_decodes(&pack(text, &Options::new().method(method)), text, &case);
        }
    }
}

#[test]
fn parameters_that_change_a_table_are_followed() {
    let text = medley(&mut Rng::with_seed(3), 30_000);
    let cases = [
        (Method::Fixed, &[Param::OffsetBits(8), Param::LengthBits(1)][..]),
        (Method::Fixed, &[Param::OffsetBits(11), Param::LengthBits(6)]),
        (Method::Fixed, &[Param::OffsetBits(24), Param::LengthBits(16)]),
        (Method::LambdaM, &[Param::Window(4416)]),
        (Method::Manber, &[Param::RareThreshold(50)]),
        (Method::Forward, &[Param::MinLength(2), Param::Window(64)]),
        (Method::Forward, &[Param::MinLength(64)]),
        (Method::Lzss, &[Param::MinLength(20), Param::Window(300)]),
        (Method::Huffman, &[Param::MinLength(64), Param::Window(16)]),
    ];
    for (method, params) in cases {
        check(&text, method, params.iter().copied().fold(Options::new(), Options::param));
    }
}

#[test]
fn a_stream_that_is_flushed_anywhere_is_read() {
    let rng = &mut Rng::with_seed(4);
    for &method in Method::ALL {
        let (text, options) = (medley(rng, 5000), Options::new().method(method));
        let mut encoder = skz::write::Encoder::with_options(Vec::new(), &options).unwrap();
        let mut written = 0;
        while written < text.len() {
            let end = text.len().min(written + rng.usize(..900));
            encoder.write_all(&text[written..end]).and_then(|()| encoder.flush()).unwrap();
            written = end;
            let (so_far, verdict) = plain_outcome(encoder.get_ref(), Checks::Audit);
            assert!(so_far == text[..end] && verdict.is_err(), "{method:?} flushed at {end}");
        }
        assert_decodes(&encoder.finish().unwrap(), &text, method.name());
    }
}

#[test]
fn members_are_joined_across_padding() {
    let rng = &mut Rng::with_seed(5);
    let (mut archive, mut text) = (Vec::new(), Vec::new());
    for (&method, padding) in Method::ALL.iter().zip([0, 1, 512].into_iter().cycle()) {
        for part in [medley(rng, 700), Vec::new()] {
            archive.extend(pack(&part, &Options::new().method(method)));
            archive.resize(archive.len() + padding, 0);
            text.extend(part);
            assert_decodes(&archive, &text, method.name());
        }
    }
}

#[test]
fn an_archive_in_an_archive_is_escaped() {
    let inner = [pack(&log(1, 20), &Options::new()), MARK.to_vec(), vec![0; 3000]].concat();
    for method in [Method::Stored, Method::Lzss, Method::Forward, Method::A1] {
        let mut text = inner.clone();
        for _ in 0..3 {
            let archive = pack(&text, &Options::new().method(method));
            assert_decodes(&archive, &text, method.name());
            assert!(split(&archive).iter().any(Record::is_escaped), "{method:?}");
            text = archive;
        }
    }
    // Nothing but marks takes all the room that a block may have.
    let marks = MARK.repeat(16);
    assert_decodes(&pack(&marks, &Options::new().method(Method::Stored)), &marks, "marks");
}

#[test]
fn the_index_is_true() {
    let text = [log(1, 2000), noise(1, 50_000)].concat();
    let archive = pack(&text, &Options::new().block_size(3000));
    assert_eq!(forge::offsets(&archive, Some(forge::INDEX)).len(), 1);
    assert_decodes(&archive.repeat(2), &text.repeat(2), "an index in each member");
}

#[test]
fn filters_hold_every_gram() {
    let rng = &mut Rng::with_seed(6);
    let texts = [log(1, 3000), medley(rng, 100_000), b"No Digits Here\r\n".repeat(5000)];
    for (text, level) in texts.iter().flat_map(|text| [(text, 1), (text, 6)]) {
        let archive = pack(text, &Options::new().level(level));
        assert!(split(&archive).iter().any(Record::has_filter), "level {level}");
        assert_decodes(&archive, text, "filters");
    }
}

#[test]
fn a_filter_of_columns_takes_a_twentieth_and_rules_out_most_blocks_for_an_id() {
    let rng = &mut Rng::with_seed(7);
    // The fewer lines an id has, the smaller is the share of its grams that fits.
    for lines_per_id in [1, 10, 200] {
        let ids: Vec<u128> = (0..20_000 / lines_per_id).map(|_| rng.u128(..)).collect();
        let line = |at: usize| {
            format!("{at} trace={:032x} took {}\n", ids[at / lines_per_id], rng.u16(..))
        };
        let text: String = (0..20_000).map(line).collect();
        let archive =
            pack(text.as_bytes(), &Options::new().method(Method::Columns).block_size(100_000));
        assert_decodes(&archive, text.as_bytes(), "ids");
        for [filter, table, payload] in
            split(&archive).iter().filter(|it| it.is_block()).map(Record::parts)
        {
            assert!(20 * filter.len() <= table.len() + payload.len());
        }
        let (mut opened, mut skipped) = (0, 0);
        for id in ids.iter().step_by(ids.len() / 20) {
            let summary = count(&archive, &format!("{id:032x}"));
            assert_eq!((summary.selected, summary.blocks_decoded), (lines_per_id as u64, 0));
            (opened, skipped) = (opened + summary.blocks_direct, skipped + summary.blocks_skipped);
        }
        assert!(skipped > opened, "{lines_per_id}: {opened} and {skipped}");
    }
}

#[test]
fn a_filter_of_columns_rules_out_the_blocks_that_lack_an_address() {
    let rng = &mut Rng::with_seed(8);
    let mut hosts = [Ipv4Addr::LOCALHOST; 20];
    let line = |at: usize| {
        if at.is_multiple_of(20) {
            hosts[at / 20 % 20] = rng.u32(..).into();
        }
        format!("from {}:{} took {}\n", hosts[rng.usize(..20)], rng.u16(..), rng.u32(..))
    };
    let text: String = (0..30_000).map(line).collect();
    let archive =
        pack(text.as_bytes(), &Options::new().method(Method::Columns).block_size(100_000));
    assert_decodes(&archive, text.as_bytes(), "addresses");
    let (mut opened, mut skipped) = (0, 0);
    for line in text.lines().step_by(1_000) {
        let host = line[5..].split(':').next().unwrap();
        // A needle may lack the start of the first number, and the end of the last.
        for needle in [host, &host[1..], &host[..host.len() - 1]] {
            let summary = count(&archive, needle);
            assert_eq!(summary.selected, text.matches(needle).count() as u64, "{needle}");
            (opened, skipped) = (opened + summary.blocks_direct, skipped + summary.blocks_skipped);
        }
    }
    assert!(skipped > 3 * opened, "{opened} and {skipped}");
}

fn count(archive: &[u8], needle: &str) -> Summary {
    let mut searcher =
        Searcher::new(&Pattern::fixed(needle.as_bytes()), &SearchOptions::new()).unwrap();
    searcher.search_archive(archive, &mut |_: &Line| Ok(true)).unwrap()
}

#[test]
fn the_audit_finds_each_false_claim() {
    let (archive, text) = showcase();
    let expect = |archive: Vec<u8>, words: &str| {
        assert!(plain_outcome(&archive, Checks::Required) == (text.clone(), Ok(())), "{words}");
        let error = plain_outcome(&archive, Checks::Audit).1.unwrap_err();
        assert!(error.contains(words), "{error}");
    };
    let forged = |change: &dyn Fn(&mut Record, &mut Record)| {
        let mut records = split(&archive);
        let [.., last_block, _index, end] = &mut records[..] else { unreachable!() };
        change(last_block, end);
        join(&records)
    };
    let flip = |block_flags: u64, end_flags: u64| {
        forged(&|block, end| {
            block.header.numbers[block::FLAGS] ^= block_flags;
            end.header.numbers[0] ^= end_flags;
        })
    };
    expect(flip(ENDS_INSIDE_LINE, 1), "flag 1");
    expect(flip(4, 0), "flag 2");
    expect(flip(8, 0), "flag 3");
    let add_newline = |block: &mut Record, end: &mut Record| {
        block.header.numbers[block::NEWLINES] += 1;
        end.header.numbers[2] += 1;
    };
    expect(forged(&add_newline), "newlines");
    let first_block = forge::offsets(&archive, Some(forge::BLOCK))[0];
    let claim_three_ascii_bytes = |header: &mut forge::Header| *header.rest.last_mut().unwrap() = 6;
    let binary = forge::edit(&pack(b"ab\0", &Options::new()), first_block, claim_three_ascii_bytes);
    assert!(plain_outcome(&binary, Checks::Audit).1.unwrap_err().contains("ASCII start"));
    // The second is in sections.
    for filter in [&[32, 1, 0, 1, 0, 0, 0, 0][..], &[193, 0, 1, 19, 255, 1, 0]] {
        let clear_filter = |block: &mut Record, _: &mut Record| {
            block.refill(filter, &block.parts()[1..].concat());
        };
        expect(forged(&clear_filter), "rules out");
    }

    let [index, end] =
        [forge::INDEX, forge::END].map(|kind| forge::offsets(&archive, Some(kind)).pop().unwrap());
    expect(forge::edit(&archive, end, |it| it.numbers[end::INDEX_LEN] += 1), "distance");
    let mut body = split(&archive[index..end]).remove(0).body;
    body[0] ^= 1;
    let false_index = forge::skippable(forge::INDEX, &body);
    expect([&archive[..index], &false_index, &archive[end..]].concat(), "entry");
}
