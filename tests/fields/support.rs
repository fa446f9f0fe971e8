//! Asking a text and its archives.

use skz::search::fields::{Question, Tally, Value};
use skz::search::{Line, Pattern, SearchOptions, Searcher, Sink, Summary};
use skz::{Method, Options};

pub fn any_line() -> Pattern {
    Pattern::fixed(b"")
}

pub fn string(value: &Value<'_>) -> String {
    String::from_utf8_lossy(value.text()).into_owned()
}

pub fn in_columns(text: &[u8], block_size: usize) -> Vec<u8> {
    skz::compress_with(text, &Options::new().method(Method::Columns).block_size(block_size))
        .unwrap()
}

/// `input` is an archive or a text.
pub fn search(
    input: &[u8],
    pattern: &Pattern,
    options: &SearchOptions,
    sink: &mut dyn Sink,
) -> skz::Result<Summary> {
    let mut searcher = Searcher::new(pattern, options)?;
    searcher.set_name(b"app.log");
    if skz::is_archive(input) {
        searcher.search_archive(input, sink)
    } else {
        searcher.search_text(input, sink)
    }
}

#[derive(Default)]
struct Rows(Vec<Vec<Vec<String>>>);

impl Sink for Rows {
    fn line(&mut self, _: &Line<'_>) -> std::io::Result<bool> {
        panic!("a line without its fields")
    }

    fn row(&mut self, _: &Line<'_>, fields: &[Vec<Value<'_>>]) -> std::io::Result<bool> {
        self.0.push(fields.iter().map(|values| values.iter().map(string).collect()).collect());
        Ok(true)
    }
}

/// For each selected line, the values of each field.
pub fn read_with(
    input: &[u8],
    names: &[&str],
    pattern: &Pattern,
    options: SearchOptions,
) -> Vec<Vec<Vec<String>>> {
    let mut rows = Rows::default();
    search(input, pattern, &options.fields(names), &mut rows).unwrap();
    rows.0
}

pub fn read(input: &[u8], names: &[&str], pattern: &Pattern) -> Vec<Vec<Vec<String>>> {
    read_with(input, names, pattern, SearchOptions::new())
}

/// The numbers of the lines that the sink gets, which are negative for context.
pub fn numbers(input: &[u8], pattern: &Pattern, options: &SearchOptions) -> Vec<i64> {
    let mut numbers = Vec::new();
    let mut keep = |line: &Line<'_>| {
        numbers.push(line.number.unwrap() as i64 * if line.selected { 1 } else { -1 });
        Ok(true)
    };
    search(input, pattern, &options.clone().line_numbers(true), &mut keep).unwrap();
    numbers
}

pub fn tally(
    input: &[u8],
    question: &Question,
    options: &SearchOptions,
) -> skz::Result<(Tally, Summary)> {
    let mut tally = Tally::new(question)?;
    let summary = search(input, &any_line(), &options.clone().question(question), &mut tally)?;
    Ok((tally, summary))
}

pub fn rows_of(tally: &Tally) -> Vec<Vec<String>> {
    tally.rows().map(|row| row.iter().map(string).collect()).collect()
}
