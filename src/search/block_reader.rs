//! The two ways into a block on one thread: its method's direct matcher, or its decoder.

use super::{SearchOptions, Strategy};
use crate::container::{Block, Opener};
use crate::cpu::Isa;
use crate::method::{Coded, DirectMatcher, Wanted, Watcher};
use crate::read::source::Stored;
use crate::{Error, Method, Result};

pub(super) struct BlockReader {
    strategy: Strategy,
    needle: Option<Vec<u8>>,
    isa: Isa,
    matcher: Option<(Method, Box<dyn DirectMatcher>)>,
    opener: Opener,
    loaded: Vec<u8>,
    unescaped: Vec<u8>,
    pub(super) text: Vec<u8>,
}

impl BlockReader {
    /// Without a `needle` no direct matcher is used.
    pub(super) fn new(options: &SearchOptions, needle: Option<&[u8]>) -> BlockReader {
        BlockReader {
            strategy: options.strategy,
            needle: needle.filter(|needle| !needle.is_empty()).map(<[u8]>::to_vec),
            isa: options.decoding.isa,
            matcher: None,
            opener: Opener::new(options.decoding.isa),
            loaded: Vec::new(),
            unescaped: Vec::new(),
            text: Vec::new(),
        }
    }

    /// The matcher and the checked bytes, if the strategy is to search this block directly.
    pub(super) fn direct<'a>(
        &'a mut self,
        block: &Block,
        stored: &'a Stored,
        wanted: Wanted,
    ) -> Result<Option<(&'a mut dyn DirectMatcher, Coded<'a>)>> {
        let method = block.header.method;
        let (Strategy::Auto | Strategy::Direct, Some(needle), Some(new_matcher)) =
            (self.strategy, &self.needle, method.codec().direct)
        else {
            return Ok(None);
        };
        self.matcher.take_if(|(made_for, _)| *made_for != method);
        let (_, matcher) =
            self.matcher.get_or_insert_with(|| (method, new_matcher(needle, self.isa)));
        if self.strategy == Strategy::Auto && !matcher.is_fastest(wanted) {
            return Ok(None);
        }
        let coded = block.coded(stored.load(block, &mut self.loaded)?, &mut self.unescaped)?;
        Ok(Some((&mut **matcher, coded)))
    }

    /// The strategy for a block that is decoded.
    pub(super) fn decoding_strategy(&self) -> Strategy {
        if self.strategy == Strategy::After { Strategy::After } else { Strategy::During }
    }

    /// Decodes a block, or as much of it as `watcher` wants.
    pub(super) fn decode(
        &mut self,
        block: &Block,
        stored: &Stored,
        watcher: Watcher<'_>,
    ) -> Result<&mut [u8]> {
        let stored = stored.load(block, &mut self.loaded)?;
        let len = self.opener.open_watched(block, stored, &mut self.text, watcher)?;
        Ok(&mut self.text[..len])
    }
}

/// Refuses the direct strategy for a method that has no matcher. In a `stored` block, which any
/// method may fall back on, the stored bytes are the text.
pub(super) fn check_method(strategy: Strategy, method: Method) -> Result<()> {
    if strategy != Strategy::Direct || method.has_direct_matcher() || method == Method::Stored {
        return Ok(());
    }
    let able = Method::ALL.iter().filter(|method| method.has_direct_matcher());
    let names: Vec<&str> = able.map(|method| method.name()).collect();
    Err(Error::NoDirectMatcher(format!(
        "method {method} has no direct matcher; these have one: {}",
        names.join(", ")
    )))
}

/// Refuses the direct strategy for a pattern that is not one string.
pub(super) fn check_needle(strategy: Strategy, needle: Option<&[u8]>) -> Result<()> {
    if strategy == Strategy::Direct && needle.is_none_or(<[u8]>::is_empty) {
        let reason = "this pattern has no direct matcher, which finds one exact, non-empty string";
        return Err(Error::NoDirectMatcher(reason.to_owned()));
    }
    Ok(())
}
