//! Reading a file that lists patterns or globs, one in each line.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use skz::search::{Binary, Encoding, Line, PatternBuilder, SearchOptions, Searcher, Syntax};

use super::messages::complaint;
use crate::common::locale;
use crate::common::process::stdin;

/// More than the library takes as patterns. It stops an endless `-f` from filling the memory.
const MAX_FILE_LEN: usize = 32 << 20;

/// The lines of a file, or of standard input for `-`. With `crlf` they lose a carriage return too.
pub fn lines_of(path: &Path, crlf: bool, encoding: Encoding) -> Result<Vec<Vec<u8>>, String> {
    let file = if path.as_os_str() == "-" { stdin() } else { File::open(path) };
    // `--encoding` describes the files searched, not this one. Only `none` holds here too.
    let encoding = if encoding == Encoding::None { encoding } else { Encoding::Auto };
    let lines = file.map_err(Into::into).and_then(|file| read_lines(file, crlf, encoding));
    lines.map_err(|error| complaint(path.as_os_str(), &error))
}

/// Reads by searching for every line, because the searcher knows byte-order marks and UTF-16.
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
