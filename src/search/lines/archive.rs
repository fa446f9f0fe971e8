//! The walk over an archive's blocks: which are skipped, which are searched, and by which shard.

use std::ops::Range;

use super::Flow;
use super::collector::Piece;
use super::encoding::{Form, MAX_MARK_LEN, Transcoder};
use super::run::Run;
use super::worker::{BlockJob, Origin, Outcome, Unopened};
use crate::Result;
use crate::container::Block;
use crate::read::layout::Layout;
use crate::read::position::Target;
use crate::read::source::{Source, Stored};
use crate::read::walker::{Event, Walker, filter_of};
use crate::search::block_reader::check_method;
use crate::search::sink::Effort;
use crate::search::{Binary, Strategy};

struct Walk<'s> {
    source: &'s mut dyn Source,
    walker: Walker,
    /// The offsets at which this shard's blocks start.
    range: Range<u64>,
    /// The end of the last block.
    reached: u64,
    /// The last block ends inside a line.
    inside_line: bool,
    /// A block of this shard has been seen.
    has_begun: bool,
    has_seen_nul: bool,
    /// `None` until the first block has told.
    reading: Option<Reading>,
    /// For a text that cannot be searched as it is stored.
    transcoder: Transcoder,
}

/// How the blocks of an archive are searched.
#[derive(Clone, Copy)]
enum Reading {
    /// As they are, but for a byte-order mark of this length.
    Bytes(usize),
    /// Through the transcoder, one after another.
    Transcoded,
}

