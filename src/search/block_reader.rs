//! The two ways into a block on one thread: its method's direct matcher, or its decoder.

use super::templated::Templated;
use super::{SearchOptions, Strategy};
use crate::automaton::Sketch;
use crate::container::record::BlockHeader;
use crate::container::{Block, Opener};
use crate::cpu::Isa;
use crate::engine::{Admits, Nuls, SkipRules};
use crate::method::{Answer, Coded, Direct, DirectMatcher, TemplateReader, Watcher};
use crate::{Error, Method, Result};

pub(super) struct BlockReader {
    strategy: Strategy,
    needle: Option<Vec<u8>>,
    isa: Isa,
    /// The last direct matcher used, and the method that it is for.
    matcher: Option<(Method, Box<dyn DirectMatcher>)>,
    /// The same for a reader of templates, which is `None` if it is of no use.
    templates: Option<(Method, Option<Box<dyn TemplateReader>>)>,
    opener: Opener,
    unescaped: Vec<u8>,
    /// Blocks are decoded into this.
    pub(super) text: Vec<u8>,
}

impl BlockReader {
    /// Without a `needle` no matcher of needles is used.
    pub(super) fn new(options: &SearchOptions, needle: Option<&[u8]>) -> BlockReader {
        BlockReader {
            strategy: options.strategy,
            needle: needle.filter(|needle| !needle.is_empty()).map(<[u8]>::to_vec),
            isa: options.decoding.isa,
            matcher: None,
            templates: None,
            opener: Opener::new(options.decoding.isa).trusting(),
            unescaped: Vec::new(),
            text: Vec::new(),
        }
    }

    /// The matcher and the checked bytes, if the strategy is to search this block directly.
    pub(super) fn direct<'a>(
        &'a mut self,
        block: &Block,
        stored: &'a [u8],
        wanted: Answer,
    ) -> Result<Option<(&'a mut dyn DirectMatcher, Coded<'a>)>> {
        let method = block.header.method;
        let (Strategy::Auto | Strategy::Direct, Some(needle), Some(new_matcher)) =
            (self.strategy, &self.needle, method.codec().needle_matcher())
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

    /// As `direct`, for a method with templates. `sketches` must always give the same, or `None` if
    /// templates are of no use, and `written` counts the text that is written out.
    pub(super) fn templated<'a>(
        &'a mut self,
        block: &'a Block,
        stored: &'a [u8],
        sketches: impl FnOnce() -> Option<Vec<Option<Sketch>>>,
        written: &'a mut u64,
    ) -> Result<Option<Templated<'a>>> {
        let method = block.header.method;
        let (Strategy::Auto | Strategy::Direct, Some(Direct::Templated(new_reader))) =
            (self.strategy, method.codec().direct)
        else {
            return Ok(None);
        };
        self.templates.take_if(|(made_for, _)| *made_for != method);
        let make = || (method, sketches().map(|sketches| new_reader(sketches, self.isa)));
        let (_, Some(reader)) = self.templates.get_or_insert_with(make) else { return Ok(None) };
        Templated::open(&mut **reader, block.coded(stored, &mut self.unescaped)?, block, written)
            .map(Some)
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

/// The search for a search with this strategy that needs no block but those admitted.
pub(super) fn skip_rules(
    strategy: Strategy,
    has_needle: bool,
    admits: Option<Admits>,
) -> SkipRules {
    SkipRules {
        admits,
        check_method: match (strategy, has_needle) {
            (Strategy::Direct, true) => check_direct,
            (Strategy::Direct, false) => check_templates,
            _ => |_| Ok(()),
        },
        needs_start: false,
        needs_nuls: Nuls::None,
        context: (0, 0),
        timing: None,
    }
}

/// Refuses the direct strategy for a method that has no matcher. A block that its method has handed
/// to another, such as `stored`, is decoded.
fn check_direct(header: &BlockHeader) -> Result<()> {
    let method = header.method;
    if method.has_direct_matcher() || method == Method::Stored || header.hints.is_stand_in {
        return Ok(());
    }
    let able = Method::ALL.iter().filter(|method| method.has_direct_matcher());
    let names: Vec<&str> = able.map(|method| method.name()).collect();
    Err(Error::NoDirectMatcher(format!(
        "method {method} has no direct matcher; these have one: {}",
        names.join(", ")
    )))
}

/// As `check_direct`, for a pattern that is not one string.
fn check_templates(header: &BlockHeader) -> Result<()> {
    let has_templates = matches!(header.method.codec().direct, Some(Direct::Templated(_)));
    if has_templates || header.hints.is_stand_in { Ok(()) } else { Err(not_a_needle()) }
}

pub(super) fn not_a_needle() -> Error {
    let reason = "this pattern has no direct matcher: but for that of columns, they find one exact, \
                  non-empty string";
    Error::NoDirectMatcher(reason.to_owned())
}
