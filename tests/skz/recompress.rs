//! `--recompress`, in place and from other formats.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;

use skz::{Method, Options};

use crate::samples::{blocks, log, pack_flushed, record_of};
use crate::scratch::{Outcome, Scratch, wait_until};

fn best(text: &[u8]) -> Vec<u8> {
    skz::compress_with(text, &Options::new().method(Method::Columns).level(9)).unwrap()
}

/// Two members of small blocks, as a live archive has.
fn scattered(text: &[u8]) -> Vec<u8> {
    let options = Options::new().level(1).block_size(200).filter(false);
    text.chunks(text.len() / 2 + 1)
        .flat_map(|it| skz::compress_with(it, &options).unwrap())
        .collect()
}

/// `text` in each foreign format, by suffix.
fn foreign(text: &[u8]) -> [(&'static str, Vec<u8>); 5] {
    fn all(mut reader: impl Read) -> Vec<u8> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).unwrap();
        bytes
    }
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    lz4.write_all(text).unwrap();
    [
        ("gz", all(flate2::read::GzEncoder::new(text, flate2::Compression::fast()))),
        ("zst", zstd::encode_all(text, 1).unwrap()),
        ("xz", all(liblzma::read::XzEncoder::new(text, 0))),
        ("bz2", all(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))),
        ("lz4", lz4.finish().unwrap()),
    ]
}

#[test]
fn an_archive_is_rewritten_in_place_as_if_its_text_were_compressed_at_level_9() {
    let text = log(1, 1200);
    let dir = Scratch::with("a.skz", scattered(&text));
    dir.run("--recompress --rm a.skz").ok();
    assert!(dir.names() == "a.skz" && dir.read("a.skz") == best(&text));

    dir.run("--recompress -2 --method huffman a.skz").ok();
    let options = Options::new().level(2).method(Method::Huffman);
    assert!(dir.read("a.skz") == skz::compress_with(&text, &options).unwrap());
}

#[test]
fn a_text_of_many_blocks_is_verified_and_comes_through() {
    let text = log(1, 90_000);
    let archive =
        Scratch::new().pipe("--recompress -1 -T3 --block-size 100K", &skz::compress(&text));
    assert!(skz::decompress(&archive.ok()).unwrap() == text);
}

#[test]
fn each_foreign_format_is_converted_and_its_source_goes_only_with_rm() {
    let text = log(1, 300);
    for (suffix, packed) in foreign(&text) {
        let source = format!("a.log.{suffix}");
        let dir = Scratch::with(&source, packed.repeat(2));
        dir.run(&format!("--recompress {source}")).ok();
        assert!(dir.read("a.log.skz") == best(&text.repeat(2)), "{suffix}");
        dir.run(&format!("--recompress --rm {source}")).fails("a.log.skz: already exists");
        dir.run(&format!("--recompress -f --rm {source}")).ok();
        assert_eq!(dir.names(), "a.log.skz");
        assert!(dir.pipe("--recompress", &packed).ok() == best(&text), "{suffix}");
    }
}

#[test]
fn the_format_is_told_by_content_and_r_takes_the_known_suffixes() {
    let [(_, gzip), (_, zstd), ..] = foreign(b"text\n");
    let dir = Scratch::with("a.tgz", &gzip);
    dir.write("b.gz", zstd);
    dir.write("c", gzip);
    dir.run("--recompress -r --rm .").ok();
    assert_eq!(dir.names(), "a.tar.skz b.skz c");
    dir.run("--recompress --rm c").ok();
    assert!(["a.tar.skz", "b.skz", "c.skz"].iter().all(|name| dir.text_of(name) == b"text\n"));
}

#[test]
fn every_layer_is_taken_off_and_its_suffix_with_it() {
    let text = log(1, 300);
    let [(_, gzip), ..] = foreign(&text);
    let [_, (_, twice), ..] = foreign(&gzip);
    let [(_, wrapped_archive), ..] = foreign(&scattered(&text));
    for (name, bytes) in [
        ("a.gz.skz", skz::compress(&gzip)),
        ("a.gz.zst.skz", skz::compress(&twice)),
        ("a.gz.zst", twice),
        ("a.skz.gz", wrapped_archive),
        ("a.skz.skz", skz::compress(&scattered(&text))),
        ("a.skz", skz::compress(&gzip)),
    ] {
        let dir = Scratch::with(name, &bytes);
        dir.run(&format!("--recompress --max-nesting 1 {name}")).fails("limit of 1 (--max-nesting");
        dir.run("--recompress -r --rm .").ok();
        assert!(dir.names() == "a.skz" && dir.read("a.skz") == best(&text), "{name}");
    }
    let dir = Scratch::with("a.zip.skz", skz::compress(b"PK\x03\x04text"));
    dir.run("--recompress a.zip.skz").says(0, "the zip file in it stays packed");
    assert_eq!(dir.text_of("a.zip.skz"), b"PK\x03\x04text");
}

