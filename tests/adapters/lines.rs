//! The iterator of lines says what a sink is told, and reads no further than it is pulled.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};

use fastrand::Rng;
use skz::Error;
use skz::search::{Binary, Line, Pattern, SearchOptions, Searcher, Sink};

use crate::samples::{blocks, lines, log, mangle, pack, record_of, text_of};
use crate::support::{any_archive, any_len};

type Item = Result<(Vec<u8>, Option<u64>, u64, bool), String>;

struct Items(Vec<Item>);

impl Sink for Items {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.0.push(Ok((line.text.to_vec(), line.number, line.offset, line.selected)));
        Ok(true)
    }

    fn damage(&mut self, error: Error) -> skz::Result<bool> {
        self.0.push(Err(error.to_string()));
        Ok(true)
    }
}

struct Reading<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Reading<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

fn searcher(needle: &str, options: SearchOptions) -> Searcher {
    Searcher::new(&Pattern::fixed(needle.as_bytes()), &options).unwrap()
}

#[test]
fn the_items_are_what_a_sink_gets_under_any_options_damage_and_reader() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (mut archive, text) = any_archive(rng, 20_000);
        if seed % 10 == 0 {
            archive = pack(
                &[0xFEFF]
                    .into_iter()
                    .chain(text.iter().map(|&it| it.into()))
                    .flat_map(u16::to_le_bytes)
                    .collect::<Vec<_>>(),
                999,
            );
        }
        if seed % 3 == 0 {
            mangle(rng, &mut archive, 50);
        }
        let options = SearchOptions::new().binary(Binary::Text).line_numbers(true);
        let options = options.threads(rng.usize(1..3)).invert(rng.u8(..4) == 0);
        let options = options.before_context(rng.usize(..2)).after_context(rng.usize(..2));
        let (limit, has_last) = (Some(rng.u64(..9)), rng.u8(..8) == 0);
        let options = if has_last {
            options.last(limit)
        } else {
            options.max_count(limit.filter(|_| rng.u8(..4) == 0))
        };
        let mut searcher = searcher(["disk", "ab", "", "absent"][rng.usize(..4)], options);
        // An iterator that is left early leaves nothing behind.
        searcher.lines(&archive[..]).next();

        let mut expected = Items(Vec::new());
        let outcome = searcher.search_archive(&archive[..], &mut expected);
        expected.0.extend(outcome.as_ref().err().map(|error| Err(error.to_string())));

        let mut rest = &archive[..];
        let mut lines = searcher.lines(Reading(|buffer: &mut [u8]| match rng.u8(..8) {
            0 => Err(ErrorKind::Interrupted.into()),
            1 if !has_last => Err(ErrorKind::WouldBlock.into()),
            _ => rest.by_ref().take(any_len(rng) as u64).read(buffer),
        }));
        let items = lines.by_ref().filter(|it| !matches!(it, Err(Error::Io(_)))).map(|item| {
            item.map(|it| (it.text, it.number, it.offset, it.selected)).map_err(|it| it.to_string())
        });
        assert!(items.eq(expected.0), "seed {seed}");
        assert!(outcome.is_err() || outcome.unwrap().selected == lines.summary().selected);
        assert!(lines.next().is_none());
    }
}

#[test]
fn nothing_is_read_past_the_block_of_the_line_that_is_pulled() {
    let text = log(1, 3_000);
    let (archive, read) = (pack(&text, 5_000), Cell::new(0));
    let (blocks, mut searcher) = (blocks(&archive), searcher("ERROR", SearchOptions::new()));
    let found = searcher.lines(Reading(|buffer: &mut [u8]| {
        (&archive[read.get()..]).read(buffer).inspect(|count| read.set(read.get() + count))
    }));
    assert_eq!(read.get(), 0);
    let mut expected =
        lines(&text).into_iter().filter(|line| line.windows(5).any(|it| it == b"ERROR"));
    for line in found.map(Result::unwrap) {
        let block = blocks.iter().find(|block| text_of(block).contains(&(line.offset as usize)));
        assert!(read.get() <= record_of(block.unwrap()).end);
        assert_eq!(Some(&line.text[..]), expected.next());
    }
    assert_eq!((expected.next(), read.get()), (None, archive.len()));
}

#[test]
fn a_reader_s_failure_or_a_match_in_binary_text_is_the_last_item() {
    let (archive, mut searcher) =
        (skz::compress(b"a full\n"), searcher("full", SearchOptions::new()));
    let failing = archive.chain(Reading(|_: &mut [u8]| Err(ErrorKind::BrokenPipe.into())));
    assert!(matches!(searcher.lines(failing).collect::<Vec<_>>()[..], [Ok(_), Err(Error::Io(_))]));

    let binary = skz::compress(b"\0\nfull\n");
    assert!(matches!(
        searcher.lines(&binary[..]).collect::<Vec<_>>()[..],
        [Err(Error::BinaryMatch)]
    ));
    let plain = searcher.lines(&b"a full line, and no archive\n"[..]).collect::<Vec<_>>();
    assert!(matches!(plain[..], [Err(Error::NotAnArchive)]), "{plain:?}");
}
