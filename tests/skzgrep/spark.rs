//! The Spark example's own logic, against a mock of pyspark. `.ci/run` also runs it on the real one.

use crate::samples::{log, pack};
use crate::scratch::{Outcome, Scratch, system_allows};
use crate::server::{Answer, Server};
use crate::support::numbered_matches;

const MOCK: &str = "
from unittest.mock import MagicMock
SparkConf = MagicMock()
class SparkContext:
    def __init__(self, *args, **named): pass
    def __enter__(self): return self
    def __exit__(self, *args): return False
    def parallelize(self, items, count): self.items = items; return self
    def map(self, work): self.work = work; return self
    def persist(self): return self
    def count(self): self.items = [self.work(it) for it in self.items]
    def toLocalIterator(self): return iter(self.items)
";

fn has_python() -> bool {
    system_allows("python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))'")
}

fn search(dir: &Scratch, pyspark: &str, args: &str) -> Outcome {
    dir.write("pyspark.py", pyspark);
    let mut command = dir.command("python3");
    command.env("PYTHONPATH", dir.path("")).env("no_proxy", "*").env("NO_PROXY", "*").arg("-B");
    command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/spark/search.py"));
    Outcome::of(command.args(args.split(' ')).spawn().unwrap())
}

#[test]
fn the_status_is_grep_s_and_the_user_s_words_come_through() {
    if !has_python() {
        return;
    }
    let text = [&log(1, 300)[..], b"a -n flag\n"].concat();
    let dir = Scratch::with("f", pack(&text, 500));
    assert_eq!(search(&dir, MOCK, "f -- -n ERROR").text(), numbered_matches(&text, "ERROR"));
    assert_eq!(search(&dir, MOCK, "f --shards 3 -- -F -- -n").text(), "a -n flag\n");
    search(&dir, MOCK, "f absent").says(1, "");
    search(&dir, MOCK, "--skzgrep missing f ERROR").says(2, "the job failed");
    search(&dir, "raise ImportError('no pyspark')", "f ERROR").says(2, "no pyspark");
    let without_java = MOCK.replace("**named): pass", "**named): raise RuntimeError('no Java')");
    search(&dir, &without_java, "f ERROR").says(2, "no Java");
}

#[test]
fn it_takes_many_archives_and_urls_and_notices_one_that_changes_between_its_tasks() {
    if !has_python() {
        return;
    }
    let (archive, other) = (pack(&log(1, 300), 500), pack(&log(2, 300), 500));
    let (dir, server) = (Scratch::with("f", &archive), Server::of(&other));
    let operands = format!("f {}?SECRET", server.url());
    let expected = dir.ask(&format!("skzgrep -n ERROR {operands}")).text();
    assert_eq!(search(&dir, MOCK, &format!("--shards 3 {operands} -- -n ERROR")).text(), expected);
    assert_eq!(search(&dir, MOCK, "f ERROR -- -n").text(), numbered_matches(&log(1, 300), "ERROR"));
    search(&dir, MOCK, "f f missing -- ERROR").says(2, "missing: No such file");

    let changing =
        Server::new(move |it| Answer::ranged(it, if it.number < 3 { &archive } else { &other }));
    let outcome = search(&dir, MOCK, &format!("--shards 4 {}?SECRET -- ERROR", changing.url()));
    assert!(!outcome.stderr().contains("SECRET"));
    assert_eq!(outcome.says(2, "/f changed while it was read"), b"");
}