#[test]
fn a_compressed_file_is_compressed_as_it_is_with_a_word_of_advice() {
    for (suffix, packed) in foreign(b"text\n") {
        let dir = Scratch::with("a", &packed);
        dir.run("a").says(0, "--recompress");
        dir.run("-qf a").ok();
        assert!(dir.text_of("a.skz") == packed, "{suffix}");
    }
}

#[test]
fn a_wide_window_is_refused_by_the_name_of_the_flag_that_allows_it() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"text\n").and_then(|()| encoder.flush()).unwrap();
    let dir = Scratch::with("a.zst", encoder.finish().unwrap());
    dir.run("--recompress a.zst").fails("(--max-window raises it)");
    dir.run("--recompress --max-window 256M a.zst").ok();
    assert_eq!(dir.text_of("a.skz"), b"text\n");
}

#[test]
fn a_cut_damaged_or_plain_source_is_left_untouched_and_no_file_stays_behind() {
    let text = log(1, 300);
    let mut bad = vec![("a.gz".to_owned(), text.clone()), ("a.skz".to_owned(), Vec::new())];
    // It ends after an empty block, and before the frame's end.
    bad.push(("a.lz4".into(), b"\x04\x22\x4d\x18\x60\x40\x82\x04\0\0\x80one\n\0\0\0\x80".into()));
    bad.push(("a.gz.skz".into(), skz::compress(&foreign(&text)[0].1[..500])));
    for (suffix, packed) in foreign(&text).into_iter().chain([("skz", scattered(&text))]) {
        let cut = |len: usize| packed[..len].to_vec();
        let mut holed = packed.clone();
        holed.drain(100..130);
        let all =
            [cut(packed.len() / 2), cut(packed.len() - 1), holed, [&packed[..], b"junk"].concat()];
        bad.extend(all.map(|bytes| (format!("a.{suffix}"), bytes)));
    }
    for (name, bytes) in bad {
        let dir = Scratch::with(&name, &bytes);
        dir.run(&format!("--recompress -1f --rm {name}")).fails(&format!("skz: {name}: "));
        assert!(dir.names() == name && dir.read(&name) == bytes, "{name}");
    }
}

#[test]
fn a_file_that_changes_meanwhile_is_left_alone() {
    let [(_, gzip), ..] = foreign(b"text\n");
    for (name, packed) in [("a.skz", skz::compress(b"text\n")), ("a.gz", gzip)] {
        let dir = Scratch::with(name, &packed);
        let child = dir.start_endless(&mut dir.skz("--recompress --rm"), name);
        dir.resize(name, packed.len());
        Outcome::of(child).fails("changed while it was read; left alone");
        assert!(dir.names() == name && dir.read(name) == packed);
    }
}

#[test]
fn an_archive_whose_writer_is_idle_is_left_alone() {
    let finished = skz::compress(b"yesterday\n");
    let dir = Scratch::with("a.skz", &finished);
    let script = "exec skz >> a.skz";
    let mut writer = dir.command("sh").args(["-c", script]).spawn().unwrap();
    wait_until("the writer has begun", || dir.read("a.skz") != finished);
    dir.run("--recompress a.skz").fails("its writer is at work");
    writer.stdin.as_mut().unwrap().write_all(b"today\n").unwrap();
    Outcome::of(writer).ok();
    assert_eq!(dir.text_of("a.skz"), b"yesterday\ntoday\n");
}

#[test]
fn hard_links_are_not_parted_without_f() {
    let dir = Scratch::with("a.skz", scattered(b"text\n"));
    fs::hard_link(dir.path("a.skz"), dir.path("twin")).unwrap();
    dir.run("--recompress a.skz").fails("has other hard links");
    dir.run("--recompress -f a.skz").ok();
    assert_eq!([dir.read("a.skz"), dir.read("twin")], [best(b"text\n"), scattered(b"text\n")]);
}

