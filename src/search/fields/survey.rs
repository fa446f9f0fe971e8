//! Noticing that a name is in no line, and finding the names that may have been meant.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::reader::Source;
use super::syntax::{Parser, content_of};

/// At most so many lines are read for their names, and so many names kept.
const MAX_LINES: usize = 2000;
const MAX_NAMES: usize = 10_000;
const MAX_HINTS: usize = 3;
/// How alike two names must be for one to be offered, by the measure of Jaro and Winkler.
const MIN_LIKENESS: f64 = 0.75;

/// Finds out which of the names that searches ask for seem to be in no line. Clones share what they know.
///
/// While a name has had no value, a search also reads a sample of lines for all their names.
///
/// ```
/// use skz::search::fields::{Condition, Survey};
/// use skz::search::{Line, Pattern, SearchOptions, Searcher};
///
/// let survey = Survey::new();
/// let options = SearchOptions::new().condition(&Condition::new("stauts=500")?).survey(&survey);
/// let mut searcher = Searcher::new(&Pattern::fixed(b""), &options)?;
/// searcher.search_text(&b"status=500 path=/pay\n"[..], &mut |_: &Line| Ok(true))?;
/// assert_eq!(survey.unknown_names(), [("stauts".to_owned(), vec!["status".to_owned()])]);
/// # Ok::<(), skz::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Survey(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    /// Each name that is asked for, and whether a line has had it.
    asked: BTreeMap<String, bool>,
    sampled_lines: usize,
    sampled_names: BTreeSet<String>,
}

impl Survey {
    /// One that knows nothing yet.
    pub fn new() -> Survey {
        Survey::default()
    }

    /// Each name that has not been seen, with the nearest ones that have. Without a sample there are none.
    pub fn unknown_names(&self) -> Vec<(String, Vec<String>)> {
        let state = self.state();
        let unknown =
            state.asked.iter().filter(|&(_, &is_seen)| !is_seen && state.sampled_lines > 0);
        unknown.map(|(name, _)| (name.clone(), state.nearest_to(name))).collect()
    }

    pub(super) fn ask(&self, name: &str) {
        self.state().asked.entry(name.to_owned()).or_default();
    }

    pub(super) fn note(&self, name: &str) {
        self.state().asked.insert(name.to_owned(), true);
    }

    pub(in crate::search) fn wants_sample(&self) -> bool {
        let state = self.state();
        state.sampled_lines < MAX_LINES && state.asked.values().any(|is_seen| !is_seen)
    }

    /// Takes lines without their terminators.
    pub(in crate::search) fn sample<'a>(&self, lines: impl Iterator<Item = &'a [u8]>) {
        let mut parser = Parser::of_all();
        let count = lines.map(|line| parser.read_line(content_of(line))).count();
        let State { asked, sampled_lines, sampled_names } = &mut *self.state();
        let names = parser.names().iter().map(|name| String::from_utf8_lossy(name).into_owned());
        sampled_names.extend(names.take(MAX_NAMES.saturating_sub(sampled_names.len())));
        *sampled_lines += count;
        asked
            .iter_mut()
            .for_each(|(name, is_seen)| *is_seen |= sampled_names.contains(&without_picks(name)));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn nearest_to(&self, name: &str) -> Vec<String> {
        let name = name.to_lowercase();
        let known =
            self.sampled_names.iter().map(String::as_str).chain(Source::BUILT_IN.map(|it| it.0));
        let likeness = |known: &str| {
            let known = known.to_lowercase();
            // People leave out the keys above the one that they mean.
            let last = known.rsplit('.').next().unwrap_or_default();
            strsim::jaro_winkler(&name, &known).max(0.99 * strsim::jaro_winkler(&name, last))
        };
        let mut near: Vec<(f64, &str)> =
            known.map(|it| (likeness(it), it)).filter(|it| it.0 >= MIN_LIKENESS).collect();
        near.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.len().cmp(&b.1.len())));
        near.iter().take(MAX_HINTS).map(|it| it.1.to_owned()).collect()
    }
}

/// `a[0].b` as `a.b`.
fn without_picks(name: &str) -> String {
    name.split(['[', ']']).step_by(2).collect()
}
