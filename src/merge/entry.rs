//! A line as bytes, in which form it waits in memory or in a temporary file.
//!
//! An entry is a [`Header`] and a body. The body has a byte of flags; the line's number, its
//! offset and the length of its member's name as varints; that name; and the text.

use byteorder::{ByteOrder, NativeEndian};

use crate::search::Line;
use crate::time::Time;
use crate::varint;

const SELECTED: u8 = 1;
const NUMBERED: u8 = 2;
const IN_MEMBER: u8 = 4;
/// The most that a varint holds. Only a forged archive claims a position beyond it.
const MAX_POSITION: u64 = i64::MAX as u64;
/// Stands for the seconds of a line without a time. Those of a `Time` are far smaller.
const NO_TIME: i64 = i64::MIN;

/// What entries are ordered by. One without a time comes first.
pub(super) type Key = Option<Time>;

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) key: Key,
    pub(super) body_len: usize,
}

impl Header {
    pub(super) const LEN: usize = 20;

    pub(super) fn parse(bytes: &[u8]) -> Header {
        let (seconds, nanos) = (NativeEndian::read_i64(bytes), NativeEndian::read_u32(&bytes[8..]));
        let key = (seconds != NO_TIME).then_some(Time { seconds, nanos });
        Header { key, body_len: NativeEndian::read_u64(&bytes[12..]) as usize }
    }

    pub(super) fn to_bytes(self) -> [u8; Header::LEN] {
        let Time { seconds, nanos } = self.key.unwrap_or(Time::at(NO_TIME));
        let mut bytes = [0; Header::LEN];
        NativeEndian::write_i64(&mut bytes, seconds);
        NativeEndian::write_u32(&mut bytes[8..], nanos);
        NativeEndian::write_u64(&mut bytes[12..], self.body_len as u64);
        bytes
    }
}

pub(super) fn append(chunk: &mut Vec<u8>, member: Option<&[u8]>, line: &Line<'_>) {
    let start = chunk.len();
    chunk.extend([0; Header::LEN]);
    let flag = |bit: u8, is_set: bool| if is_set { bit } else { 0 };
    let name = member.unwrap_or_default();
    chunk.push(
        flag(SELECTED, line.selected)
            | flag(NUMBERED, line.number.is_some())
            | flag(IN_MEMBER, member.is_some()),
    );
    varint::put(chunk, line.number.unwrap_or(0).min(MAX_POSITION));
    varint::put(chunk, line.offset.min(MAX_POSITION));
    varint::put(chunk, name.len() as u64);
    chunk.extend_from_slice(name);
    chunk.extend_from_slice(line.text);
    let (header, body) = chunk[start..].split_at_mut(Header::LEN);
    let key = line.time.map(Time::from);
    header.copy_from_slice(&Header { key, body_len: body.len() }.to_bytes());
}

/// The member's name and the line.
pub(super) fn parse(key: Key, body: &[u8]) -> (Option<&[u8]>, Line<'_>) {
    let (flags, mut rest) = (body[0], &body[1..]);
    let [number, offset, name_len] =
        [(); 3].map(|()| varint::take(&mut rest).expect("`append` wrote it"));
    let (name, text) = rest.split_at(name_len as usize);
    let line = Line {
        text,
        number: (flags & NUMBERED != 0).then_some(number),
        offset,
        selected: flags & SELECTED != 0,
        time: key.and_then(Time::to_system),
    };
    ((flags & IN_MEMBER != 0).then_some(name), line)
}
