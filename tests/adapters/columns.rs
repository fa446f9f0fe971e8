//! `columns` in blocks that are large enough not to be written as `lzss`.

use std::io::{Cursor, Read, Seek, Write};
use std::time::UNIX_EPOCH;

use skz::read::{Decoder, Piece, Salvager, SeekDecoder};
use skz::search::{Clock, Line, Pattern, SearchOptions, SearchReader, Searcher};
use skz::write::Encoder;
use skz::{Method, Options};

use crate::samples::{blocks, lines, log, noise, record_of, text_of};
use crate::support::drain;

fn columns() -> Options {
    Options::new().method(Method::Columns)
}

#[test]
fn blocks_are_four_mebibytes_unless_a_size_is_given() {
    let text = log(1, 100_000);
    let first_block = |options: Options| {
        let archive = skz::compress_with(&text, &options.level(1)).unwrap();
        blocks(&archive)[0].text_len.next_power_of_two()
    };
    assert_eq!(first_block(columns()), 4 << 20);
    assert_eq!(first_block(Options::new().block_size(1 << 20).method(Method::Columns)), 1 << 20);
    assert_eq!(first_block(columns().method(Method::Lzss)), 1 << 20);
}

#[test]
fn a_live_archive_is_the_same_on_any_threads_and_is_sought_searched_and_salvaged() {
    let text = log(2, 12_000);
    let [archive, threaded] = [1, 3].map(|threads| {
        let options = columns().block_size(64 << 10).threads(threads);
        let mut encoder = Encoder::with_options(Vec::new(), &options).unwrap();
        for piece in text.chunks(210_000) {
            encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
        }
        encoder.finish().unwrap()
    });
    let listed = blocks(&archive);
    assert!(archive == threaded && listed[1].method == Method::Columns);
    assert!(listed.iter().all(|block| block.in_pieces || block.method == Method::Columns));

    let (mut seeker, mut rest) = (SeekDecoder::new(Cursor::new(&archive)).unwrap(), Vec::new());
    seeker.seek_to_line(7_001).unwrap();
    seeker.read_to_end(&mut rest).unwrap();
    assert!(rest == lines(&text)[7_000..].concat());

    for needle in ["disk full", "line 9999 ", "id=ab", "abc", "full id=f", "ok id=1\nrun"] {
        let found = SearchReader::new(&archive[..], needle.as_bytes()).matches();
        let expected = memchr::memmem::find_iter(&text, needle).map(|at| at as u64);
        assert!(found.map(Result::unwrap).eq(expected), "{needle}");
    }

    let (mut damaged, mut saved) = (archive.clone(), Vec::new());
    damaged[record_of(&listed[1]).end - 9] ^= 1;
    let mut salvager = Salvager::new(&damaged[..]);
    while let Some(piece) = salvager.next_piece().unwrap() {
        if let Piece::Text(text) = piece {
            saved.extend_from_slice(text);
        }
    }
    let lost = text_of(&listed[1]);
    assert!(saved == [&text[..lost.start], &text[lost.end..]].concat());
}

#[test]
fn a_search_without_offsets_gives_the_same_lines_and_context() {
    let text = &log(3, 6_000)[..240_000];
    let archive = skz::compress_with(text, &columns().block_size(30_000)).unwrap();
    for (needle, context) in [("disk full", 0), ("id=ab", 0), ("id=ab", 2), ("line 300", 900)] {
        let [with, without] = [true, false].map(|offsets| {
            let options = SearchOptions::new().before_context(context).after_context(context);
            let (options, mut found) = (options.line_numbers(true).offsets(offsets), Vec::new());
            let mut sink = |line: &Line| {
                let is_there = text[line.offset as usize..].starts_with(line.text);
                assert!(if offsets { is_there } else { line.offset == 0 });
                found.push((line.number, line.selected, line.text.to_vec()));
                Ok(true)
            };
            let mut searcher = Searcher::new(&Pattern::fixed(needle.as_bytes()), &options).unwrap();
            searcher.search_archive(&archive[..], &mut sink).unwrap();
            found
        });
        assert!(with == without && with.len() > 10, "{needle}");
    }
}