#[test]
fn a_name_that_a_newer_log_has_taken_gets_advice_that_keeps_both() {
    let [(_, gzip), ..] = foreign(b"older\n");
    for (name, bytes) in [("a.log.1.gz", gzip.clone()), ("a.log.1.gz.skz", skz::compress(&gzip))] {
        let dir = Scratch::with(name, bytes);
        dir.write("a.log.1.skz", skz::compress(b"newer\n"));
        let refused = dir.run(&format!("--recompress --rm {name}"));
        assert!(!refused.stderr().contains("-f"));
        refused.fails("a.log.1.skz: already exists, and may hold another log; -o ");
        dir.run(&format!("--recompress --rm -o a.log.2.skz {name}")).ok();
        assert_eq!(dir.names(), "a.log.1.skz a.log.2.skz");
        assert_eq!(
            [dir.text_of("a.log.1.skz"), dir.text_of("a.log.2.skz")],
            [b"newer\n", b"older\n"]
        );
    }
}

/// Whether `--recompress` with these flags has touched `a.skz`.
fn is_redone(dir: &Scratch, flags: &str) -> bool {
    let state = || {
        let it = fs::metadata(dir.path("a.skz")).unwrap();
        (it.ino(), it.modified().unwrap(), it.ctime(), it.ctime_nsec())
    };
    let before = state();
    dir.run(&format!("--recompress {flags} a.skz")).ok();
    state() != before
}

#[test]
fn an_archive_is_redone_once_for_each_change_of_the_options() {
    let text = log(1, 600);
    let dir = Scratch::with("a.skz", best(&text));
    assert!(!is_redone(&dir, "") && !is_redone(&dir, "-9 -f --rm -T2 --block-size 4M"));
    for flags in [
        "-8",
        "-1",
        "--method lzss",
        "--param window=999",
        "--param window=998",
        "--block-size 8K",
        "--no-filter",
        "--rsyncable",
        "",
    ] {
        assert!(is_redone(&dir, flags) && !is_redone(&dir, flags), "{flags}");
    }
    dir.run("--recompress -v a.skz").says(0, "a.skz: nothing to improve");
    assert!(dir.run("--recompress -c a.skz").ok() == best(&text));
    assert!(dir.shell("skz --recompress <a.skz").ok() == best(&text));
}

#[test]
fn an_archive_that_can_be_improved_is_redone_once() {
    let text = log(1, 600);
    let (first, second) = text.split_at(20_000);
    let [(_, gzip), ..] = foreign(&text);
    let options = Options::new().method(Method::Columns).level(9);
    for (case, archive) in [
        ("joined", [best(first), best(second)].concat()),
        ("empty first", [best(b""), best(&text)].concat()),
        ("empty last", [best(&text), best(b"")].concat()),
        ("padded", [best(&text), vec![0; 9]].concat()),
        ("flushed", pack_flushed(&options, [first, second])),
        ("in pieces", pack_flushed(&options, text.chunks(500))),
        ("gzip inside", best(&gzip)),
        ("archive inside", best(&best(&text))),
    ] {
        let dir = Scratch::with("a.skz", archive);
        assert!(is_redone(&dir, "") && !is_redone(&dir, ""), "{case}");
        assert!(dir.read("a.skz") == best(&text), "{case}");
    }
    for text in ["", "é\n", "\0\0\0"] {
        assert!(!is_redone(&Scratch::with("a.skz", best(text.as_bytes())), ""), "{text}");
    }
    // Earlier releases wrote these.
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/valid")).unwrap() {
        let path = entry.unwrap().path();
        // Its text is a damaged archive.
        if path.ends_with("escapes.skz") {
            continue;
        }
        let dir = Scratch::with("a.skz", fs::read(&path).unwrap());
        assert!(is_redone(&dir, "-1") && !is_redone(&dir, "-1"), "{path:?}");
    }
}

#[test]
fn logs_without_years_are_redone_only_to_record_or_drop_their_sources_times() {
    let dir = Scratch::with("log", "Mar  1 10:00:00 host sshd[1]: session opened\n");
    dir.shell("cat log | skz -9 >a.skz").ok();
    assert!(!is_redone(&dir, "-n") && is_redone(&dir, "") && !is_redone(&dir, ""));
    dir.shell("for year in 2020 2021; do touch -t ${year}06010000 log; skz -c log; done >a.skz")
        .ok();
    assert!(is_redone(&dir, "") && !is_redone(&dir, ""));
    assert_eq!(blocks(&dir.read("a.skz"))[1].member, 1);
    assert!(is_redone(&dir, "-n") && !is_redone(&dir, "-n"));
}

#[test]
fn a_finished_archive_is_not_decoded_and_may_have_hard_links() {
    let mut archive = best(&log(1, 600));
    let stored_end = record_of(&blocks(&archive)[0]).end;
    archive[stored_end - 1] ^= 1;
    let dir = Scratch::with("a.skz", archive);
    fs::hard_link(dir.path("a.skz"), dir.path("twin")).unwrap();
    assert!(!is_redone(&dir, ""));
    dir.run("-t a.skz").fails("wrong checksum");
}