impl Run<'_> {
    pub(super) fn archive(&mut self, source: &mut dyn Source) -> Flow {
        let walker = Walker::new(&self.options.decoding).salvaging();
        let mut walk = Walk {
            source,
            walker: walker.reading_filters(self.options.filter),
            range: 0..u64::MAX,
            reached: 0,
            inside_line: false,
            has_begun: false,
            has_seen_nul: false,
            reading: None,
            transcoder: Transcoder::new(self.form_rules()),
        };
        if self.options.shard.1 > 1 && !self.divide(&mut walk)? && !self.is_first_shard() {
            return Ok(());
        }
        loop {
            let event = match walk.walker.next(walk.source) {
                Ok(Event::Pending) => {
                    self.idle()?;
                    walk.walker.wait(walk.source).map(|()| Event::Pending)
                }
                event => event,
            };
            let is_ours = walk.reached >= walk.range.start;
            match event {
                Ok(Event::Block(block)) if walk.is_past_range(&block) => return Ok(()),
                Ok(Event::Block(block)) => self.block(&mut walk, block)?,
                Ok(Event::Damage(error)) if is_ours => self.pass_on(Outcome::Failed(error))?,
                Ok(Event::Seam) => self.seam(&mut walk)?,
                Ok(Event::Done) => return self.end_transcoding(&mut walk),
                Ok(_) => {}
                Err(error) => return self.fail(error),
            }
        }
    }

    /// Confines the walk to this shard, and returns whether the archive can be divided.
    fn divide(&mut self, walk: &mut Walk<'_>) -> Result<bool> {
        if walk.source.len().is_none() || self.pattern.engine().terminator() != b'\n' {
            return Ok(false);
        }
        let layout = Layout::read(walk.source, &self.options.decoding, true)?;
        let mut scout = walk.walker.clone();
        walk.reading = loop {
            match scout.next(walk.source)? {
                Event::Block(block) => break Some(self.reading_of(walk.source, &block)),
                Event::Done => break None,
                _ => {}
            }
        };
        let is_binary = layout.has_nul && self.options.minds_nuls();
        if is_binary || !matches!(walk.reading, Some(Reading::Bytes(_))) {
            return Ok(false);
        }
        let (index, count) = self.options.shard;
        let total = u128::from(layout.extent.total.bytes);
        let edge = |index: u32| (total * u128::from(index)).div_ceil(count.into()) as u64;
        walk.range = edge(index - 1)..if index == count { u64::MAX } else { edge(index) };
        // The block before the range tells whether the range starts inside a line.
        if let Some(before) = walk.range.start.checked_sub(1) {
            let checkpoint = layout.checkpoint_for(Target::Byte(before));
            walk.walker.restart(checkpoint);
            walk.reached = checkpoint.start.bytes;
        }
        Ok(true)
    }

    /// Decodes the start of the archive's first block, if it can have a byte-order mark.
    fn reading_of(&mut self, source: &mut dyn Source, block: &Block) -> Reading {
        let (rules, flags) = (self.form_rules(), block.header.flags);
        // One mark starts with two NULs.
        let is_unmarked =
            flags.all_ascii && (!flags.has_nul || block.header.text_len >= MAX_MARK_LEN);
        if is_unmarked || block.start.bytes > 0 {
            return Reading::of(Some(rules.unmarked()));
        }
        let reader = &mut self.pool.local().reader;
        let stored = source.stored(block, &mut Vec::new());
        let prefix = stored.and_then(|stored| reader.decode(block, &stored, &mut |_| false));
        // An error is met again, and reported, when the block is searched.
        Reading::of(prefix.ok().and_then(|prefix| rules.form_of(prefix, false)))
    }

    fn block(&mut self, walk: &mut Walk<'_>, block: Block) -> Flow {
        let flags = block.header.flags;
        let follows = std::mem::replace(&mut walk.reached, block.end().bytes) == block.start.bytes;
        let continues_line = std::mem::replace(&mut walk.inside_line, flags.ends_inside_line);
        if block.start.bytes < walk.range.start {
            return Ok(());
        }
        if !std::mem::replace(&mut walk.has_begun, true) {
            self.reporter.disowns_line = continues_line;
        }
        check_method(self.options.strategy, block.header.method)?;
        let reading = *walk.reading.get_or_insert_with(|| self.reading_of(walk.source, &block));
        let Reading::Bytes(mark_len) = reading else {
            return self.transcode(walk, &block, follows);
        };

        let has_newlines = self.pattern.engine().terminator() == b'\n';
        let piece = Piece {
            offset: block.start.bytes.saturating_sub(mark_len as u64),
            lines: has_newlines.then_some((block.start.newlines, block.header.newlines as u64)),
            joins: continues_line || flags.starts_inside_line || !has_newlines,
            head_only: block.start.bytes >= walk.range.end,
        };
        if piece.head_only && block.header.newlines > 0 {
            walk.inside_line = false;
        }
        let mark_len = if block.start.bytes == 0 { mark_len } else { 0 };
        // Where the first NUL lies decides what is binary, and `-v` counts each as a line end.
        let needs_nuls = flags.has_nul
            && self.options.binary != Binary::Text
            && (!std::mem::replace(&mut walk.has_seen_nul, true)
                || self.options.invert && self.options.minds_nuls());
        let starts_alone = !piece.joins && mark_len == 0 && !needs_nuls;
        let is_ruled_out = starts_alone && self.is_ruled_out(walk.source, &block)?;
        let stands_alone = starts_alone && (!flags.ends_inside_line || walk.is_at_end());
        self.dispatch(walk.source, block, piece, mark_len, stands_alone, is_ruled_out)
    }

    fn dispatch(
        &mut self,
        source: &mut dyn Source,
        block: Block,
        piece: Piece,
        mark_len: usize,
        stands_alone: bool,
        is_ruled_out: bool,
    ) -> Flow {
        let skips = stands_alone && is_ruled_out;
        let unopened = |stored| Unopened { block, offset: piece.offset, stored, effort: None };
        if skips && !self.options.has_context() {
            return self.pass_on(Outcome::Unopened(unopened(None)));
        }
        match source.stored(&block, &mut Vec::new()) {
            Ok(stored) if skips => self.pass_on(Outcome::Unopened(unopened(Some(stored)))),
            Ok(stored) => {
                let job = BlockJob { block, stored, mark_len, stands_alone };
                self.submit(Origin::Block(job), piece, block.header.text_len)
            }
            Err(error) => self.pass_on(Outcome::Failed(error)),
        }
    }

    /// Whether the block's filter proves that none of its lines needs a look.
    fn is_ruled_out(&mut self, source: &mut dyn Source, block: &Block) -> Flow<bool> {
        if !self.options.filter || (self.options.invert && !self.options.count_only) {
            return Ok(false);
        }
        match filter_of(source, block) {
            Ok(filter) => {
                Ok(!self.pattern.engine().query().admits(&filter, block.header.flags.all_ascii))
            }
            // The text may be whole all the same, and its own checksums will tell.
            Err(error) => self.pass_on(Outcome::Failed(error)).map(|()| false),
        }
    }

    /// Searches a block of UTF-16, or one too short to tell, on this thread.
    fn transcode(&mut self, walk: &mut Walk<'_>, block: &Block, follows: bool) -> Flow {
        let reader = &mut self.pool.local().reader;
        let decode = |stored: Stored| Ok(reader.decode(block, &stored, &mut |_| true)?.to_vec());
        let mut text = match walk.source.stored(block, &mut Vec::new()).and_then(decode) {
            Ok(text) => text,
            Err(error) => {
                walk.reached = block.start.bytes;
                if block.start.bytes == 0 {
                    walk.reading = Some(Reading::of(Some(self.form_rules().unmarked())));
                }
                return self.pass_on(Outcome::Failed(error));
            }
        };
        let effort = Effort { strategy: Strategy::After, bytes_decoded: text.len() as u64 };
        self.reporter.emitter.summary.count_block(effort);
        let mut torn = 0;
        if !follows {
            self.seam(walk)?;
            torn = walk.transcoder.resume_at(block.start.bytes).min(text.len());
        }
        self.feed(walk.transcoder.feed(&mut text[torn..]))
    }

    fn seam(&mut self, walk: &mut Walk<'_>) -> Flow {
        walk.inside_line = false;
        self.end_transcoding(walk)?;
        self.pass_on(Outcome::Seam)
    }

    fn end_transcoding(&mut self, walk: &mut Walk<'_>) -> Flow {
        self.feed(walk.transcoder.flush())
    }
}

impl Reading {
    /// Where the form is not known yet, the transcoder finds it out.
    fn of(form: Option<Form>) -> Reading {
        form.and_then(Form::bytes_after).map_or(Reading::Transcoded, Reading::Bytes)
    }
}

impl Walk<'_> {
    /// Whether neither this block nor any later one holds part of a line of this shard.
    fn is_past_range(&self, block: &Block) -> bool {
        block.start.bytes >= self.range.end && !(self.has_begun && self.inside_line)
    }

    /// Whether it is known, without waiting, that the text ends with the last block.
    fn is_at_end(&mut self) -> bool {
        let mut scout = self.walker.clone();
        matches!(scout.peek(self.source), Ok(Event::MemberEnd(_)))
            && matches!(scout.peek(self.source), Ok(Event::Done))
    }
}
