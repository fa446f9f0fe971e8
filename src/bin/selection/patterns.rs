//! Gathering the patterns from the flags and from files.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use skz::search::{Pattern, PatternBuilder, Syntax};

use super::flags::SelectionFlags;
use super::list_file::lines_of;
use crate::common::escape::escaped;
use crate::common::locale;

/// The patterns of the command line, and then those of each file.
pub struct Patterns<'a> {
    flags: &'a SelectionFlags,
    all: Vec<Vec<u8>>,
    /// Each file, with where its lines start in `all`.
    files: Vec<(&'a Path, usize)>,
}

impl<'a> Patterns<'a> {
    pub fn gather(flags: &'a SelectionFlags) -> Result<Patterns<'a>, String> {
        let given = flags.regexp.iter().flat_map(split);
        let mut patterns =
            Patterns { flags, all: given.map(Vec::from).collect(), files: Vec::new() };
        for path in &flags.file {
            patterns.files.push((path, patterns.all.len()));
            patterns.all.extend(lines_of(path, flags.crlf, flags.encoding)?);
        }
        Ok(patterns)
    }

    /// The first of these is turned round by `-v`: the patterns, `--like`, `--where`.
    pub fn inverts_conditions(&self) -> bool {
        let flags = self.flags;
        flags.invert_match
            && !flags.has_patterns()
            && flags.like.is_empty()
            && !flags.conditions.is_empty()
    }

    /// With `-v`, and then with those of `--like`, `--and` and `--not`. Also returns whether it is the
    /// negation of one term, as with `-v` alone.
    pub fn compile(&self) -> Result<(Pattern, bool), Vec<String>> {
        let flags = self.flags;
        let term = |flag: &str, builder: PatternBuilder, texts: &[OsString]| {
            builder
                .build(texts.iter().flat_map(split))
                .map_err(|error| vec![format!("{flag}: {error}")])
        };
        let failed = |error: skz::Error| vec![error.to_string()];
        let mut terms =
            Vec::from_iter(flags.has_patterns().then(|| self.compile_own()).transpose()?);
        for text in flags.like.chunks(1) {
            terms.push(term("--like", self.builder().syntax(Syntax::Like), text)?);
        }
        if terms.is_empty() {
            terms.push(self.framing().build([""]).map_err(failed)?);
        }
        let inverts = flags.invert_match && !self.inverts_conditions();
        if inverts {
            terms[0] = !&terms[0];
        }
        for text in flags.and.chunks(1) {
            terms.push(term("--and", self.builder(), text)?);
        }
        // What matches none of them does not match them all as one, which takes one pass.
        if !flags.not.is_empty() {
            terms.push(!&term("--not", self.builder(), &flags.not)?);
        }
        let pattern = terms[1..].iter().try_fold(terms[0].clone(), |all, term| all.and(term));
        Ok((pattern.map_err(failed)?, inverts && terms.len() == 1))
    }

    /// Whether it is plain that the patterns select no line.
    pub fn select_nothing(&self) -> bool {
        let flags = self.flags;
        let all_match =
            self.all.iter().all(Vec::is_empty) && !flags.word_regexp && !flags.line_regexp;
        flags.has_patterns()
            && if self.all.is_empty() {
                !flags.invert_match
            } else {
                flags.invert_match && all_match
            }
    }

    /// The pattern of `--record-start`. Of the flags for patterns, only `-G` and `-P` concern it.
    pub fn record_start(&self) -> Result<Option<Pattern>, String> {
        let syntax = match self.flags {
            SelectionFlags { basic_regexp: true, .. } => Syntax::Basic,
            SelectionFlags { perl_regexp: true, .. } => Syntax::Perl,
            _ => Syntax::Extended,
        };
        let build = |text| self.framing().syntax(syntax).build(split(text));
        let built = self.flags.record_start.as_ref().map(build).transpose();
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
        let flags = self.flags;
        let syntax = match flags {
            SelectionFlags { extended_regexp: true, .. } => Syntax::Extended,
            SelectionFlags { fixed_strings: true, .. } => Syntax::Fixed,
            SelectionFlags { perl_regexp: true, .. } => Syntax::Perl,
            _ => Syntax::Basic,
        };
        self.framing()
            .syntax(syntax)
            .ignore_case(flags.ignore_case)
            .whole_words(flags.word_regexp)
            .whole_lines(flags.line_regexp)
    }

    /// Knows what a line and a character are.
    fn framing(&self) -> PatternBuilder {
        PatternBuilder::new()
            .null_data(self.flags.null_data)
            .crlf(self.flags.crlf)
            .c_locale(locale::is_c())
    }
}

/// Each line of an argument is a pattern.
fn split(text: &OsString) -> impl Iterator<Item = &[u8]> {
    text.as_bytes().split(|&byte| byte == b'\n')
}
