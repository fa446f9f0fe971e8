//! Gathering the patterns from the flags and from files.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use skz::search::{Binary, Line, Pattern, PatternBuilder, SearchOptions, Searcher, Syntax};

use crate::args::Args;
use crate::output::complaint;

/// More than the library takes as patterns. It stops an endless `-f` from filling the memory.
const MAX_FILE_LEN: usize = 32 << 20;

pub fn gather(args: &Args) -> Result<Vec<Vec<u8>>, String> {
    let given = args.regexp.iter().flat_map(|text| text.as_bytes().split(|&byte| byte == b'\n'));
    let mut patterns: Vec<Vec<u8>> = given.map(Vec::from).collect();
    for path in &args.file {
        patterns.extend(lines_of(path, args.crlf)?);
    }
    Ok(patterns)
}

pub fn compile(args: &Args, patterns: &[Vec<u8>]) -> skz::Result<Pattern> {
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
        .build(patterns)
}

/// The lines of a file, or of standard input for `-`. With `crlf` they lose a carriage return too.
pub fn lines_of(path: &Path, crlf: bool) -> Result<Vec<Vec<u8>>, String> {
    let lines = match path.as_os_str() == "-" {
        true => read_lines(io::stdin(), crlf),
        false => File::open(path).map_err(Into::into).and_then(|file| read_lines(file, crlf)),
    };
    lines.map_err(|error| complaint(path.as_os_str(), &error))
}

/// A search for every line deals with byte-order marks and UTF-16.
fn read_lines(reader: impl Read, crlf: bool) -> skz::Result<Vec<Vec<u8>>> {
    let (mut lines, mut len) = (Vec::new(), 0);
    let options = SearchOptions::new().binary(Binary::Text).max_line_len(MAX_FILE_LEN);
    Searcher::new(&Pattern::fixed(b""), &options)?.search_text(reader, &mut |line: &Line<
        '_,
    >| {
        len += line.text.len();
        if len > MAX_FILE_LEN {
            return Err(io::Error::other(format!("exceeds the limit of {MAX_FILE_LEN} bytes")));
        }
        let text = line.text.strip_suffix(b"\n").unwrap_or(line.text);
        lines.push(text.strip_suffix(b"\r").filter(|_| crlf).unwrap_or(text).to_vec());
        Ok(true)
    })?;
    Ok(lines)
}
