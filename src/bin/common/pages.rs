//! An allocator that asks Linux for huge pages under the buffers of large blocks.
//!
//! Filling 4 MiB of fresh memory takes a thousand page faults, which in a virtual machine cost as
//! much as decoding the block. With huge pages it takes two.

#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

const HUGE_PAGE: usize = 2 << 20;
/// A larger buffer stays with the system, which can grow it without a copy.
const LARGEST: usize = 8 * HUGE_PAGE;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn is_huge(layout: Layout) -> bool {
    (HUGE_PAGE..=LARGEST).contains(&layout.size()) && layout.align() <= HUGE_PAGE
}

/// Maps zeroed memory from the start of a huge page on, up to the end of a huge page.
fn map(size: usize) -> *mut u8 {
    let (len, access) = (size.next_multiple_of(HUGE_PAGE), libc::PROT_READ | libc::PROT_WRITE);
    // SAFETY: the mapping is a new one, and only its own ends are unmapped. The advice changes no
    // byte, and if it is refused the pages are small ones.
    unsafe {
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        let wider = libc::mmap(ptr::null_mut(), len + HUGE_PAGE, access, kind, -1, 0);
        if wider == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let skipped = wider.addr().next_multiple_of(HUGE_PAGE) - wider.addr();
        let start = wider.byte_add(skipped);
        libc::munmap(wider, skipped);
        libc::munmap(start.byte_add(len), HUGE_PAGE - skipped);
        libc::madvise(start, size / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE);
        start.cast()
    }
}

// SAFETY: `is_huge` depends on the layout alone, so memory goes back to where it came from. What
// `map` gives is large and aligned enough.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        if is_huge(layout) { map(layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        if is_huge(layout) { map(layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        if is_huge(layout) {
            // SAFETY: this is all that `map` left mapped, and the caller is done with it.
            unsafe { libc::munmap(start.cast(), layout.size().next_multiple_of(HUGE_PAGE)) };
        } else {
            // SAFETY: as in `alloc`.
            unsafe { System.dealloc(start, layout) }
        }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let Ok(wanted) = Layout::from_size_align(size, layout.align()) else {
            return ptr::null_mut();
        };
        if !is_huge(layout) && !is_huge(wanted) {
            // SAFETY: as in `alloc`.
            return unsafe { System.realloc(old, layout, size) };
        }
        // SAFETY: the two allocations are apart, and both have the bytes that are copied.
        unsafe {
            let new = self.alloc(wanted);
            if !new.is_null() {
                new.copy_from_nonoverlapping(old, size.min(layout.size()));
                self.dealloc(old, layout);
            }
            new
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_keeps_its_bytes_across_every_limit() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut any_len =
            || [9, HUGE_PAGE, 3 * HUGE_PAGE, LARGEST][rng.usize(..4)] + rng.usize(..3) - 1;
        for _ in 0..40 {
            let (before, after) = (any_len(), any_len());
            let (mut buffer, kept) = (vec![0u8; before], before.min(after));
            assert_eq!(memchr::memchr_iter(0, &buffer).count(), before);
            buffer.fill(7);
            buffer.reserve_exact(after - kept);
            buffer.resize(after, 1);
            buffer.shrink_to_fit();
            assert_eq!(memchr::memchr_iter(7, &buffer).count(), kept);
            assert!(
                !(HUGE_PAGE..=LARGEST).contains(&after) || buffer.as_ptr().addr() % HUGE_PAGE == 0
            );
        }
    }
}
