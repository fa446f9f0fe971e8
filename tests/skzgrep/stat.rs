//! `skzstat`, which chooses its inputs and lines as `skzgrep` does.

use fastrand::Rng;
use skz::{Method, Options};

use crate::fielded::fielded_log;
use crate::fields::{HOSTILE, REQUESTS};
use crate::scratch::Scratch;
use crate::server::Server;
use crate::support::{FORMATS, packed, string};

#[test]
fn each_command_has_its_columns() {
    let dir = Scratch::with("log", REQUESTS);
    for (line, expected) in [
        ("fields -n 2", "field,lines,type,example\n_level,3,string,info\nip,3,string,10.1.0.1\n"),
        ("top path,_level -n 2", "path,_level,count\n/cart,error,1\n/pay,error,1\n"),
        (
            "top _level --every 5m -n 1",
            "_time,_level,count\n2024-03-01T10:00:00+00:00,error,1\n2024-03-01T10:05:00+00:00,error,1\n",
        ),
        (
            "top path --seen --distinct ip --at-least 2",
            "path,count,first,last,distinct\n/pay,2,2024-03-01T10:00:01+00:00,2024-03-01T10:00:30+00:00,2\n",
        ),
        ("stats took", "count,sum,min,max,mean,p50,p95,p99\n2,1.52,0.02,1.5,0.76,0.02,1.5,1.5\n"),
        (
            "stats status --by path --sort min -n 1",
            "path,count,sum,min,max,mean,p50,p95,p99\n/cart,1,500,500,500,500,500,500,500\n",
        ),
        (
            "largest ms --like 'took <ms> ms'",
            "ms,_file,_line,_text\n70,log,3,  at retry took 70 ms\n",
        ),
        ("top path -v -e cart --since '2024-03-01 10:00:10'", "path,count\n/pay,1\n"),
        ("top path --last 1", "path,count\n/cart,1\n"),
    ] {
        let outcome = dir.ask(&format!("skzstat {line} --format csv log"));
        assert_eq!(string(outcome.0.stdout), expected, "{line}");
        assert!(outcome.0.status.success(), "{line}");
    }
}

#[test]
fn the_answer_is_the_same_for_every_input() {
    let (dir, text) = (Scratch::new(), fielded_log(&mut Rng::with_seed(2), 2000));
    let in_method = |method| {
        skz::compress_with(&text, &Options::new().method(method).block_size(50 << 10)).unwrap()
    };
    FORMATS.iter().for_each(|format| dir.write(format, packed(format, &text)));
    Method::ALL.iter().for_each(|&method| dir.write(method.name(), in_method(method)));
    let server = Server::of(&in_method(Method::Columns));
    dir.ask("tar cf bundle gzip && mkdir parts && split -l 300 plain parts/").ok();
    let ask = |input: &str| {
        let outcome = dir.ask(&format!("skzstat stats status --by _level --format tsv {input}"));
        assert!(outcome.0.status.success(), "{input}: {}", outcome.stderr());
        (outcome.stderr(), string(outcome.0.stdout))
    };
    let expected = ask("plain");
    assert!(expected.1.lines().count() > 2, "{expected:?}");
    let others = ["--unpack bundle", "-r parts", "<columns", "-j1 columns", &server.url()];
    for input in FORMATS.into_iter().chain(Method::ALL.iter().map(|it| it.name())).chain(others) {
        assert_eq!(ask(input), expected, "{input}");
    }
}

#[test]
fn a_table_has_shares_and_bars_and_fits_the_terminal() {
    let dir = Scratch::with(
        "log",
        "k=short\nk=short\nk=short\nk=\u{65e5}\u{672c}\u{8a9e}\u{306e}-a-rather-long-value\n",
    );
    let table = |width: usize| dir.ask(&format!("COLUMNS={width} skzstat top k log")).text();
    let rows = [
        "k                             count  share",
        "short                             3  75.0%  \u{2588}\u{2588}\u{2588}\u{2588}\u{2588}\u{2588}",
    ];
    assert_eq!(table(50).lines().take(2).collect::<Vec<_>>(), rows);
    assert_eq!(
        table(28).lines().last(),
        Some("\u{65e5}\u{672c}\u{8a9e}\u{306e}-a-ra\u{2026}      1  25.0%")
    );
    assert_eq!(table(22).lines().nth(1), Some("short             3  \u{2026}"));
    dir.write("timed", REQUESTS);
    let timed = dir
        .ask("COLUMNS=200 skzstat stats took --every 5m --seen --sort max timed | tr -s ' '")
        .0
        .stdout;
    let row = "2024-03-01 10:00:00 2 100.0% 1.52 0.02 1.5 0.76 0.02 1.5 1.5 2024-03-01 10:00:01 2024-03-01 10:00:30";
    assert_eq!(string(timed).lines().last(), Some(&*format!("{row} {}", "\u{2588}".repeat(30))));
    dir.write("hostile", HOSTILE);
    assert!(!dir.ask("skzstat top a hostile").text().contains(['\x1b', '\t']));
}

#[test]
fn what_is_left_out_or_goes_wrong_is_said() {
    let dir = Scratch::with("log", REQUESTS);
    dir.ask("skzstat top path log").says(0, "left out 1 line without path");
    dir.ask("skzstat stats path log").says(1, "left out 3 values of path without a number");
    dir.ask("skzstat top pth log").says(1, "no field 'pth'; did you mean 'path'");
    assert_eq!(
        dir.ask("skzstat top ip --max-groups 2 log")
            .says(2, "more than 2 groups or values (--max-groups"),
        b""
    );
    dir.ask("skzstat top ip --sort p95 log").says(2, "there are: ip, count");
    let partial = dir
        .ask("skzstat top status --where status=200 --format tsv none log")
        .says(2, "none: No such file");
    assert_eq!(partial, b"status\tcount\n200\t1\n");
    dir.write("cut", &packed("skz", REQUESTS.as_bytes())[..300]);
    dir.ask("skzstat top status cut").says(2, "cut: unexpected end of archive");
    dir.write("binary", "k=1\n\0k=1\n");
    dir.ask("skzstat top k -I binary").says(1, "");
}

#[test]
fn it_has_a_manual_and_completions() {
    let dir = Scratch::new();
    let manual = dir.ask("skzstat --generate man").text();
    assert!(manual.contains(".SH LARGEST") && manual.contains(r"\-\-at\-least"));
    assert_eq!(
        manual.matches(r"\fB\-\-dereference\-recursive\fR").count(),
        2,
        "in the synopsis, and once in full"
    );
    assert!(dir.ask("skzstat --generate bash").text().contains("--where"));
}
