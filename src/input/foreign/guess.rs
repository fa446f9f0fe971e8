//! zlib and lzma, which have no signature. A line that starts with `80` or `x^` has a valid header
//! of zlib, so what follows a header must decode, or at least be no text.

use super::format::{Codec, Format, HEAD_LEN};

/// A window of 32 KiB, which nearly every writer of zlib has.
const USUAL_ZLIB: u8 = 0x78;
/// The settings of the coder that nearly every writer of lzma has, and the highest valid ones.
const USUAL_LZMA: u8 = 0x5D;
const MAX_LZMA: u8 = 224;
/// The settings, the window, the text's length, and the zero that the coder starts with.
const LZMA_HEAD_LEN: usize = 14;
/// What decodes this far before it fails is a damaged file, and no accident.
const CONVINCING_LEN: usize = 40;

/// The format that starts with `head`, or `None` if more bytes are needed to tell.
pub(super) fn format(head: &[u8], at_end: bool) -> Option<Format> {
    let format = match (is_lzma(head, at_end), is_zlib(head, at_end)) {
        (Some(true), _) => Some(Format::Foreign(Codec::Lzma)),
        (_, Some(true)) => Some(Format::Foreign(Codec::Zlib)),
        (None, _) | (_, None) => None,
        // Its header is cut or damaged.
        _ if head.starts_with(&[USUAL_LZMA, 0, 0]) && head.len() > 3 => {
            Some(Format::Unreadable("lzma"))
        }
        _ => Some(Format::Plain),
    };
    // A line on an open pipe must not wait for the next.
    format.or((head.ends_with(b"\n") && is_clean_text(head)).then_some(Format::Plain))
}

pub(super) fn is_clean_text(bytes: &[u8]) -> bool {
    is_utf8(bytes) && !bytes.iter().any(|&byte| is_control(byte))
}

/// The last character may be cut.
pub(super) fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Those that text has are not counted.
pub(super) fn is_control(byte: u8) -> bool {
    byte.is_ascii_control() && !matches!(byte, 0x07..=0x0D | 0x1B)
}

fn is_zlib(head: &[u8], at_end: bool) -> Option<bool> {
    let is_deflate = head.first().is_none_or(|&first| first & 0x8F == 0x08);
    let Some(&header) = head.first_chunk().filter(|_| is_deflate) else {
        return (at_end || !is_deflate).then_some(false);
    };
    if u16::from_be_bytes(header) % 31 != 0 {
        return Some(false);
    }
    let start = &head[..head.len().min(64)];
    let is_noise = !is_utf8(start) && start.iter().any(|&byte| is_control(byte));
    match trial(Codec::Zlib, head) {
        Trial::Ended { .. } => Some(true),
        Trial::Failed { len: CONVINCING_LEN.. } => Some(head.iter().any(|&byte| is_control(byte))),
        Trial::Failed { .. } => Some(is_noise && header[0] == USUAL_ZLIB),
        Trial::Open if is_noise => Some(true),
        Trial::Open if head.len() == HEAD_LEN => Some(!is_clean_text(head)),
        Trial::Open if at_end => Some(head.len() > 3 && !is_utf8(head) && !head.ends_with(b"\n")),
        Trial::Open => None,
    }
}

fn is_lzma(head: &[u8], at_end: bool) -> Option<bool> {
    let is_usual = head.first() == Some(&USUAL_LZMA);
    // A window is a multiple of 4 KiB. Only with the usual settings is any other believed.
    let is_possible = |(at, &byte): (usize, &u8)| match at {
        0 => byte <= MAX_LZMA,
        1 => byte == 0 || is_usual,
        2 => byte & 0x0F == 0 || is_usual,
        // The length is unknown, or below a terabyte.
        10..=12 => byte == head[10] && matches!(byte, 0 | 0xFF),
        13 => byte == 0,
        _ => true,
    };
    if !head.iter().enumerate().take(LZMA_HEAD_LEN).all(is_possible) {
        return Some(false);
    }
    if head.len() < LZMA_HEAD_LEN {
        return at_end.then_some(false);
    }
    let window = u32::from_le_bytes([head[1], head[2], head[3], head[4]]);
    let len = &head[5..13];
    if len == [0xFF; 8] {
        return Some(true);
    }
    // Tables of small numbers, and the first header of a tar file, also come this far.
    if head[10] != 0 || window == 0 || !window.is_multiple_of(4096) {
        return Some(false);
    }
    if is_usual || len == [0; 8] {
        return Some(is_usual);
    }
    let mut sample = head.to_vec();
    sample[1..5].copy_from_slice(&(TRIAL_LEN as u32).to_le_bytes());
    // Zeros would decode for ever.
    let is_dense = 4 * head.iter().filter(|&&byte| byte == 0).count() < head.len() + 48;
    match trial(Codec::Lzma, &sample) {
        Trial::Ended { len } => Some(len == head.len()),
        Trial::Failed { len } => Some(len >= CONVINCING_LEN && is_dense),
        Trial::Open if head.len() < HEAD_LEN && !at_end => None,
        Trial::Open => Some(is_dense),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "nothing is decoded"))]
enum Trial {
    /// The member has this many bytes.
    Ended { len: usize },
    /// After this many bytes.
    Failed { len: usize },
    /// All is well so far.
    Open,
}

/// The most text that a trial decodes.
const TRIAL_LEN: usize = 64 << 10;

/// Without a decoder, all that does not look like text is taken for the format, and so refused.
#[cfg(not(feature = "formats"))]
fn trial(_: Codec, _: &[u8]) -> Trial {
    Trial::Open
}

#[cfg(feature = "formats")]
fn trial(codec: Codec, head: &[u8]) -> Trial {
    let Ok(mut member) = super::member::MemberDecoder::new(codec, TRIAL_LEN as u64) else {
        return Trial::Failed { len: 0 };
    };
    let step = member.step(head, &mut vec![0; TRIAL_LEN]);
    match step.ended {
        Ok(true) => Trial::Ended { len: step.read },
        Ok(false) => Trial::Open,
        Err(_) => Trial::Failed { len: step.read },
    }
}
