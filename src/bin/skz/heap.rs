//! Huge pages under glibc's main heap, as `common::pages` gives them to large buffers.
//!
//! Coding one block of a log fills many smaller ones. For a file of a few blocks, their page faults
//! take a tenth of the time.

#![allow(unsafe_code, reason = "no safe interface tunes the heap; no input reaches these calls")]

/// Larger buffers have their own pages.
const HUGE_PAGE: i32 = 2 << 20;
const ROOM: i32 = 8 * HUGE_PAGE;

/// Grows the heap once, and keeps that room. Only the pages that are used take memory.
pub fn use_huge_pages() {
    // SAFETY: the settings only move the limits at which the heap grows and shrinks, and the advice
    // changes no byte. With 0, `sbrk` only tells where the heap ends.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE);
        libc::mallopt(libc::M_TOP_PAD, ROOM);
        let start = libc::sbrk(0);
        drop(std::hint::black_box(Vec::<u8>::with_capacity(HUGE_PAGE as usize / 2)));
        libc::madvise(
            start,
            libc::sbrk(0).addr().saturating_sub(start.addr()),
            libc::MADV_HUGEPAGE,
        );
    }
}
