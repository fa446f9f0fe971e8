//! Stray bytes: those before a bundle's first member or after its end, such as a script that
//! extracts it. Other tools ignore them. They may be a log, so here they are a member without a name.

use std::io::{self, Read};
use std::ops::ControlFlow;

use super::{Found, Member, Source, Visit, read_until};

/// The most bytes by which a bundle's record is recognised.
const LOOK_AHEAD: usize = 1024;

/// Gives an input's bytes up to the bundle's next record.
pub(super) struct Stray<'a, 'b> {
    input: &'a mut Source<'b>,
    /// Where the first record in some bytes starts.
    find_record: fn(&[u8]) -> Option<usize>,
    /// So many of the buffered bytes are known to be stray.
    known_len: usize,
}

impl<'a, 'b> Stray<'a, 'b> {
    /// The first byte is taken to be stray.
    pub(super) fn new(input: &'a mut Source<'b>, find_record: fn(&[u8]) -> Option<usize>) -> Self {
        Stray { known_len: input.buffered().len().min(1), input, find_record }
    }

    pub(super) fn visit(mut self, visit: Visit<'_>) -> io::Result<ControlFlow<()>> {
        let member = Member { name: Vec::new(), modified: None, content: Ok(&mut self) };
        match visit(Found::Member(member)) {
            ControlFlow::Continue(()) => self.skip().map(ControlFlow::Continue),
            stop => Ok(stop),
        }
    }

    pub(super) fn skip(mut self) -> io::Result<()> {
        io::copy(&mut self, &mut io::sink()).map(drop)
    }
}

impl Read for Stray<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.known_len == 0 {
            self.input.fill()?;
            let bytes = read_until(self.input, |bytes| bytes.len() > LOOK_AHEAD);
            let judged_len = match bytes.len().saturating_sub(LOOK_AHEAD) {
                // The input ends here.
                0 => bytes.len(),
                len => len,
            };
            self.known_len = (self.find_record)(bytes).map_or(judged_len, |at| at.min(judged_len));
        }
        let len = (&self.input.buffered()[..self.known_len]).read(out)?;
        self.input.consume(len);
        self.known_len -= len;
        Ok(len)
    }
}
