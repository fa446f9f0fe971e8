//! Random flags, patterns, texts, formats and locales, with GNU grep on the plain text as the oracle.
//!
//! `SKZ_GREP_CASES=100000` sets how many cases run, and `SKZ_GREP_SEED` the first one's seed.
//! `SKZ_GREP_PROGRAM` names another build of `skzgrep` to test.

mod draw;
mod logs;
mod pattern;

use std::ffi::OsString;
use std::fmt::Write as _;
use std::fs::File;
use std::process::Output;
use std::{env, thread};

use fastrand::Rng;

use crate::scratch::{Scratch, system_allows};
use crate::support::SKZGREP;

const THREADS: u64 = 2;
/// Here grep 3.8 lets `\>` follow a comma, though not when it is given the line alone.
const GREP_CONTRADICTS_ITSELF: u64 = 66_691;
const TIMED_OUT: i32 = 124;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// A command line and its files, ready for both programs.
struct Trial {
    args: Vec<OsString>,
    /// Those that grep does not have.
    own_args: Vec<&'static str>,
    locale: &'static str,
    colors: &'static str,
    /// Each file's name, its text, and what skzgrep is given. The first is standard input too.
    files: Vec<(&'static str, Vec<u8>, Vec<u8>)>,
}

fn any_trial(seed: u64) -> Option<Trial> {
    let rng = &mut Rng::with_seed(seed);
    let case = draw::case(rng);
    if case.joins_patterns_wrongly() || seed == GREP_CONTRADICTS_ITSELF {
        return None;
    }
    let files = case.files.into_iter().map(|(name, text)| {
        let packed = draw::container(rng, &text);
        (name, text, packed)
    });
    Some(Trial {
        files: files.collect(),
        args: case.args.into_iter().map(Into::into).collect(),
        own_args: draw::own_args(rng),
        locale: if seed % 4 == 1 { "C" } else { "C.UTF-8" },
        colors: case.colors,
    })
}

/// What differs in this case, if anything, and grep's status unless it gave up.
fn run_case(case: Trial, plain: &Scratch, packed: &Scratch) -> (Option<String>, Option<i32>) {
    for (name, text, container) in &case.files {
        plain.write(name, text);
        packed.write(name, container);
    }
    let run = |dir: &Scratch, program: &str, own_args: &[&str]| {
        let mut command = dir.command("timeout");
        command.args(["20", program]).args(own_args).args(&case.args).env("LC_ALL", case.locale);
        command.env("GREP_COLORS", case.colors).env_remove("GREP_COLOR");
        command.stdin(File::open(dir.path(case.files[0].0)).unwrap()).output().unwrap()
    };
    let own_args = &case.own_args;
    let program = env::var("SKZ_GREP_PROGRAM").unwrap_or(SKZGREP.into());
    let (expected, got) = (run(plain, "grep", &[]), run(packed, &program, own_args));
    let says = |output: &Output, text| String::from_utf8_lossy(&output.stderr).contains(text);
    let grep_skips_pattern = case.args.iter().any(|arg| arg == "-m0") && says(&got, "bad pattern");
    // A few patterns with back-references keep grep busy for many minutes.
    let grep_gave_up =
        says(&expected, "exceeded PCRE's") || expected.status.code() == Some(TIMED_OUT);
    if grep_skips_pattern || grep_gave_up {
        return (None, None);
    }
    let binary_notes = |output: &Output| {
        let messages = String::from_utf8_lossy(&output.stderr).into_owned();
        messages.matches("binary file matches").count()
    };
    let view =
        |output: &Output| (output.status.code(), binary_notes(output), output.stdout.clone());
    let difference = (view(&expected) != view(&got)).then(|| {
        let mut report = format!("{own_args:?} {:?} {} {}", case.args, case.locale, case.colors);
        let same = expected.stdout.iter().zip(&got.stdout).take_while(|(a, b)| a == b).count();
        for (who, output) in [("grep", &expected), ("skzgrep", &got)] {
            let near = &output.stdout[same.saturating_sub(60)..output.stdout.len().min(same + 60)];
            let (near, messages) = (near.escape_ascii(), output.stderr.escape_ascii());
            write!(report, "\n  {who:>7}: {}, {near} {messages}", output.status).unwrap();
        }
        report
    });
    (difference, expected.status.code())
}

fn assert_equal_to_gnu_grep(trial: fn(u64) -> Option<Trial>, default_count: u64) {
    let is_gnu = "timeout 20 grep --version | grep -q GNU && echo é | LC_ALL=C.UTF-8 grep -Pqx .";
    if !system_allows(is_gnu) {
        return;
    }
    let (first, count) = (setting("SKZ_GREP_SEED", 0), setting("SKZ_GREP_CASES", default_count));
    let run_share = |thread: u64| {
        let (plain, packed) = (Scratch::new(), Scratch::new());
        let seeds = (first + thread..first + count).step_by(THREADS as usize);
        let outcomes = seeds.filter_map(|seed| {
            let (difference, status) = run_case(trial(seed)?, &plain, &packed);
            Some((difference.map(|report| format!("seed {seed}: {report}")), status))
        });
        outcomes.collect::<Vec<_>>()
    };
    let results: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|n| scope.spawn(move || run_share(n))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let statuses = [0, 1, 2].map(|code| results.iter().filter(|case| case.1 == Some(code)).count());
    println!("cases with status 0, 1 and 2: {statuses:?}");
    let differences: Vec<String> = results.into_iter().filter_map(|case| case.0).collect();
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
    assert!(count < 100 || statuses[0] as u64 > count / 3, "too few cases match: {statuses:?}");
}

#[test]
fn output_and_status_equal_those_of_gnu_grep() {
    assert_equal_to_gnu_grep(any_trial, 500);
}

#[test]
fn patterns_cut_from_logs_in_columns_select_what_gnu_grep_does() {
    assert_equal_to_gnu_grep(logs::varied_trial, 300);
}

#[test]
fn patterns_cut_from_wordy_logs_in_columns_select_what_gnu_grep_does() {
    assert_equal_to_gnu_grep(logs::wordy_trial, 300);
}
