//! Standard output, shared by threads that take turns.
//!
//! Each file has a [`Slot`] with a numbered turn. A thread that is ahead of its turn keeps a little
//! output and then waits, so memory stays flat however much matches and however slow the reader is.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{File, Metadata};
use std::io::{BufWriter, IsTerminal, Write};
use std::mem;
use std::os::unix::fs::MetadataExt;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::common::process::stdout;
use crate::rows::{Format, Table};
use crate::selection::lock;
use crate::selection::messages::{say, write_failed};
use crate::settings::{Mode, Settings};

const WRITE_LEN: usize = 64 << 10;
/// The most bytes that a slot keeps before it waits for its turn, and that all parked ones keep.
const MAX_AHEAD: usize = 2 << 20;
/// What a parked slot costs beside its bytes.
const SLOT_OVERHEAD: usize = 128;

pub struct Output {
    state: Mutex<State>,
    turn_passed: Condvar,
    /// Every line is written out at once.
    eager: bool,
    /// What standard output is, if it is a regular file.
    file: Option<Metadata>,
}

struct State {
    stdout: BufWriter<File>,
    /// The turn of the slot that may write now.
    turn: u64,
    /// How many threads wait for their turn.
    waiting: usize,
    /// Slots that finished before their turn.
    parked: BTreeMap<u64, Chunk>,
    /// The memory that `parked` takes.
    parked_len: usize,
    /// The line between groups of context, or nothing.
    separator: Vec<u8>,
    /// Some file has had a group of lines, so the next file's first one needs the separator.
    has_had_group: bool,
    /// With `--format table`, rows wait here to be aligned.
    table: Option<Table>,
}

/// A slot's output that has not been written yet.
#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    /// It starts a file's first group of lines, which a separator parts from an earlier file's.
    opens_group: bool,
}

impl Output {
    pub fn new(settings: &Settings) -> Output {
        let table = (settings.args.format == Some(Format::Table) && settings.mode == Mode::Lines)
            .then(Table::default);
        let stdout = stdout().unwrap_or_else(|error| write_failed(&error));
        Output {
            eager: settings.args.line_buffered || stdout.is_terminal() && table.is_none(),
            file: stdout.metadata().ok().filter(Metadata::is_file),
            turn_passed: Condvar::new(),
            state: Mutex::new(State {
                stdout: BufWriter::with_capacity(WRITE_LEN, stdout),
                turn: 0,
                waiting: 0,
                parked: BTreeMap::new(),
                parked_len: 0,
                separator: settings.separator.clone().unwrap_or_default(),
                table,
                has_had_group: false,
            }),
        }
    }

    /// Every turn from 0 on must get a slot. A slot without a turn writes whenever it likes.
    pub fn slot(&self, turn: Option<u64>) -> Slot<'_> {
        Slot { output: self, turn, chunk: Chunk::default(), spill_at: WRITE_LEN, has_group: false }
    }

    /// Whether `file` is standard output.
    pub fn goes_to(&self, file: &Metadata) -> bool {
        self.file.as_ref().is_some_and(|output| is_same_file(output, file))
    }
}

impl State {
    fn write(&mut self, chunk: &mut Chunk) {
        if mem::take(&mut chunk.opens_group) && mem::replace(&mut self.has_had_group, true) {
            self.stdout.write_all(&self.separator).unwrap_or_else(|error| write_failed(&error));
        }
        let written = match &mut self.table {
            Some(table) => {
                table.add(&chunk.bytes);
                if table.waiting_len() < MAX_AHEAD {
                    Ok(())
                } else {
                    table.write(None, &mut self.stdout)
                }
            }
            None => self.stdout.write_all(&chunk.bytes),
        };
        written.unwrap_or_else(|error| write_failed(&error));
        chunk.bytes.clear();
    }

    fn flush(&mut self) {
        let written =
            self.table.as_mut().map_or(Ok(()), |table| table.write(None, &mut self.stdout));
        written.and_then(|()| self.stdout.flush()).unwrap_or_else(|error| write_failed(&error));
    }

    fn pass_turn(&mut self) {
        self.turn += 1;
        while let Some(mut chunk) = self.parked.remove(&self.turn) {
            self.parked_len -= chunk.bytes.capacity() + SLOT_OVERHEAD;
            self.write(&mut chunk);
            self.turn += 1;
        }
    }
}

/// One file's place in the output. Dropping it passes the turn on.
pub struct Slot<'a> {
    output: &'a Output,
    turn: Option<u64>,
    chunk: Chunk,
    /// The chunk's length at which writing it is next tried.
    spill_at: usize,
    /// It has had a group of lines, of an earlier member of its bundle.
    has_group: bool,
}

impl<'a> Slot<'a> {
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.chunk.bytes
    }

    /// Declares that a file's or a member's first group of lines comes next.
    pub fn open_group(&mut self, separator: &[u8]) {
        match mem::replace(&mut self.has_group, true) {
            true => self.chunk.bytes.extend_from_slice(separator),
            false => self.chunk.opens_group = true,
        }
    }

    /// Waits for the turn, and has the next file's lines separated as if this one had printed some.
    pub fn count_as_group(&mut self) {
        self.write_in_turn(lock(&self.output.state)).has_had_group = true;
    }

    /// To be called between whole lines. Writes the buffer out if that is due.
    #[inline]
    pub fn spill(&mut self) {
        if self.output.eager || self.chunk.bytes.len() >= self.spill_at {
            self.spill_now();
        }
    }

    fn spill_now(&mut self) {
        let mut state = lock(&self.output.state);
        if self.has_turn(&state) || self.chunk.bytes.len() >= MAX_AHEAD {
            state = self.write_in_turn(state);
            if self.output.eager {
                state.flush();
            }
        }
        self.spill_at = self.chunk.bytes.len() + WRITE_LEN;
    }

    /// Waits for the turn, and writes out everything so far.
    pub fn flush(&mut self) {
        self.write_in_turn(lock(&self.output.state)).flush();
    }

    /// Prints a message in its place among the output.
    pub fn say(&mut self, message: &dyn Display) {
        self.flush();
        say(message);
    }

    fn has_turn(&self, state: &State) -> bool {
        self.turn.is_none_or(|turn| turn == state.turn)
    }

    fn write_in_turn(&mut self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        while !self.has_turn(&state) {
            state.waiting += 1;
            state = self.output.turn_passed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        state.write(&mut self.chunk);
        state
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        let Some(turn) = self.turn else { return self.flush() };
        let mut state = lock(&self.output.state);
        let parked_len = state.parked_len + self.chunk.bytes.capacity() + SLOT_OVERHEAD;
        if turn != state.turn && parked_len <= MAX_AHEAD {
            state.parked_len = parked_len;
            state.parked.insert(turn, mem::take(&mut self.chunk));
            return;
        }
        state = self.write_in_turn(state);
        state.pass_turn();
        if self.output.eager {
            state.flush();
        }
        if state.waiting > 0 {
            self.output.turn_passed.notify_all();
        }
    }
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}
