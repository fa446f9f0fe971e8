//! Dividing a text into literals and copies. Nothing here knows any encoding.

/// A run of literals and the copy that follows it. A parse is a list of these; whatever text is
/// left after the last one is literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub(crate) literals: u32,
    /// How far back the copy's source starts, at least 1.
    pub(crate) offset: u32,
    pub(crate) length: u32,
}
