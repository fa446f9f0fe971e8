//! Stand-ins for what the standard library gained after the oldest Rust that skz supports.

use std::collections::VecDeque;

/// Marks a branch as rare, as `hint::cold_path` does. The compiler sees the call, and then drops it.
#[cold]
#[inline(never)]
pub(crate) fn cold_path() {}

/// Every run of `N` items, as `array_windows` gives them.
#[inline(always)]
pub(crate) fn array_windows<T, const N: usize>(
    items: &[T],
) -> impl ExactSizeIterator<Item = &[T; N]> {
    items.windows(N).map(|window| window.try_into().expect("a window has this length"))
}

#[inline]
pub(crate) fn pop_front_if<T>(queue: &mut VecDeque<T>, test: impl FnOnce(&T) -> bool) -> Option<T> {
    if test(queue.front()?) { queue.pop_front() } else { None }
}
