//! The text of a foreign file, member after member.

use std::io::{self, Read};

use super::format::{Codec, Format, cut_short, damaged, unreadable};
use super::member::MemberDecoder;
use super::peek::{PeekReader, repeated};
use super::step::Fault;
use crate::error::InputError;

/// Reads all members of a foreign file. Each is told by its own first bytes, so formats may be
/// mixed, and zero bytes between and after them are padding. All text before a cut or damage is
/// handed out before the error, and an error is never followed by a clean end.
pub struct Decoder<R> {
    input: PeekReader<R>,
    state: State,
    max_window: u64,
}

enum State {
    Between,
    InMember(Codec, Box<MemberDecoder>),
    Failed(io::Error),
    Ended,
}

impl<R: Read> Decoder<R> {
    /// A member that asks for a window of more than `max_window` bytes is refused.
    pub(super) fn new(input: PeekReader<R>, max_window: u64) -> Decoder<R> {
        Decoder { input, state: State::Between, max_window }
    }

    fn start_member(&mut self) -> io::Result<State> {
        if self.input.position() > 0 {
            self.input.skip_zeros();
        }
        if self.input.fill()?.is_empty() {
            return Ok(State::Ended);
        }
        let codec = match self.input.format() {
            Format::Foreign(codec) => codec,
            Format::Unreadable(name) => return Err(unreadable(name)),
            Format::Plain | Format::Skz => {
                let offset = self.input.position();
                let message = format!("trailing bytes at offset {offset} are not part of a member");
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
        };
        let member =
            MemberDecoder::new(codec, self.max_window).map_err(|it| self.error(it, codec))?;
        Ok(State::InMember(codec, Box::new(member)))
    }

    /// Decodes once. Reads only when the codec has nothing left to give, so that a flushed piece on
    /// an open pipe comes out at once.
    fn read_member(
        &mut self,
        codec: Codec,
        mut member: Box<MemberDecoder>,
        out: &mut [u8],
    ) -> usize {
        let step = member.step(self.input.buffered(), out);
        self.input.consume(step.read);
        let is_stuck = step.read == 0 && step.written == 0;
        self.state = match step.ended {
            Err(fault) => State::Failed(self.error(fault, codec)),
            Ok(true) => State::Between,
            Ok(false) if !is_stuck => State::InMember(codec, member),
            Ok(false) if !self.input.buffered().is_empty() => {
                State::Failed(self.error(Fault::damaged("invalid data"), codec))
            }
            Ok(false) => match self.input.fill() {
                Ok([]) => State::Failed(self.error(Fault::Cut, codec)),
                Ok(_) => State::InMember(codec, member),
                Err(error) => State::Failed(error),
            },
        };
        step.written
    }

    fn error(&self, fault: Fault, codec: Codec) -> io::Error {
        let (name, offset) = (Format::Foreign(codec).name(), self.input.position());
        let message = match fault {
            Fault::Cut => return cut_short(name, offset),
            Fault::Damaged(cause) => return damaged(name, offset, &cause),
            Fault::NeedsDictionary => {
                format!("the {name} data needs a dictionary: unpack it with its own tool first")
            }
            Fault::WindowTooLarge => {
                return InputError::WindowTooLarge { format: name, limit: self.max_window }.into();
            }
        };
        io::Error::new(io::ErrorKind::InvalidData, message)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len == 0 && !out.is_empty() {
            match std::mem::replace(&mut self.state, State::Ended) {
                State::Between => self.state = self.start_member().unwrap_or_else(State::Failed),
                State::InMember(codec, member) => len = self.read_member(codec, member, out),
                State::Failed(error) => {
                    self.state = State::Failed(repeated(&error));
                    return Err(error);
                }
                State::Ended => break,
            }
        }
        Ok(len)
    }
}
