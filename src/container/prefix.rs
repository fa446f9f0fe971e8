//! What the first bytes of a file tell.

use super::piece;
use super::record::{self, MARK, MIN_MEMBER_HEADER_LEN};
use super::{Event, Scanner};

/// Whether a file that starts with `prefix` is an archive. Four bytes tell for a sound one;
/// seventeen also tell one whose first bytes are damaged.
///
/// So is a file that was truncated under its writer, and has lost the archive's start or has zeros in
/// its place. That is told once `prefix` reaches the first header that is left, or has two pieces.
///
/// All sound archives start with the same four bytes, of which the first is not zero. No header is
/// longer than 512 bytes, and that many zeros count as any longer run does.
///
/// ```
/// let archive = skz::compress(b"text");
/// assert!(skz::is_archive(&archive[..4]));
/// assert!(skz::is_archive(&[&[0; 40], &archive[40..]].concat()));
/// assert!(!skz::is_archive(b"text"));
/// ```
pub fn is_archive(prefix: &[u8]) -> bool {
    let has_mark_at = |at| prefix.get(at..).is_some_and(|rest: &[u8]| rest.starts_with(&MARK));
    let zeros = prefix.iter().take_while(|&&byte| byte == 0).count();
    has_mark_at(zeros)
        || has_mark_at(MIN_MEMBER_HEADER_LEN)
        || record::claimed_len(prefix).is_some_and(has_mark_at)
        || zeros >= MIN_MEMBER_HEADER_LEN && record::find(&prefix[zeros..]).is_some()
        || piece::starts_with_pieces(&prefix[zeros..])
}

/// How many bytes at the start of an archive's text are known to be ASCII, and no NUL, from the
/// headers in `prefix` alone. It spares decoding to see whether the text is itself compressed.
///
/// ```
/// assert_eq!(skz::ascii_start_len(&skz::compress(b"text")), 4);
/// assert_eq!(skz::ascii_start_len(&skz::compress(&skz::compress(b"text"))), 0);
/// ```
pub fn ascii_start_len(prefix: &[u8]) -> usize {
    start_lens(prefix).map_or(0, |(ascii, _)| ascii)
}

/// How many bytes at the start of an archive's text are known to be no NUL, from the headers in
/// `prefix` alone. It spares decoding to see whether the text is a tar, which starts with a name.
pub(crate) fn nul_free_start_len(prefix: &[u8]) -> usize {
    start_lens(prefix).map_or(0, |(_, nul_free)| nul_free)
}

/// The lengths of the text's start that are known to be ASCII, and to be no NUL.
fn start_lens(prefix: &[u8]) -> Option<(usize, usize)> {
    let mut scanner = Scanner::default();
    loop {
        let rest = usize::try_from(scanner.position()).ok().and_then(|at| prefix.get(at..));
        match scanner.step(rest.unwrap_or_default(), true) {
            Ok(Some(Event::Block(block))) => {
                let (header, ascii) = (block.header, block.header.ascii_start_len());
                return Some((ascii, if header.flags.has_nul { ascii } else { header.text_len }));
            }
            Ok(Some(Event::End)) | Err(_) => return None,
            Ok(_) => {}
        }
        if let Some(open) = scanner.open_block() {
            let ascii = open.opening.hints.ascii_start.into();
            return Some((ascii, ascii));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compress;

    #[test]
    fn the_headers_tell_how_far_a_text_has_no_nul() {
        assert_eq!(nul_free_start_len(&compress("café".as_bytes())), 5);
        assert!(nul_free_start_len(&compress(b"name\0rest")) <= 4);
    }
}
