//! An allocator that asks Linux for huge pages under the buffers of large blocks.
//!
//! Filling 4 MiB of fresh memory takes a thousand page faults, which in a virtual machine cost as
//! much as decoding the block. With huge pages it takes two.

#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;
/// A larger buffer stays with the system, which can grow it without a copy.
const LARGEST: usize = 8 * HUGE_PAGE;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// What to ask the system for in place of `layout`, if that is to get huge pages.
fn aligned(layout: Layout) -> Option<Layout> {
    (HUGE_PAGE..=LARGEST).contains(&layout.size()).then(|| layout.align_to(HUGE_PAGE).ok())?
}

// SAFETY: all memory comes from `System`, and goes back to it with the layout that it was asked
// for, since `aligned` depends on the caller's layout alone.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(huge) = aligned(layout) else {
            // SAFETY: the caller's promises are those that `System` needs.
            return unsafe { System.alloc(layout) };
        };
        // SAFETY: the size is the caller's. The advice is about whole pages of this allocation,
        // and changes none of their bytes. If it is refused, the pages are small ones.
        unsafe {
            let start = System.alloc(huge);
            if !start.is_null() {
                libc::madvise(
                    start.cast(),
                    huge.size() / HUGE_PAGE * HUGE_PAGE,
                    libc::MADV_HUGEPAGE,
                );
            }
            start
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if aligned(layout).is_none() {
            // SAFETY: as in `alloc`.
            return unsafe { System.alloc_zeroed(layout) };
        }
        // SAFETY: as in `alloc`, and exactly the allocation is cleared.
        unsafe {
            let start = self.alloc(layout);
            if !start.is_null() {
                start.write_bytes(0, layout.size());
            }
            start
        }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: this is the layout that `System` gave the memory for.
        unsafe { System.dealloc(start, aligned(layout).unwrap_or(layout)) }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let Ok(wanted) = Layout::from_size_align(size, layout.align()) else {
            return std::ptr::null_mut();
        };
        if aligned(layout).is_none() && aligned(wanted).is_none() {
            // SAFETY: `System` has this memory under the same layout, before and after.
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
