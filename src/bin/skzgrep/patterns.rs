//! Gathering the patterns from the flags and from files.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use skz::search::{
    Binary, Encoding, Line, Pattern, PatternBuilder, SearchOptions, Searcher, Syntax,
};

use crate::args::Args;
use crate::common::escape::escaped;
use crate::common::process::stdin;
use crate::locale;
use crate::output::complaint;

/// More than the library takes as patterns. It stops an endless `-f` from filling the memory.
const MAX_FILE_LEN: usize = 32 << 20;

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

    /// Fails with a message for each bad pattern, or with one for all of them together.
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

/// The lines of a file, or of standard input for `-`. With `crlf` they lose a carriage return too.
pub fn lines_of(path: &Path, crlf: bool, encoding: Encoding) -> Result<Vec<Vec<u8>>, String> {
    let file = if path.as_os_str() == "-" { stdin() } else { File::open(path) };
    // That the texts are UTF-16 without a mark says nothing of this file.
    let encoding = if encoding == Encoding::None { encoding } else { Encoding::Auto };
    let lines = file.map_err(Into::into).and_then(|file| read_lines(file, crlf, encoding));
    lines.map_err(|error| complaint(path.as_os_str(), &error))
}

/// A search for every line deals with byte-order marks and UTF-16.
fn read_lines(reader: impl Read, crlf: bool, encoding: Encoding) -> skz::Result<Vec<Vec<u8>>> {
    let (mut lines, mut len) = (Vec::new(), 0);
    let mut keep = |line: &Line<'_>| {
        len += line.text.len();
        if len > MAX_FILE_LEN {
            return Err(io::Error::other(format!("exceeds the limit of {MAX_FILE_LEN} bytes")));
        }
        let text = line.text.strip_suffix(b"\n").unwrap_or(line.text);
        lines.push(text.strip_suffix(b"\r").filter(|_| crlf).unwrap_or(text).to_vec());
        Ok(true)
    };
    let every_line =
        PatternBuilder::new().c_locale(locale::is_c()).syntax(Syntax::Fixed).build([""])?;
    let options =
        SearchOptions::new().binary(Binary::Text).encoding(encoding).max_line_len(MAX_FILE_LEN);
    Searcher::new(&every_line, &options)?.search_text(reader, &mut keep)?;
    Ok(lines)
}
