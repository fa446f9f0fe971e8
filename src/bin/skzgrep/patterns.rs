//! Gathering the patterns from the flags and from files.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use skz::search::{Pattern, PatternBuilder, Syntax};

use crate::args::Args;
use crate::common::escape::escaped;
use crate::list_file::lines_of;
use crate::locale;

/// The patterns of the command line, and then those of each file.
pub struct Patterns<'a> {
    args: &'a Args,
    pub all: Vec<Vec<u8>>,
    /// Each file, with where its lines start in `all`.
    files: Vec<(&'a Path, usize)>,
}

impl<'a> Patterns<'a> {
    pub fn gather(args: &'a Args) -> Result<Patterns<'a>, String> {
        let given = args.regexp.iter().flat_map(|text| text.as_bytes().split(|&it| it == b'\n'));
        let mut patterns =
            Patterns { args, all: given.map(Vec::from).collect(), files: Vec::new() };
        for path in &args.file {
            patterns.files.push((path, patterns.all.len()));
            patterns.all.extend(lines_of(path, args.crlf, args.encoding)?);
        }
        Ok(patterns)
    }

    /// Fails with a message for each bad pattern, or with one if only the whole set is at fault.
    pub fn compile(&self) -> Result<Pattern, Vec<String>> {
        let builder = self.builder();
        builder.build(&self.all).map_err(|error| {
            let fault = |(index, pattern)| {
                builder.check(pattern).err().map(|error| format!("{}{error}", self.place_of(index)))
            };
            let faults: Vec<String> = self.all.iter().enumerate().filter_map(fault).collect();
            if faults.is_empty() { vec![error.to_string()] } else { faults }
        })
    }

    /// `FILE:LINE: ` for a pattern from a file.
    fn place_of(&self, index: usize) -> String {
        let file = self.files.iter().rfind(|(_, first)| *first <= index);
        file.map_or(String::new(), |(path, first)| {
            format!("{}:{}: ", escaped(path), index - first + 1)
        })
    }

    fn builder(&self) -> PatternBuilder {
        let args = self.args;
        let syntax = match args {
            Args { extended_regexp: true, .. } => Syntax::Extended,
            Args { fixed_strings: true, .. } => Syntax::Fixed,
            Args { perl_regexp: true, .. } => Syntax::Perl,
            _ => Syntax::Basic,
        };
        PatternBuilder::new()
            .syntax(syntax)
            .ignore_case(args.ignore_case)
            .whole_words(args.word_regexp)
            .whole_lines(args.line_regexp)
            .null_data(args.null_data)
            .crlf(args.crlf)
            .c_locale(locale::is_c())
    }
}
