//! What `examples/experiments` cannot learn through the public API.

use crate::Method;

/// How many edges stand for pointers in the graph of `text`, before and after Prune, at level 9.
/// `None` unless the method is one of the λ codes.
pub fn edges_around_prune(method: Method, text: &[u8]) -> Option<(u64, u64)> {
    crate::method::edges_around_prune(method, text)
}
