//! Stray bytes: those before a bundle's first member or after its end, such as a script that
//! extracts it. Other tools ignore them. They may be a log, so here they are a member without a name.

use std::io::{self, Read};

use super::entry::{BundleBytes, Entry, Member};
use crate::input::readers::Lent;

/// The most bytes by which a bundle's record is recognised.
const LOOK_AHEAD: usize = 1024;

/// Gives an input's bytes up to the bundle's next record.
pub(super) struct Stray {
    input: BundleBytes,
    /// Where the first record in some bytes starts.
    find_record: fn(&[u8]) -> Option<usize>,
    /// So many of the buffered bytes are known to be stray.
    known_len: usize,
}

impl Stray {
    /// The first byte is taken to be stray.
    pub(super) fn new(input: BundleBytes, find_record: fn(&[u8]) -> Option<usize>) -> Self {
        Stray { known_len: input.buffered().len().min(1), input, find_record }
    }

    /// As a member.
    pub(super) fn lend(self) -> (Lent<Stray>, Entry) {
        let lent = Lent::new(self);
        let content = Box::new(lent.borrower());
        (lent, Entry::Member(Member { name: Vec::new(), modified: None, content: Ok(content) }))
    }

    /// Returns the input at the next record, or at its end.
    pub(super) fn skip(mut self) -> io::Result<BundleBytes> {
        io::copy(&mut self, &mut io::sink()).map(|_| self.input)
    }
}

impl Read for Stray {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.known_len == 0 {
            self.input.fill()?;
            let bytes = self.input.fill_until(|bytes| bytes.len() > LOOK_AHEAD);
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
