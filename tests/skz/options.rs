//! Flags: what they select, how they are refused, and how they are explained.

use skz::{Finder, Method, Options, Param};

use crate::samples::log;
use crate::scratch::Scratch;

#[test]
fn each_flag_sets_its_option() {
    let (dir, text, default) = (Scratch::new(), log(1, 1200), Options::new);
    let huffman = || default().method(Method::Huffman);
    let columns = || default().method(Method::Columns);
    let mut cases = vec![
        ("".into(), columns()),
        ("-9 --param finder=hash".into(), default().level(9).param(Param::Finder(Finder::Hash))),
        ("-1 --method columns".into(), columns().level(1)),
        ("--fast".into(), default().level(1)),
        ("--best".into(), columns().level(9)),
        ("-9 -n -3 -N --no-name --name".into(), default().level(3)),
        ("-12".into(), columns().level(9)),
        ("-3 -c22T2".into(), columns().level(9)),
        ("-100 -S -12 -T 12 -02".into(), default().level(2)),
        (
            "--rsync --block=999 --fas --std".into(),
            default().rsyncable(true).block_size(999).level(1),
        ),
        ("--block-size 4K".into(), columns().block_size(4096)),
        (
            "--block-size=999 --no-filter --threads 2".into(),
            columns().block_size(999).filter(false),
        ),
        (
            "--param finder=hash --param window=300 --method huffman".into(),
            huffman().param(Param::Finder(Finder::Hash)).param(Param::Window(300)),
        ),
    ];
    cases.extend((1..=3).map(|level| (format!("-{level}"), default().level(level))));
    cases.extend((4..=9).map(|level| (format!("-{level}"), columns().level(level))));
    cases.extend(Method::ALL.iter().map(|&it| (format!("--method {it}"), default().method(it))));
    for (args, options) in cases {
        let args: String = args;
        assert!(
            dir.pipe(&args, &text).ok() == skz::compress_with(&text, &options).unwrap(),
            "{args}"
        );
    }
}

#[test]
fn gzip_s_long_names_work() {
    let dir = Scratch::with("d/a", "text\n");
    dir.run("--recursive --keep --force --quiet --synchronous --suffix .z d").ok();
    dir.run("--test --verbose d/a.z").says(0, "d/a.z: OK\n");
    assert!(dir.run("--list d/a.z").text().contains("d/a.z"));
    for args in ["--decompress --stdout -9", "--uncompress --to-stdout"] {
        assert_eq!(dir.run(&format!("{args} d/a.z")).text(), "text\n");
    }
}

#[test]
fn digits_that_are_a_value_or_a_name_are_no_level() {
    let dir = Scratch::with("-12", log(1, 20));
    dir.run("-S -34 -- -12").ok();
    assert_eq!(dir.run("-d --lin -12 -- -12-34").text().lines().count(), 12);
    dir.run("--re a").says(2, "--re");
}

#[test]
fn a_link_s_name_says_what_to_do() {
    let dir = Scratch::with("a.skz", skz::compress(b"text\n"));
    for name in ["unskz", "skzcat"] {
        std::os::unix::fs::symlink(crate::scratch::SKZ, dir.path(name)).unwrap();
        assert!(dir.shell(&format!("./{name} --generate man")).text().contains("unskz"));
    }
    assert_eq!(dir.shell("./skzcat a.skz a; ./unskz <a.skz").text(), "text\n".repeat(3));
    dir.shell("./unskz -t a.skz && ./unskz --rm a.skz").ok();
    assert_eq!((dir.names(), dir.read("a")), ("a skzcat unskz".into(), b"text\n".into()));
}

#[test]
fn v_prints_names_and_sizes() {
    let dir = Scratch::with("a", log(1, 100));
    let outcome = dir.run("-v a");
    let (from, to) = (dir.read("a").len(), dir.read("a.skz").len());
    outcome.says(0, &format!("a -> a.skz: {from} -> {to} bytes"));
    dir.run("-dvf --rm a.skz").says(0, "; source removed\n");
}

#[test]
fn bad_usage_has_status_2_says_what_is_wrong_and_does_nothing() {
    let dir = Scratch::with("a", "text\n");
    let cases = [
        ("--frobnicate", "--frobnicate"),
        ("-0", "-0"),
        ("-T many", "many"),
        ("-T 257", "257"),
        ("--method zip", "manber"),
        ("--block-size 63", "between 64 bytes and 64 MiB"),
        ("--block-size 65M", "between 64 bytes and 64 MiB"),
        ("--block-size 1X", "256K"),
        ("--method manber --param window=9", "it takes trials, rare-threshold"),
        ("--method manber --param trials=0", "trials takes 1 to"),
        ("--method huffman --param finder=magic", "suffix-tree"),
        ("--flush-interval soon", "500ms"),
        ("--flush-interval=-1s", "500ms"),
        ("-d --flush-interval 1s", "cannot be used with"),
        ("-d --lines 5-3", "ends before it starts"),
        ("-d --lines 0-3", "lines count from 1"),
        ("-d --bytes 1-2-3", "1-2-3"),
        ("-d --lines 1-2 --bytes 1-2", "cannot be used with"),
        ("-d --lines 1-2 --rm", "cannot be used with"),
        ("--lines 1-2", "--decompress"),
        ("--recompress --lines 1-2", "--decompress"),
        ("--flush-interval 1s --bytes 1-2", "--decompress"),
        ("--json", "--json needs"),
        ("-d --json", "--json needs"),
        ("-t --json", "--json needs"),
        ("--recompress --json", "--json needs"),
        ("--rm --json", "--json needs"),
        ("-o out --json", "--json needs"),
        ("--salvage", "--salvage needs -d"),
        ("--recompress -d", "cannot be used with"),
        ("-c -o out", "cannot be used with"),
        ("-o out a", "-o takes one input"),
        ("--suffix=", "a suffix cannot be empty"),
    ];
    for (args, message) in cases {
        assert_eq!(dir.run(&format!("{args} a")).says(2, message), b"", "{args}");
    }
    assert_eq!(dir.names(), "a");
}

#[test]
fn help_lists_every_method_and_parameter_and_warns_gzip_s_users() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let dir = Scratch::new();
    assert!(dir.run("-h").text().contains("Unlike gzip, skz keeps the source"));
    let help = squeezed(&dir.run("--help").text());
    for method in Method::ALL {
        assert!(help.contains(&squeezed(&format!("{method}: {}", method.about()))), "{method}");
        assert!(method.params().iter().all(|param| help.contains(&squeezed(&param.to_string()))));
    }
    assert_eq!(dir.run("-V").text(), format!("skz {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_man_page_and_the_completions_know_the_flags() {
    let dir = Scratch::new();
    let page = dir.run("--generate man").text();
    assert!(page.contains(".TH skz 1") && page.contains("flush\\-interval"));
    assert!(page.contains("Unlike gzip"));
    for shell in ["bash", "zsh", "fish"] {
        let script = dir.run(&format!("--generate {shell}")).text();
        assert!(script.contains("flush-interval") && script.contains("manber"), "{shell}");
    }
}
