//! The two ways into a block on one thread: its method's direct matcher, or its decoder.

use super::{SearchOptions, Strategy};
use crate::container::{Block, Opener};
use crate::cpu::Isa;
use crate::engine::{Admits, Nuls, Sieve};
use crate::method::{Coded, DirectMatcher, Wanted, Watcher};
use crate::{Error, Method, Result};

pub(super) struct BlockReader {
    strategy: Strategy,
    needle: Option<Vec<u8>>,
    isa: Isa,
    /// The last direct matcher used, and the method that it is for.
    matcher: Option<(Method, Box<dyn DirectMatcher>)>,
    opener: Opener,
    unescaped: Vec<u8>,
    /// Blocks are decoded into this.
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
            unescaped: Vec::new(),
            text: Vec::new(),
        }
    }

    /// The matcher and the checked bytes, if the strategy is to search this block directly.
    pub(super) fn direct<'a>(
        &'a mut self,
        block: &Block,
        stored: &'a [u8],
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
        let coded = block.coded(stored, &mut self.unescaped)?;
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
        stored: &[u8],
        watcher: Watcher<'_>,
    ) -> Result<&mut [u8]> {
        let len = self.opener.open_watched(block, stored, &mut self.text, watcher)?;
        Ok(&mut self.text[..len])
    }
}

/// The sieve for a search with this strategy that needs no block but those admitted.
pub(super) fn sieve(strategy: Strategy, admits: Option<Admits>) -> Sieve {
    Sieve {
        admits,
        check_method: if strategy == Strategy::Direct { check_direct } else { |_| Ok(()) },
        needs_start: false,
        needs_nuls: Nuls::None,
        keeps_ruled_out: false,
    }
}

/// Refuses the direct strategy for a method that has no matcher. In a `stored` block, which any
/// method may fall back on, the stored bytes are the text.
fn check_direct(method: Method) -> Result<()> {
    if method.has_direct_matcher() || method == Method::Stored {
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
