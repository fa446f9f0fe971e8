//! `-b`: what it measures and prints. How fast anything is does not matter here.

use serde_json::Value;
use skz::{Method, Options, Param};

use crate::samples::{log, noise};
use crate::scratch::Scratch;

fn size(text: &[u8], options: &Options) -> usize {
    skz::compress_with(text, options).unwrap().len()
}

#[test]
fn every_method_gets_an_aligned_row_with_its_true_size() {
    let text = log(1, 200);
    let dir = Scratch::with("app.log", &text);
    let table = dir.run("-b --method all app.log").text();
    let (titles, rows) = table.split_once('\n').unwrap();
    assert_eq!(rows.lines().count(), Method::ALL.len());
    for (row, &method) in rows.lines().zip(Method::ALL) {
        let cells: Vec<&str> = row.split_whitespace().collect();
        assert_eq!(
            cells[..2],
            [method.name(), &size(&text, &Options::new().method(method)).to_string()]
        );
        assert!(cells[3..6].iter().all(|speed| speed.parse::<f64>().is_ok()), "{row}");
        assert_eq!(row.find("app.log"), titles.find("name"));
    }
    assert_eq!(dir.names(), "app.log");
}

#[test]
fn json_names_any_file_and_a_parameter_goes_to_the_methods_that_take_it() {
    let (text, name) = (log(2, 200), "a \"b\"\n.log");
    let dir = Scratch::with(name, &text);
    let mut command = dir.skz("-b -1 --json --method c2,fixed --param offset-bits=9");
    let output = command.arg(name).output().unwrap();
    let lines = str::from_utf8(&output.stdout).unwrap().lines();
    let objects: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let fast = |method| Options::new().level(1).method(method);
    let expected =
        [("c2", fast(Method::C2)), ("fixed", fast(Method::Fixed).param(Param::OffsetBits(9)))];
    assert_eq!(objects.len(), expected.len());
    for (object, (method, options)) in objects.iter().zip(expected) {
        assert_eq!((&object["name"], &object["method"]), (&name.into(), &method.into()));
        assert_eq!(object["text_bytes"], text.len());
        assert_eq!(object["archive_bytes"], size(&text, &options));
        for speed in ["compress_mb_per_s", "decode_mb_per_s", "search_mb_per_s"] {
            assert!(object[speed].as_f64().unwrap() > 0.0);
        }
    }
}

#[test]
fn any_bytes_can_be_measured_also_from_a_pipe() {
    for text in [&b"\n"[..], b"\xFF\xFEa\0\n\0", &noise(3, 5_000)] {
        assert!(Scratch::new().pipe("-b", text).text().ends_with("standard input\n"));
    }
}

#[test]
fn a_file_that_cannot_be_measured_is_named_and_the_rest_are_done() {
    let dir = Scratch::with("empty", "");
    dir.write("good", "text\n");
    for (file, message) in [("empty", "empty: is empty"), ("absent", "absent: No such file")] {
        assert!(dir.run(&format!("-b {file} good")).fails(message).ends_with(b"good\n"));
    }
}

#[test]
fn flags_that_do_not_go_with_it_are_refused() {
    let dir = Scratch::with("a", "text\n");
    for (args, message) in [
        ("--method all a", "only -b takes several methods"),
        ("--method a1,a2 a", "only -b takes several methods"),
        ("--json a", "--benchmark"),
        ("-b -d a", "cannot be used with"),
        ("-b --rm a", "cannot be used with"),
        ("-b --method a1,a3 a", "invalid value 'a3'"),
        ("-b --method b1,b2 --param window=99 a", "no parameter \"window\""),
    ] {
        dir.run(args).says(2, message);
    }
    assert_eq!(dir.names(), "a");
}
