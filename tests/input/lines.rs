//! The iterator that owns its input and its searcher.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use skz::input::{Input, InputOptions};
use skz::search::{Pattern, SearchOptions, Searcher};

use crate::samples::{blocks, log, pack, record_of, text_of};
use crate::support::*;

#[test]
fn it_gives_the_matching_lines_of_any_source_on_any_thread() {
    let text = log(1, 60_000);
    let expected = lines_with("77", &text);
    for (bytes, threads) in [(pack(&text, 20_000), 1), (pack(&text, 20_000), 2), (text, 2)] {
        let options = SearchOptions::new().threads(threads);
        let mut searcher = Searcher::new(&Pattern::fixed(b"77"), &options).unwrap();
        for input in from_every_source(&bytes, &InputOptions::new()) {
            let mut lines = input.into_lines(searcher);
            let mut found = vec![lines.next().unwrap().unwrap().text];
            let rest = thread::spawn(move || {
                found.extend(lines.by_ref().map(|line| line.unwrap().text));
                (found, lines)
            });
            let (found, lines) = rest.join().unwrap();
            assert!(found == expected && lines.summary().selected == expected.len() as u64);
            searcher = lines.into_searcher();
        }
    }
}

#[test]
fn a_searcher_that_is_taken_back_early_starts_afresh() {
    let options = SearchOptions::new().threads(2);
    let searcher = Searcher::new(&Pattern::fixed(b"7"), &options).unwrap();
    let mut lines =
        as_file(&pack(&log(1, 30_000), 5_000), &InputOptions::new()).into_lines(searcher);
    lines.next().unwrap().unwrap();
    let again = as_stream(b"6\n7\n", &InputOptions::new()).into_lines(lines.into_searcher());
    assert_eq!(again.map(|line| line.unwrap().text).collect::<Vec<_>>(), [b"7\n"]);
}

#[test]
fn it_reads_little_of_an_archive_that_can_be_read_at_any_offset() {
    let archive = archive_with_a_rare_word();
    let object = Object::new(&archive);
    let lines =
        Input::from_storage(object.clone(), &InputOptions::new()).into_lines(searcher("zigzag"));
    assert_eq!(lines.map(|line| line.unwrap().text).collect::<Vec<_>>(), [b"zigzag\n"]);
    let bytes_read = object.bytes_read.load(SeqCst) as usize;
    assert!(bytes_read < archive.len() / 4, "{bytes_read} of {}", archive.len());

    let mut lines = as_file(&archive, &InputOptions::new()).into_lines(searcher("zigzag"));
    assert_eq!(lines.by_ref().count(), 1);
    assert_eq!(lines.summary().blocks_skipped, blocks(&archive).len() as u64 - 1);
}

#[test]
fn damage_is_an_item_and_the_intact_lines_follow() {
    let text = log(2, 9_000);
    let mut archive = pack(&text, 20_000);
    let lost = blocks(&archive)[2];
    archive[record_of(&lost).end - 1] ^= 1;
    let halves = [&text[..text_of(&lost).start], &text[text_of(&lost).end..]];
    for input in from_every_source(&archive, &InputOptions::new()) {
        let items: Vec<_> =
            input.into_lines(searcher("")).map(|it| it.map(|line| line.text)).collect();
        let found: Vec<Vec<u8>> = items
            .split(Result::is_err)
            .map(|lines| lines.iter().flatten().flatten().copied().collect())
            .collect();
        assert!(found == halves);
    }
}

#[test]
fn a_failed_read_ends_it_after_the_lines_before() {
    struct Failing(ErrorKind);

    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(self.0.into())
        }
    }

    let text = log(3, 9_000);
    for kind in [ErrorKind::ConnectionReset, ErrorKind::WouldBlock] {
        let reader = io::Cursor::new(text.clone()).chain(Failing(kind));
        let lines = Input::from_reader(reader, &InputOptions::new()).into_lines(searcher("77"));
        let (found, errors): (Vec<_>, Vec<_>) = lines.take(10_000).partition(Result::is_ok);
        assert!(found.into_iter().map(|line| line.unwrap().text).eq(lines_with("77", &text)));
        assert_eq!(errors.into_iter().map(|it| it.unwrap_err().kind()).collect::<Vec<_>>(), [kind]);
    }
}

#[cfg(feature = "bundles")]
#[test]
fn each_line_and_each_error_of_a_bundle_has_its_member() {
    use skz::Error;

    let bundle = tar(&[
        ("a.log", b"one\ntwo\n"),
        ("b.7z", b"7z\xbc\xaf\x27\x1c and the rest"),
        ("c.skz", &skz::compress(b"none\n")),
    ]);
    for input in from_every_source(&bundle, &InputOptions::new()) {
        let mut lines = input.into_lines(searcher("one"));
        assert_eq!(lines.next().unwrap().unwrap().text, b"one\n");
        assert_eq!(lines.member(), Some(&b"a.log"[..]));
        assert!(
            matches!(lines.next(), Some(Err(Error::InMember { member, .. })) if member == b"b.7z")
        );
        assert_eq!(lines.next().unwrap().unwrap().text, b"none\n");
        assert_eq!(lines.member(), Some(&b"c.skz"[..]));
        assert!(lines.next().is_none() && lines.summary().selected == 2);
    }
}
