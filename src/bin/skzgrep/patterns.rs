//! Gathering the patterns from the flags and from files.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use skz::search::{Pattern, PatternBuilder, Syntax};

use crate::args::Args;
use crate::common::escape::escaped;
use crate::common::locale;
use crate::list_file::lines_of;

/// The patterns of the command line, and then those of each file.
pub struct Patterns<'a> {
    args: &'a Args,
    pub all: Vec<Vec<u8>>,
    /// Each file, with where its lines start in `all`.
    files: Vec<(&'a Path, usize)>,
}

impl<'a> Patterns<'a> {
    pub fn gather(args: &'a Args) -> Result<Patterns<'a>, String> {
        let given = args.regexp.iter().flat_map(split);
        let mut patterns =
            Patterns { args, all: given.map(Vec::from).collect(), files: Vec::new() };
        for path in &args.file {
            patterns.files.push((path, patterns.all.len()));
            patterns.all.extend(lines_of(path, args.crlf, args.encoding)?);
        }
        Ok(patterns)
    }

    /// With `-v`, and then with those of `--and` and `--not`.
    pub fn compile(&self) -> Result<Pattern, Vec<String>> {
        let (args, own) = (self.args, self.compile_own()?);
        let term = |flag: &str, texts: &[OsString]| {
            let built = self.builder().build(texts.iter().flat_map(split));
            built.map_err(|error| vec![format!("{flag}: {error}")])
        };
        let failed = |error: skz::Error| vec![error.to_string()];
        let mut pattern = if args.invert_match { !&own } else { own };
        for text in args.and.chunks(1) {
            pattern = pattern.and(&term("--and", text)?).map_err(failed)?;
        }
        // What matches none of them does not match them all as one, which takes one pass.
        if !args.not.is_empty() {
            pattern = pattern.and_not(&term("--not", &args.not)?).map_err(failed)?;
        }
        Ok(pattern)
    }

    /// The pattern of `--record-start`. Of the flags for patterns, only `-G` and `-P` concern it.
    pub fn record_start(&self) -> Result<Option<Pattern>, String> {
        let syntax = match self.args {
            Args { basic_regexp: true, .. } => Syntax::Basic,
            Args { perl_regexp: true, .. } => Syntax::Perl,
            _ => Syntax::Extended,
        };
        let build = |text| self.framing().syntax(syntax).build(split(text));
        let built = self.args.record_start.as_ref().map(build).transpose();
        built.map_err(|error| format!("--record-start: {error}"))
    }

    /// Fails with a message for each bad pattern, or with one if only the whole set is at fault.
    fn compile_own(&self) -> Result<Pattern, Vec<String>> {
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
        self.framing()
            .syntax(syntax)
            .ignore_case(args.ignore_case)
            .whole_words(args.word_regexp)
            .whole_lines(args.line_regexp)
    }

    /// Knows what a line and a character are.
    fn framing(&self) -> PatternBuilder {
        PatternBuilder::new()
            .null_data(self.args.null_data)
            .crlf(self.args.crlf)
            .c_locale(locale::is_c())
    }
}

/// Each line of an argument is a pattern.
fn split(text: &OsString) -> impl Iterator<Item = &[u8]> {
    text.as_bytes().split(|&byte| byte == b'\n')
}
