//! Fields: selecting lines by them, reading them, and summing them up. This needs the feature `fields`.
//!
//! | A line that | Has the fields |
//! |---|---|
//! | ends in a JSON object | its keys, joined by `.`. An array gives several values, and `[0]` picks one |
//! | has `key=value` | those |
//! | is in the common or combined access format | `client user method path protocol status bytes referer agent` |
//! | has a header of syslog | `host program pid message` |
//! | matches a pattern with [holes](super::Syntax::Like) or named groups | those names, in place of any others so named |
//! | names a level | `_level`: `trace`, `debug`, `info`, `warn`, `error` or `fatal` |
//! | is any line | `_time`, `_file`, `_line`, `_text`, and `_match` for each match of the pattern |
//!
//! A [`Condition`] selects lines, [`SearchOptions::fields`](super::SearchOptions::fields) gives their values, and a [`Question`] has a
//! search sum them up into a [`Tally`]. The text of a line defines its fields, so the answer is the same
//! for every input. In a block of [`Method::Columns`](crate::Method::Columns), only their columns are decoded.
//!
//! ```
//! use skz::search::fields::{Condition, Question, Tally};
//! use skz::search::{Pattern, SearchOptions, Searcher};
//!
//! let log = b"path=/pay status=502\npath=/ status=200\npath=/pay status=500\n";
//! let (failed, paths) = (Condition::new("status>=500")?, Question::top(&["path"]));
//! let options = SearchOptions::new().condition(&failed).question(&paths);
//! let mut tally = Tally::new(&paths)?;
//! Searcher::new(&Pattern::fixed(b""), &options)?.search_archive(&skz::compress(log)[..], &mut tally)?;
//!
//! assert_eq!(tally.columns(), ["path", "count"]);
//! let row = tally.rows().next().unwrap();
//! assert_eq!((row[0].text(), row[1].number()), (&b"/pay"[..], Some(2.0)));
//! # Ok::<(), skz::Error>(())
//! ```

mod condition;
mod interner;
mod number;
mod options;
mod projection;
mod reader;
mod recipes;
mod rows;
mod survey;
mod syntax;
mod tally;
mod templates;
mod times;
mod value;

pub use condition::{Condition, ConditionBuilder};
pub(super) use condition::{Expression, Judge};
pub(super) use number::Number;
pub(super) use projection::{Projection, Projector};
use reader::FieldReader;
pub(super) use reader::Source;
pub use survey::Survey;
pub(super) use tally::Tallier;
pub use tally::{Question, Tally};
pub(super) use templates::Resolver;
use value::Kind;
pub use value::Value;
