//! The one parser of archives. It does no I/O: it says where it is, and is shown the bytes there.
//!
//! It reads headers only, and checks that each record follows from the one before. Bodies are left
//! to the caller, who may never read them, and so are the pieces after an opening record. After an
//! error it can look for the next sound header.

use super::record::{self, BlockHeader, End, MARK, MIN_MEMBER_HEADER_LEN, Opening, Parsed, Record};
use super::{Block, Event, Extent, Layout, Skippable, TextPos};
use crate::{Error, Part, Result};

/// A record from which reading can begin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Checkpoint {
    /// Where the record starts in the archive.
    pub(crate) at: u64,
    /// Where its text starts in the whole text.
    pub(crate) start: TextPos,
    /// Where the member's text starts, if the record is a block and not a member's header.
    pub(crate) member_start: Option<TextPos>,
}

/// A block whose opening record has come, and whose closing record has not.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenBlock {
    pub(crate) opening: Opening,
    /// Where the opening record starts, and where the first piece does.
    pub(crate) at: u64,
    pub(crate) pieces_at: u64,
    /// The record's checksum, which the first piece's goes on from.
    pub(super) checksum: u32,
    /// Where its text starts in the whole text.
    pub(super) start: TextPos,
}

impl OpenBlock {
    fn is_closed_by(&self, header: &BlockHeader, closing_at: u64) -> bool {
        let Opening { starts_inside_line, start, tag, .. } = self.opening;
        (header.flags.starts_inside_line, header.start, header.tag)
            == (starts_inside_line, start, tag)
            && self.at + header.stored_len as u64 == closing_at
    }
}

/// The member that is being read.
#[derive(Clone, Copy, Debug, Default)]
struct Member {
    /// Where its text starts in the whole text.
    start: TextPos,
    /// `None` until its first block.
    tag: Option<u32>,
    /// Known only to a reader that has seen every record so far.
    whole: Option<Whole>,
}

/// What a member's records add up to so far, which its end record must agree with.
#[derive(Clone, Copy, Debug)]
struct Whole {
    /// Where the member's header starts.
    at: u64,
    digest: u32,
    inside_line: bool,
    has_nul: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Reading,
    /// Looking for any sound record after an error at this offset.
    Lost(u64),
    /// Looking for a member's header, because this member's records may mean something else.
    Foreign,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scanner {
    /// The offset of the bytes that it wants to see next.
    at: u64,
    /// How many it asked for when the last ones were too few, or else 0.
    need: usize,
    /// The end of the last header accepted. Its body may have been cut short, so this is where the
    /// search for a record begins after an error.
    anchor: u64,
    /// Where the text read so far ends.
    next: TextPos,
    /// `None` between members.
    member: Option<Member>,
    open: Option<OpenBlock>,
    /// It has seen no record since `resume`. An index names a block in pieces by its closing record.
    is_at_checkpoint: bool,
    mode: Mode,
    /// An [`Event::Seam`] is due, and `take_seam` has not told so yet.
    seam_is_due: bool,
    /// That of every end record so far, or 0 if they differ or padding has followed one.
    fingerprint: Option<u64>,
}

impl Scanner {
    pub(crate) fn resume(checkpoint: Checkpoint) -> Scanner {
        let Checkpoint { at, start, member_start } = checkpoint;
        let member = member_start.map(|start| Member { start, ..Member::default() });
        let is_at_checkpoint = member.is_some();
        Scanner { at, anchor: at, next: start, member, is_at_checkpoint, ..Scanner::default() }
    }

    /// Goes on at a later record of the same member, as if it had seen those before.
    pub(crate) fn leap_to(&mut self, Checkpoint { at, start, .. }: Checkpoint) {
        (self.at, self.anchor, self.next, self.open) = (at, at, start, None);
        self.member.iter_mut().for_each(|member| member.whole = None);
    }

    /// The block whose pieces come next. `step` must wait until the caller has passed them.
    pub(crate) fn open_block(&self) -> Option<OpenBlock> {
        self.open
    }

    /// Goes on at `at`, past pieces of the open block whose text ends at `end`.
    pub(crate) fn pass_pieces(&mut self, at: u64, end: TextPos) {
        (self.at, self.anchor, self.next) = (at, at, end);
    }

    /// The offset of the bytes that `step` wants.
    pub(crate) fn position(&self) -> u64 {
        self.at
    }

    /// How many of them it wants at least, unless the input ends before that.
    pub(crate) fn need(&self) -> usize {
        self.need.max(1)
    }

    /// The fingerprint that all the members which have ended share, or else 0.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.fingerprint.unwrap_or(0)
    }

    /// No byte before this offset will be wanted again.
    pub(crate) fn oldest_wanted(&self) -> u64 {
        if self.mode == Mode::Reading && self.member.is_some() { self.anchor } else { self.at }
    }

