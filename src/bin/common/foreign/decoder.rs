//! The text of a foreign file, member after member.

use std::io::{self, BufRead, Read};
use std::mem;

use lz4_flex::frame::FrameDecoder;

use super::member::{Fault, Member};
use super::{Codec, Format, Input, unreadable};

/// Reads all members of a foreign file. Each is told by its own first bytes, so formats may be
/// mixed, and zero bytes between and after them are padding. All text before a cut or damage is
/// handed out before the error, and an error is never followed by a clean end.
pub struct Decoder<R: Read> {
    state: State<R>,
    max_window: u64,
}

enum State<R: Read> {
    Between(Input<R>),
    Member(Input<R>, Codec, Box<Member>),
    Lz4(Box<FrameDecoder<WholeFrame<R>>>),
    Failed(io::Error),
    Ended,
}

impl<R: Read> Decoder<R> {
    /// A zstd or xz member that asks for a window of more than `max_window` bytes is refused.
    pub fn new(input: Input<R>, max_window: u64) -> Decoder<R> {
        Decoder { state: State::Between(input), max_window }
    }

    fn start_member(&self, mut input: Input<R>) -> io::Result<State<R>> {
        loop {
            let ahead = input.fill_buf()?;
            match ahead.iter().take_while(|&&byte| byte == 0).count() {
                _ if ahead.is_empty() => return Ok(State::Ended),
                0 => break,
                padding => input.consume(padding),
            }
        }
        let codec = match input.format()? {
            Format::Foreign(codec) => codec,
            Format::Unreadable(name) => return Err(unreadable(name)),
            Format::Plain | Format::Skz => {
                let offset = input.position;
                let message = format!("trailing bytes at offset {offset} are not part of a member");
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
        };
        let member = match codec {
            Codec::Gzip => Ok(Member::gzip()),
            Codec::Zstd => Member::zstd(self.max_window),
            Codec::Xz => Member::xz(self.max_window),
            Codec::Bzip2 => Ok(Member::bzip2()),
            Codec::Lz4 => {
                let frame = WholeFrame { input, failed: false };
                return Ok(State::Lz4(Box::new(FrameDecoder::new(frame))));
            }
        };
        let member = member.map_err(|fault| self.error(fault, codec, input.position))?;
        Ok(State::Member(input, codec, Box::new(member)))
    }

    /// Decodes until there is some text or the member is over. Reads only when the codec has
    /// nothing left to give, so that a flushed piece on an open pipe comes out at once.
    fn read_member(
        &self,
        mut input: Input<R>,
        codec: Codec,
        mut member: Box<Member>,
        out: &mut [u8],
    ) -> io::Result<(usize, State<R>)> {
        loop {
            let step = member.step(input.buffered(), out);
            input.consume(step.read);
            let fault = match step.ended {
                Err(fault) => fault,
                Ok(true) => return Ok((step.written, State::Between(input))),
                Ok(false) if step.written > 0 => {
                    return Ok((step.written, State::Member(input, codec, member)));
                }
                Ok(false) if step.read > 0 => continue,
                Ok(false) if !input.buffered().is_empty() => Fault::damaged("invalid data"),
                Ok(false) if input.fill_buf()?.is_empty() => Fault::Cut,
                Ok(false) => continue,
            };
            return Ok((step.written, State::Failed(self.error(fault, codec, input.position))));
        }
    }

    fn read_lz4(
        &self,
        mut frame: Box<FrameDecoder<WholeFrame<R>>>,
        out: &mut [u8],
    ) -> io::Result<(usize, State<R>)> {
        match frame.read(out) {
            Ok(0) => Ok((0, State::Between(frame.into_inner().input))),
            Ok(len) => Ok((len, State::Lz4(frame))),
            Err(error) => {
                let WholeFrame { input, failed } = frame.into_inner();
                let fault = match failed {
                    true if input.at_end => Fault::Cut,
                    true => return Err(error),
                    false => Fault::damaged(error),
                };
                Err(self.error(fault, Codec::Lz4, input.position))
            }
        }
    }

    fn error(&self, fault: Fault, codec: Codec, offset: u64) -> io::Error {
        use io::ErrorKind::{InvalidData, UnexpectedEof};
        let (name, limit) = (codec.name(), self.max_window);
        let (kind, message) = match fault {
            Fault::Cut => (
                UnexpectedEof,
                format!("unexpected end of {name} data: cut short at offset {offset}"),
            ),
            Fault::Damaged(cause) => {
                (InvalidData, format!("damaged {name} data near offset {offset}: {cause}"))
            }
            Fault::WindowTooLarge => {
                (InvalidData, format!("the {name} window exceeds the limit of {limit} bytes"))
            }
        };
        io::Error::new(kind, message)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len == 0 && !out.is_empty() {
            let next = match mem::replace(&mut self.state, State::Ended) {
                State::Between(input) => self.start_member(input).map(|state| (0, state)),
                State::Member(input, codec, member) => self.read_member(input, codec, member, out),
                State::Lz4(frame) => self.read_lz4(frame, out),
                State::Failed(error) => {
                    self.state = State::Failed(io::Error::new(error.kind(), error.to_string()));
                    return Err(error);
                }
                State::Ended => break,
            };
            (len, self.state) = next.unwrap_or_else(|error| (0, State::Failed(error)));
        }
        Ok(len)
    }
}

/// Makes the end of the input an error, as lz4's decoder takes a cut between blocks for an end.
struct WholeFrame<R> {
    input: Input<R>,
    failed: bool,
}

impl<R: Read> Read for WholeFrame<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = match self.input.fill_buf() {
            Ok([]) => Err(io::Error::other("cut short")),
            Ok(_) => self.input.read(out),
            Err(error) => Err(error),
        };
        self.failed = len.is_err();
        len
    }
}
