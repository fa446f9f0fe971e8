//! The selected lines of all an input's texts, as an iterator that owns its search.

use std::collections::VecDeque;
use std::fmt;
use std::io::ErrorKind;
use std::iter::FusedIterator;

use super::text::{MemberName, Text, blame};
use super::texts::Input;
use crate::search::{OwnedLine, Pull, Searcher, Summary};
use crate::{Error, Result};

/// The iterator of [`Input::into_lines`].
#[must_use = "nothing is searched until lines are pulled"]
pub struct Lines {
    input: Input,
    searcher: Searcher,
    /// Of the current text: its name, the errors that come before its lines, and its search.
    member: Option<MemberName>,
    errors: VecDeque<Error>,
    search: Option<Pull>,
    /// Of the texts before it.
    earlier: Summary,
}

impl Input {
    /// The lines that `searcher` selects in all its texts, with their context.
    ///
    /// The iterator borrows nothing and is `Send`. It searches only when it has no line left to give. Of an
    /// archive in a file, at a URL or in a program's storage, it reads only the blocks that may hold a match.
    ///
    /// An error is an item, and whatever is intact follows it. In a bundle it is an [`Error::InMember`].
    /// Each text is a search of its own, with its own line numbers and maximum count.
    ///
    /// ```
    /// use std::io::Cursor;
    ///
    /// use skz::input::{Input, InputOptions};
    /// use skz::search::{Pattern, SearchOptions, Searcher};
    ///
    /// let archive = Cursor::new(skz::compress(b"ok\ndisk full\nok\n"));
    /// let searcher = Searcher::new(&Pattern::fixed(b"full"), &SearchOptions::new())?;
    /// let mut lines = Input::from_reader(archive, &InputOptions::new()).into_lines(searcher);
    /// let first = std::thread::spawn(move || lines.next()).join().unwrap();
    /// assert_eq!(first.unwrap()?.text, b"disk full\n");
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn into_lines(self, searcher: Searcher) -> Lines {
        let (errors, earlier) = (VecDeque::new(), Summary::default());
        Lines { input: self, searcher, member: None, errors, search: None, earlier }
    }
}

impl Lines {
    /// The [member](Text::member) of a bundle that the last line has come from.
    pub fn member(&self) -> Option<&[u8]> {
        self.member.as_ref().map(|member| &*member.path)
    }

    /// What the searches of all texts have found so far, which may be more than has been pulled.
    pub fn summary(&self) -> Summary {
        self.search.as_ref().map_or(self.earlier, |search| self.earlier.plus(&search.summary()))
    }

    /// Ends the search, and gives the searcher back for another input.
    pub fn into_searcher(self) -> Searcher {
        self.searcher
    }

    fn begin(&mut self, text: Text) {
        (self.member, self.errors) = (text.member, text.damage.into());
        self.searcher.set_modified(text.modified);
        match text.body.and_then(|body| self.searcher.pull(body)) {
            Ok(search) => self.search = Some(search),
            Err(error) => self.errors.push_back(error),
        }
    }

    fn next_of_text(&mut self) -> Option<Result<OwnedLine>> {
        if let Some(error) = self.errors.pop_front() {
            return Some(Err(error));
        }
        let item = self.search.as_mut()?.next(&mut self.searcher);
        // An input's decoders repeat their errors, so a read that would block cannot be tried again.
        let is_stuck = matches!(&item, Some(Err(error)) if error.kind() == ErrorKind::WouldBlock);
        if item.is_none() || is_stuck {
            (self.earlier, self.search) = (self.summary(), None);
        }
        item
    }
}

impl Iterator for Lines {
    type Item = Result<OwnedLine>;

    fn next(&mut self) -> Option<Result<OwnedLine>> {
        loop {
            if let Some(item) = self.next_of_text() {
                return Some(item.map_err(|error| blame(self.member.as_ref(), error)));
            }
            match self.input.next()? {
                Ok(text) => self.begin(text),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl FusedIterator for Lines {}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Lines");
        fields.field("input", &self.input).field("searcher", &self.searcher).finish_non_exhaustive()
    }
}
