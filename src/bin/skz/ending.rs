//! How the reading of an archive has ended, for a command that goes on past seams and takes a
//! growing archive for healthy.

use std::fs::File;
use std::io;

use crate::common::growth::is_growing;
use crate::console::Console;
use crate::input::Input;

pub struct Ending<'a> {
    name: String,
    console: &'a Console,
    /// If the archive is a regular file: that, and its length when it was opened.
    file: Option<(File, u64)>,
    /// Nothing has been reported.
    is_sound: bool,
}

impl<'a> Ending<'a> {
    pub fn of(input: &Input<'_>, console: &'a Console) -> Ending<'a> {
        let file = input.regular_file();
        let file = file.and_then(|(file, metadata)| Some((file.try_clone().ok()?, metadata.len())));
        Ending { name: input.name.clone(), console, file, is_sound: true }
    }

    /// Reports damage that has been passed over as a failure, in the words of `message`.
    pub fn report(&mut self, damage: &skz::Error, message: &dyn ToString) {
        if !self.is_growing_end(damage) {
            self.report_error(skz::Error::Io(io::Error::other(message.to_string())));
        }
    }

    /// Reports what a search has passed over as a failure.
    pub fn report_error(&mut self, error: skz::Error) {
        if !self.is_growing_end(&error) {
            self.console.fail(&self.name, &error.into());
            self.is_sound = false;
        }
    }

    /// Reports the seams, and returns any other error. Otherwise tells whether all was sound.
    pub fn conclude(
        mut self,
        result: io::Result<()>,
        seams: impl IntoIterator<Item = skz::Error>,
    ) -> io::Result<bool> {
        seams.into_iter().for_each(|seam| self.report_error(seam));
        match result.map_err(skz::Error::from) {
            Err(skz::Error::Unfinished { .. }) if !self.is_sound => Ok(false),
            Err(error) if !self.is_growing_end(&error) => Err(error.into()),
            _ => Ok(self.is_sound),
        }
    }

    fn is_growing_end(&self, error: &skz::Error) -> bool {
        matches!(error, skz::Error::Truncated { .. })
            && self.file.as_ref().is_some_and(|(file, len)| is_growing(file, *len))
    }
}