#[test]
fn every_flipped_bit_and_every_cut_gives_the_right_answer_or_an_error() {
    let line = |nth: usize| {
        let (event, id) =
            (["served", "failed"][usize::from(nth % 7 == 3)], nth * 0x9E37_79B9 % (1 << 32));
        format!(
            "2024-03-01T10:{:02}:{:02}Z request {id:08x} from 10.0.0.{} {event}\n",
            nth / 60,
            nth % 60,
            nth % 5
        )
    };
    let text: String = (0..240).map(line).collect();
    let archive = skz::compress_with(text.as_bytes(), &columns().block_size(7_500)).unwrap();
    let listed = blocks(&archive);
    assert!(listed.iter().all(|it| it.method == Method::Columns) && listed[0].filter_len > 0);

    let since = Clock::new().parse("2024-03-01 10:03:00", UNIX_EPOCH);
    let questions =
        [("failed", None, 0), ("absent", None, 0), ("10.0.0.4", None, 0), ("", since, 180)];
    let mut searches = questions.map(|(needle, since, skipped)| {
        let options = SearchOptions::new().since(since);
        let expected: String = (skipped..240).map(line).filter(|it| it.contains(needle)).collect();
        (Searcher::new(&Pattern::fixed(needle.as_bytes()), &options).unwrap(), expected)
    });
    let flips = (0..8 * archive.len()).map(|bit| {
        let mut flipped = archive.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        flipped
    });
    let (mut decoder, mut file) =
        (Decoder::new(Cursor::new(Vec::new())), tempfile::tempfile().unwrap());
    let mut answered = 0;
    for bad in flips.chain((0..archive.len()).map(|len| archive[..len].to_vec())) {
        file.rewind().and(file.write_all(&bad)).and(file.set_len(bad.len() as u64)).unwrap();
        decoder.reset(Cursor::new(bad));
        let (decoded, result) = drain(&mut decoder);
        assert!(result.is_err() && text.as_bytes().starts_with(&decoded));
        for (searcher, expected) in &mut searches {
            let mut found = Vec::new();
            let mut sink = |line: &Line| found.write_all(line.text).map(|()| true);
            let result = searcher.search_archive_file(&file, &mut sink);
            assert!(expected.as_bytes().starts_with(&found));
            assert!(result.is_err() || found.len() == expected.len());
            answered += usize::from(result.is_ok());
        }
    }
    // Damage in a block that is skipped does not keep a search from its answer.
    assert!(answered > archive.len());
}

#[test]
fn a_text_of_very_many_values_is_cut_into_shorter_blocks_at_line_ends_and_a_log_is_not() {
    let row = |(number, bytes): (usize, &[u8])| {
        let pairs: Vec<String> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{:08x}  {}\n", 16 * number, pairs.join(" ")).into_bytes()
    };
    let dump: Vec<u8> = noise(1, 600_000).chunks(16).enumerate().flat_map(row).collect();
    let one_line: Vec<u8> = dump.iter().map(|&it| if it == b'\n' { b' ' } else { it }).collect();
    let options = Options::new().method(Method::Columns);
    for text in [&dump, &one_line] {
        let archive = skz::compress_with(text, &options).unwrap();
        let listed = blocks(&archive);
        assert!(listed.len() > 1 && skz::decompress(&archive).unwrap() == *text);
        let ends = listed.iter().map(|block| text[text_of(block).end - 1]);
        assert!(text == &one_line || ends.into_iter().all(|end| end == b'\n'));
        assert!(skz::compress_with(text, &options.clone().threads(3)).unwrap() == archive);
    }
    let count = |text: &[u8], options| blocks(&skz::compress_with(text, options).unwrap()).len();
    assert_eq!(count(&log(1, 80_000), &options), 1);
    let larger = options.clone().block_size(16 << 20);
    assert_eq!(count(&dump, &larger), 1);
}

#[test]
fn a_long_line_of_numbers_comes_back_and_is_smaller_at_level_9() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..280_000).map(|_| format!("{}.", rng.u32(..1000))).collect();
    for method in [Method::Columns, Method::Lzss] {
        let [usual, best] = [6, 9].map(|level| {
            skz::compress_with(
                text.as_bytes(),
                &Options::new().method(method).level(level).block_size(4 << 20),
            )
            .unwrap()
        });
        assert!(skz::decompress(&best).unwrap() == text.as_bytes() && best.len() < usual.len());
    }
}

#[test]
fn a_block_doubles_only_where_its_templates_are_worth_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut log = |line: &dyn Fn(usize, u64) -> String| {
        let mut text = Vec::new();
        while text.len() < 9 << 20 {
            text.extend(line(rng.usize(..40), rng.u64(..)).bytes());
        }
        text
    };
    let sentence = |kind: usize| {
        format!("{} has been done once more, as it was before; ", "xy".repeat(1 + kind)).repeat(4)
    };
    let wordy = log(&|kind, number| format!("{} took {} ms\n", sentence(kind), number % 50));
    let ids = log(&|_, number| format!("the request with the id {number:016x} is done\n"));
    let mixed = [&wordy[..4 << 20], &ids[..5 << 20]].concat();
    let default = Options::new().method(Method::Columns);
    let cases = [
        (&wordy, default.clone(), 8),
        (&wordy, default.clone().block_size(4 << 20), 4),
        (&ids, default.clone(), 4),
        (&mixed, default, 4),
    ];
    for (text, options, mebibytes) in cases {
        let archive = skz::compress_with(text, &options).unwrap();
        let lens = blocks(&archive).into_iter().map(|block| block.text_len);
        assert_eq!(lens.max().unwrap().div_ceil(1 << 20), mebibytes);
        assert!(skz::decompress(&archive).unwrap() == *text);

        let mut encoder = Encoder::with_options(Vec::new(), &options.threads(2)).unwrap();
        text.chunks(70_001).for_each(|part| encoder.write_all(part).unwrap());
        assert!(encoder.finish().unwrap() == archive);
    }
}
