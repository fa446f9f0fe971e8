//! Ranges, salvage, listing, and plain input.

use serde_json::{Value, json};
use skz::{Method, Options, compress};

use crate::samples::{blocks, lines, log, pack, record_of, text_of};
use crate::scratch::Scratch;

/// The output from a file, which must also be the one from a pipe.
fn part(dir: &Scratch, range: &str) -> Vec<u8> {
    let from_file = dir.run(&format!("-d {range} a.skz")).ok();
    assert!(dir.pipe(&format!("-d {range}"), &dir.read("a.skz")).ok() == from_file, "{range}");
    from_file
}

#[test]
fn ranges_give_what_sed_head_and_tail_give() {
    let whole = log(1, 3000);
    for text in [&whole[..], &whole[..whole.len() - 1], b""] {
        let (first, second) = text.split_at(text.len() / 3);
        let dir = Scratch::with("a.skz", [pack(first, 500), pack(second, 20_000)].concat());
        dir.write("plain", text);
        let cases = [
            ("--lines 1-1", "head -n 1"),
            ("--lines 7", "sed -n 7p"),
            ("--lines 900-2100", "sed -n 900,2100p"),
            ("--lines 2990-", "tail -n +2990"),
            ("--lines 2999-99999", "tail -n +2999"),
            ("--lines 3001-3002", "sed -n 3001,3002p"),
            ("--lines=-7", "tail -n 7"),
            ("--lines -99999", "cat"),
            ("--lines=-0", "true"),
            ("--bytes 0-0", "head -c 1"),
            ("--bytes 499-70000", "(head -c 70001 | tail -c +500)"),
            ("--bytes 64K-", "tail -c +65537"),
            ("--bytes=-1000", "tail -c 1000"),
            ("--bytes 1G-2G", "true"),
        ];
        for (range, oracle) in cases {
            assert!(part(&dir, range) == dir.shell(&format!("{oracle} < plain")).ok(), "{range}");
        }
        assert_eq!(dir.names(), "a.skz plain");
    }
}

#[test]
fn a_range_is_untroubled_by_the_blocks_before_and_after_it() {
    let text = log(1, 1000);
    let mut archive = pack(&text, 4000);
    let blocks = blocks(&archive);
    [2, 4].iter().for_each(|&number| archive[record_of(&blocks[number]).end - 1] ^= 1);
    let (dir, range) = (Scratch::with("a.skz", archive), text_of(&blocks[3]));
    let [first, last] = [range.start + 1, range.end].map(|end| lines(&text[..end]).len());
    assert!(part(&dir, &format!("--lines {first}-{last}")) == text[range.clone()]);
    assert!(
        part(&dir, &format!("--bytes {}-{}", range.start, range.end - 1)) == text[range.clone()]
    );
    assert!(dir.run(&format!("-d --lines {first}- a.skz")).fails("wrong checksum") == text[range]);
}

#[test]
fn an_archive_on_standard_input_starts_where_the_file_stands() {
    let dir = Scratch::with("a", [&b"title\n"[..], &compress(b"one\ntwo\n")].concat());
    assert_eq!(dir.shell("{ read title; skz -d --lines 2; } < a").text(), "two\n");
}

#[test]
fn salvage_writes_what_is_intact_names_each_loss_and_keeps_the_source() {
    let text: Vec<u8> = (0..50).flat_map(|line| format!("line {line:04}\n").into_bytes()).collect();
    let mut archive = pack(&text, 100);
    let dir = Scratch::new();
    assert_eq!(dir.pipe("-d --salvage", &archive).ok(), text);
    let blocks = blocks(&archive);
    for at in [0, record_of(&blocks[1]).start + 9, record_of(&blocks[3]).end - 1] {
        archive[at] ^= 1;
    }
    let saved = [&text[..100], &text[200..300], &text[400..]].concat();
    dir.write("a.skz", &archive);
    dir.run("-d --salvage --rm a.skz").fails("; lost bytes 100-199 (lines 11-20)\n");
    assert_eq!((dir.names(), dir.read("a")), ("a a.skz".into(), saved.clone()));
    assert_eq!(dir.pipe("-d --salvage", &archive).fails("lost bytes 300-399 (lines 31-40)"), saved);
    assert_eq!(dir.run("-t --salvage a.skz").stderr().lines().count(), 3);
}

#[test]
fn salvage_that_finds_nothing_leaves_no_file() {
    let dir = Scratch::with("a.skz", "plain text\n");
    dir.run("-d --salvage a.skz").fails("not an skz archive");
    assert_eq!(dir.names(), "a.skz");
}