    /// Looks at `bytes`, the input from `position()` on. `at_end` says that no more will come.
    /// `None` means that it has moved on or needs more bytes, and is to be shown them.
    /// An error changes nothing, and is given again until `recover` is called.
    pub(crate) fn step(&mut self, bytes: &[u8], at_end: bool) -> Result<Option<Event>> {
        self.need = 0;
        if self.mode != Mode::Reading {
            return Ok(self.search(bytes, at_end));
        }
        let offset = self.at;
        let between_members = self.member.is_none() && offset > 0;
        if between_members {
            if bytes.is_empty() {
                return Ok(at_end.then_some(Event::End));
            }
            let padding = bytes.iter().take_while(|&&byte| byte == 0).count();
            if padding > 0 {
                self.fingerprint = Some(0);
                return Ok(self.pass(padding));
            }
        }
        match record::parse(bytes, offset) {
            Ok(Parsed::Record(Record::Closing(header), _)) if self.is_at_checkpoint => {
                let at = offset.saturating_sub(header.stored_len as u64);
                (self.at, self.anchor, self.is_at_checkpoint) = (at, at, false);
                Ok(None)
            }
            Ok(Parsed::Record(record, len)) => {
                self.check(&record)?;
                Ok(self.accept(record, &bytes[..len]))
            }
            Ok(Parsed::Need(_)) if at_end => Err(Error::Truncated { offset }),
            Ok(Parsed::Need(len)) => Ok(self.ask_for(len)),
            Ok(Parsed::NoMark) if offset == 0 => Err(Error::NotAnArchive),
            Ok(Parsed::NoMark) if between_members => Err(Error::TrailingBytes { offset }),
            Ok(Parsed::NoMark) => Err(self.corrupt("no record starts where one should")),
            Err(error) => Err(error),
        }
    }

    /// Goes on after an error, at the next record that makes sense.
    pub(crate) fn recover(&mut self) {
        (self.at, self.mode, self.open) = (self.oldest_wanted(), Mode::Lost(self.at), None);
    }

    /// Whether, since the last call, the scanner has recovered from an error in a later member than
    /// the one in which it arose. Then nothing tells how much text is lost.
    pub(crate) fn take_seam(&mut self) -> bool {
        std::mem::take(&mut self.seam_is_due)
    }

    /// Checks that `record` is what should come next.
    fn check(&self, record: &Record) -> Result<()> {
        let offset = self.at;
        let Some(member) = self.member else {
            return match record {
                Record::Member => Ok(()),
                _ => Err(self.corrupt("a member lacks its header")),
            };
        };
        let expected = self.next - member.start;
        let follows = |found: TextPos, tag: u32| {
            if found == expected && member.tag.is_none_or(|known| known == tag) {
                return Ok(());
            }
            Err(Error::OutOfOrder { offset, expected: expected.bytes, found: found.bytes })
        };
        let continues = |starts_inside_line: bool| match member.whole {
            Some(whole) if whole.inside_line != starts_inside_line => {
                Err(self.corrupt("two blocks disagree on where a line ends"))
            }
            _ => Ok(()),
        };
        match (record, self.open) {
            (Record::Member, _) => Err(Error::Unfinished { offset }),
            (Record::Closing(header), Some(open)) if open.is_closed_by(header, offset) => Ok(()),
            (Record::Closing(_), _) => {
                Err(self.corrupt("a closing record does not fit its pieces"))
            }
            (_, Some(_)) => Err(self.corrupt("a block in pieces lacks its closing record")),
            (Record::Skippable(_), None) => Ok(()),
            (Record::Block(header), None) => {
                follows(header.start, header.tag)?;
                continues(header.flags.starts_inside_line)
            }
            (Record::Opening(opening), None) => {
                follows(opening.start, opening.tag)?;
                continues(opening.starts_inside_line)
            }
            (Record::End(end), None) => {
                follows(end.total, end.tag)?;
                let agrees = |whole: Whole| {
                    (whole.digest, whole.inside_line, whole.has_nul, offset - whole.at)
                        == (end.digest, end.ends_inside_line, end.has_nul, end.member_len)
                };
                if member.whole.is_none_or(agrees) {
                    return Ok(());
                }
                Err(Error::Checksum { offset, part: Part::Member })
            }
        }
    }

    fn accept(&mut self, record: Record, bytes: &[u8]) -> Option<Event> {
        let at = self.at;
        self.anchor = at + bytes.len() as u64;
        self.at = self.anchor + record.body_len() as u64;
        (self.mode, self.is_at_checkpoint) = (Mode::Reading, false);
        match record {
            Record::Member => {
                let whole = Some(Whole { at, digest: 0, inside_line: false, has_nul: false });
                self.member = Some(Member { start: self.next, tag: None, whole });
                None
            }
            Record::Block(header) => {
                Some(Event::Block(self.accept_block(header, Layout::Whole, at)))
            }
            Record::Opening(opening) => {
                let start = self.enter_member(opening.tag).start + opening.start;
                let (pieces_at, checksum) = (self.anchor, record::checksum_of(bytes));
                self.open = Some(OpenBlock { opening, at, pieces_at, checksum, start });
                self.next = start;
                None
            }
            Record::Closing(header) => {
                let at = self.open.take().map_or(at, |open| open.at);
                Some(Event::Block(self.accept_block(header, Layout::Pieces, at)))
            }
            Record::Skippable(header) => {
                Some(Event::Skippable(Skippable { header, at, body_at: self.anchor }))
            }
            Record::End(End { total, ends_inside_line, fingerprint, .. }) => {
                let agrees = self.fingerprint.is_none_or(|earlier| earlier == fingerprint);
                self.fingerprint = Some(if agrees { fingerprint } else { 0 });
                self.next = self.member.take().map_or(self.next, |member| member.start) + total;
                Some(Event::MemberEnd(Extent { total: self.next, ends_inside_line }))
            }
        }
    }

