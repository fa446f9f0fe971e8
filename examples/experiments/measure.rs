//! Timed work whose result is checked. All of it runs on one thread, in memory, and without the
//! filters, which the papers do not have.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use skz::search::{Binary, Line, Pattern, SearchOptions, SearchReader, Searcher, Strategy};
use skz::{Method, Options};

use crate::Result;

/// Work that takes less is repeated.
const LEAST_TIME: Duration = Duration::from_millis(20);

/// What `work` gives, and the seconds that its fastest run took.
pub fn timed<T>(mut work: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    let (first_start, mut fastest) = (Instant::now(), Duration::MAX);
    loop {
        let start = Instant::now();
        let value = work()?;
        fastest = fastest.min(start.elapsed());
        if first_start.elapsed() >= LEAST_TIME {
            return Ok((value, fastest.as_secs_f64()));
        }
    }
}

pub fn options(method: Method) -> Options {
    Options::new().method(method).filter(false)
}

pub struct Packed {
    pub archive: Vec<u8>,
    pub seconds: f64,
}

pub fn pack(text: &[u8], options: &Options) -> Result<Packed> {
    let (archive, seconds) = timed(|| Ok(skz::compress_with(text, options)?))?;
    if skz::decompress(&archive)? != text {
        return Err(format!("the round trip failed with {options:?}").into());
    }
    Ok(Packed { archive, seconds })
}

/// What a search is asked.
#[derive(Clone, Copy)]
pub enum Question {
    /// How many times the needle occurs.
    All,
    /// Whether it does, as `skzgrep -q` asks.
    First,
    /// In how many lines it does, as `skzgrep -c` asks.
    Lines,
}

/// Needles with their answers, worked out on the plain text.
pub struct Quiz<'a> {
    question: Question,
    needles: Vec<(&'a [u8], u64)>,
}

impl<'a> Quiz<'a> {
    pub fn new(question: Question, text: &[u8], needles: &[&'a [u8]]) -> Quiz<'a> {
        let answer = |needle: &[u8]| {
            let finder = memchr::memmem::Finder::new(needle);
            let after = |at: usize| finder.find(&text[at..]).map(|found| at + found + 1);
            let starts = std::iter::successors(after(0), |&at| after(at));
            let lines = text.split(|&byte| byte == b'\n');
            match question {
                Question::All => starts.count(),
                Question::First => starts.take(1).count(),
                Question::Lines => lines.filter(|line| finder.find(line).is_some()).count(),
            }
        };
        let needles = needles.iter().map(|&needle| (needle, answer(needle) as u64)).collect();
        Quiz { question, needles }
    }

    /// The mean seconds of a search in an archive.
    pub fn on_archive(&self, archive: &[u8], strategy: Strategy) -> Result<f64> {
        let options = self.options().strategy(strategy);
        self.time(|needle| match self.question {
            Question::All => {
                let mut matches = SearchReader::with_options(archive, needle, &options)?.matches();
                Ok(matches.try_fold(0, |count, found| found.map(|_| count + 1))?)
            }
            Question::First | Question::Lines => {
                let mut searcher = Searcher::new(&Pattern::fixed(needle), &options)?;
                Ok(searcher.search_archive(archive, &mut ignore)?.selected)
            }
        })
    }

    /// The mean seconds of a search for lines in the text that `open` gives.
    pub fn on_text<'b>(&self, open: impl Fn() -> io::Result<Box<dyn Read + 'b>>) -> Result<f64> {
        self.time(|needle| {
            let mut searcher = Searcher::new(&Pattern::fixed(needle), &self.options())?;
            Ok(searcher.search_text(open()?, &mut ignore)?.selected)
        })
    }

    fn options(&self) -> SearchOptions {
        let max_count = matches!(self.question, Question::First).then_some(1);
        SearchOptions::new().binary(Binary::Text).count_only(true).max_count(max_count)
    }

    fn time(&self, search: impl Fn(&[u8]) -> Result<u64>) -> Result<f64> {
        let ((), seconds) = timed(|| {
            self.needles.iter().try_for_each(|&(needle, expected)| match search(needle)? {
                found if found == expected => Ok(()),
                found => {
                    let needle = needle.escape_ascii();
                    Err(format!("a search for \"{needle}\" gave {found}, not {expected}").into())
                }
            })
        })?;
        Ok(seconds / self.needles.len() as f64)
    }
}

fn ignore(_: &Line<'_>) -> io::Result<bool> {
    Ok(true)
}