#[test]
fn dcf_passes_plain_input_through_but_no_damaged_archive() {
    let dir = Scratch::with("a.skz", compress(b"packed\n"));
    for plain in [&b""[..], b"x", b"\x8fSK", &log(1, 9000)] {
        assert!(dir.pipe("-dcf - a.skz", plain).ok() == [plain, b"packed\n"].concat());
    }
    let mut damaged = dir.read("a.skz");
    damaged[1] ^= 1;
    assert_eq!(dir.pipe("-dcf", &damaged).fails("not an skz archive"), b"");
}

fn table(output: &[u8]) -> Vec<String> {
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    str::from_utf8(output).unwrap().lines().map(squeeze).collect()
}

#[test]
fn l_lists_sizes_ratio_lines_members_and_methods_also_past_4_gib() {
    let options = Options::new().method(Method::Huffman).level(1).block_size(4 << 20).filter(false);
    let large = skz::compress_with(&vec![b'\n'; 4 << 20], &options).unwrap().repeat(1025);
    let small = [compress(b""), compress(b"a\nb")].concat();
    let dir = Scratch::with("large.skz", &large);
    let row = |archive: usize, text: u64, rest: &str| {
        format!("{archive} {text} {:.2} {rest}", text as f64 / archive as f64)
    };
    let expected = [
        "compressed uncompressed ratio lines members method name".into(),
        row(large.len(), 4_299_161_600, "4299161600 1025 huffman large.skz"),
        row(small.len(), 3, "2 2 stored standard input"),
        row(large.len() + small.len(), 4_299_161_603, "4299161602 1027 huffman,stored (total)"),
    ];
    assert_eq!(table(&dir.pipe("-l large.skz -", &small).ok()), expected);
    assert_eq!(dir.run("-d --lines 4299161599- large.skz").ok(), b"\n\n");
}

#[test]
fn lv_adds_each_block_and_a_cut_archive_is_listed_up_to_its_error() {
    let options = Options::new().method(Method::Manber).block_size(20_000);
    let archive = skz::compress_with(&log(1, 1200), &options).unwrap();
    let dir = Scratch::with("a.skz", &archive[..archive.len() - 1]);
    let (listed, blocks) = (table(&dir.run("-lv a.skz").fails("unexpected end")), blocks(&archive));
    assert_eq!(listed.len(), blocks.len() + 3);
    for (row, block) in listed[1..].iter().zip(&blocks) {
        let sizes =
            [block.archive_len, block.text_len, block.newlines, block.table_len, block.filter_len];
        assert!(
            row.ends_with(&format!("{} manber", sizes.map(|it| it.to_string()).join(" "))),
            "{row}"
        );
    }
    assert!(listed[blocks.len() + 2].ends_with(" 1200 0 manber a.skz"));
}

#[test]
fn l_json_prints_an_object_for_each_archive_and_with_v_for_each_block() {
    let text = "2024-03-01T10:00:00Z up\n2024-03-01T11:30:00Z down\n";
    let (timed, plain) = (compress(text.as_bytes()), [compress(b"a\n"), compress(b"b")].concat());
    let name = "a\"\n\u{9b}.skz";
    let dir = Scratch::with(name, &timed);
    dir.write("b.skz", &plain);
    let objects = |script: &str| -> Vec<Value> {
        let output = dir.shell(&format!("TZ=UTC {script}")).text();
        assert!(!output.contains('\u{9b}'));
        output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let first = json!({
        "type": "archive", "name": name, "archive_bytes": timed.len(), "text_bytes": text.len(),
        "lines": 2, "members": 1, "methods": [blocks(&timed)[0].method.name()],
        "earliest": "2024-03-01T10:00:00+00:00", "latest": "2024-03-01T11:30:00+00:00",
    });
    let second = json!({
        "type": "archive", "name": "-", "archive_bytes": plain.len(), "text_bytes": 3,
        "lines": 2, "members": 2, "methods": ["stored"], "earliest": null, "latest": null,
    });
    assert_eq!(objects("skz -l --json a* - <b.skz"), [first, second.clone()]);

    let last = blocks(&plain)[1];
    let block = json!({
        "type": "block", "name": "-", "block": 2, "member": 2, "method": "stored",
        "archive_offset": last.archive_offset, "archive_bytes": last.archive_len,
        "text_offset": 2, "text_bytes": 1, "lines": 0, "table_bytes": 0, "filter_bytes": 0,
        "earliest": null, "latest": null,
    });
    assert_eq!(objects("skz -lv --json <b.skz")[1..], [block, second]);
}