    /// After damage, a block may be the first that is seen of its member.
    fn enter_member(&mut self, tag: u32) -> &mut Member {
        let member = self.member.get_or_insert(Member { start: self.next, ..Member::default() });
        member.tag = Some(tag);
        member
    }

    fn accept_block(&mut self, header: BlockHeader, layout: Layout, at: u64) -> Block {
        let body_at = self.anchor;
        let member = self.enter_member(header.tag);
        if let Some(whole) = &mut member.whole {
            whole.digest = record::digest(whole.digest, header.text_crc);
            whole.inside_line = header.flags.ends_inside_line;
            whole.has_nul |= header.flags.has_nul;
        }
        let block = Block { header, layout, at, body_at, start: member.start + header.start };
        self.next = block.end();
        block
    }

    /// One step of the search for a way back in.
    fn search(&mut self, bytes: &[u8], at_end: bool) -> Option<Event> {
        match record::parse(bytes, self.at) {
            Ok(Parsed::Need(len)) if !at_end => return self.ask_for(len),
            Ok(Parsed::Need(_)) if bytes.is_empty() => {
                self.seam_is_due = true;
                return Some(Event::End);
            }
            Ok(Parsed::Record(record, len)) => {
                if self.suspects_stray(&record, len, bytes, at_end) {
                    return None;
                }
                if self.adopt(&record, len) {
                    return self.accept(record, &bytes[..len]);
                }
            }
            Err(Error::Unsupported { .. }) if record::starts_member(bytes) => {
                self.mode = Mode::Foreign;
            }
            _ => {}
        }
        // The last bytes may be the start of a mark.
        let next = memchr::memmem::find(&bytes[1..], &MARK).map(|at| at + 1);
        self.pass(next.unwrap_or(bytes.len().saturating_sub(MARK.len() - 1).max(1)))
    }

    /// Straight after a good record, a block that leaps ahead either follows a missing one, or has
    /// strayed from its place and would make repeats of all before it. The next header tells.
    /// Returns true after skipping a stray block, or asking for the bytes of that header.
    fn suspects_stray(
        &mut self,
        record: &Record,
        header_len: usize,
        bytes: &[u8],
        at_end: bool,
    ) -> bool {
        let (Record::Block(block), Some(member)) = (record, self.member) else { return false };
        let leapt = (self.next - member.start).bytes..block.start.bytes;
        if self.mode != Mode::Lost(self.at) || leapt.is_empty() {
            return false;
        }
        let len = header_len + record.body_len();
        match record::parse(bytes.get(len..).unwrap_or_default(), 0) {
            Ok(Parsed::Need(more)) if !at_end => self.need = len + more,
            Ok(Parsed::Record(Record::Block(next), _))
                if next.tag == block.tag && leapt.contains(&next.start.bytes) =>
            {
                self.at += len as u64;
                self.mode = Mode::Lost(self.at);
            }
            _ => return false,
        }
        true
    }

    /// Decides whether a record found after damage is of use, and to which member it belongs.
    fn adopt(&mut self, record: &Record, header_len: usize) -> bool {
        let (found, tag) = match record {
            Record::Member => {
                self.seam_is_due = true;
                return true;
            }
            _ if self.mode == Mode::Foreign => return false,
            Record::Skippable(_) | Record::Closing(_) => return false,
            Record::Block(header) => (header.start, header.tag),
            Record::Opening(opening) => (opening.start, opening.tag),
            Record::End(end) => (end.total, end.tag),
        };
        let same_tag = |member: &Member| member.tag.is_none_or(|known| known == tag);
        self.member = match self.member.filter(same_tag) {
            Some(member) if (member.start + found).bytes >= self.next.bytes => {
                Some(Member { whole: None, ..member })
            }
            // Straight after a good record, one that goes back is a repeat. After lost bytes it is
            // from a later member that began with the same text.
            Some(_) if self.mode == Mode::Lost(self.at) => {
                self.mode = Mode::Lost(self.at + (header_len + record.body_len()) as u64);
                return false;
            }
            _ => {
                // Damage that spans only the shortest member header cannot hide any text.
                let header_at = self.at.checked_sub(MIN_MEMBER_HEADER_LEN as u64);
                self.seam_is_due =
                    self.member.is_some() || header_at.map(Mode::Lost) != Some(self.mode);
                None
            }
        };
        true
    }

    fn pass(&mut self, count: usize) -> Option<Event> {
        self.at += count as u64;
        None
    }

    fn ask_for(&mut self, need: usize) -> Option<Event> {
        self.need = need;
        None
    }

    fn corrupt(&self, reason: &'static str) -> Error {
        Error::Corrupt { offset: self.at, reason }
    }
}
