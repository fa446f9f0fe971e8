//! What one call of a codec has done.

pub(super) struct Step {
    /// Bytes taken from the input.
    pub(super) read: usize,
    /// Bytes of text given.
    pub(super) written: usize,
    /// Whether the member has ended.
    pub(super) ended: Result<bool, Fault>,
}

/// Why a member cannot be decoded any further.
pub(super) enum Fault {
    Cut,
    Damaged(String),
    NeedsDictionary,
    WindowTooLarge,
}

impl Fault {
    pub(super) fn damaged(cause: impl ToString) -> Fault {
        Fault::Damaged(cause.to_string())
    }
}
