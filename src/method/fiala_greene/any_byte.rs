//! What `a1` and `a2` share: a displacement counts bytes, so a copy can start at any of them.
//!
//! Up to level 6 the parse is the paper's policy: the longest match wherever one is accepted. At
//! level 6 the paper's suffix tree finds it; below, hashes find a good one sooner. From level
//! 7 on the parse is a shortest path.

use std::marker::PhantomData;

use super::NO_SUCH_DISPLACEMENT;
use super::codeword::{self, Code, Positions, Writer};
use super::suffix_tree::SuffixTree;
use crate::method::{Codec, Coded, Decode, Encode, Halt, Output};
use crate::param::{Key, Tuning};
use crate::parse::{Bounds, Cost, Match, MatchFinder, Parser, Sequence, params};
use crate::{ParamInfo, Parsing};

const PARAMS: &[ParamInfo] =
    &[params::FINDER, params::BUCKET_SIZE, params::KEY_LENGTH, params::PARSING];

pub(super) const fn codec<C: Code + Cost + Default>() -> Codec {
    Codec {
        params: PARAMS,
        encoder: |tuning| {
            let chooser = Chooser::new::<C>(tuning);
            Box::new(Encoder { code: C::default(), chooser, copies: Vec::new() })
        },
        decoder: || Box::new(Decoder::<C>(PhantomData)),
        direct: None,
    }
}

/// What chooses the copies.
enum Chooser {
    SuffixTree,
    Finder(Box<MatchFinder>),
    Parser(Box<Parser>, Vec<Sequence>),
}

impl Chooser {
    fn new<C: Code>(tuning: &Tuning) -> Chooser {
        let bounds =
            Bounds { window: C::WINDOW, min_length: 2, max_length: C::MAX_COPY, overlap: true };
        let tunes_a_finder = [Key::Finder, Key::BucketSize, Key::KeyLength]
            .iter()
            .any(|&key| tuning.get(key).is_some());
        match (tuning.parsing(), tuning.level) {
            (Some(Parsing::Greedy) | None, 6) if !tunes_a_finder => Chooser::SuffixTree,
            (Some(Parsing::Greedy), _) | (None, ..=6) => {
                Chooser::Finder(Box::new(MatchFinder::new(tuning, bounds)))
            }
            _ => Chooser::Parser(Box::new(Parser::new(tuning, bounds)), Vec::new()),
        }
    }
}

struct Encoder<C> {
    code: C,
    chooser: Chooser,
    copies: Vec<Sequence>,
}

impl<C: Code + Cost> Encode for Encoder<C> {
    fn encode(&mut self, text: &[u8], _table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let mut writer = Writer::<C>::new(text, payload, &mut self.copies);
        let mut offer = |at: usize, found: Match| {
            let accepted = writer.accepts(at, found.length);
            if accepted {
                writer.copy(at, found, found.offset, at as u32);
            }
            accepted
        };
        let mut at = 0;
        match &mut self.chooser {
            Chooser::SuffixTree => {
                let mut tree = SuffixTree::over(text, C::WINDOW, C::MAX_COPY);
                for position in 0..text.len() {
                    let found = tree.advance().filter(|_| position >= at);
                    if let Some(copy) = found.filter(|&found| offer(position, found)) {
                        at = position + copy.length as usize;
                    }
                }
            }
            Chooser::Finder(finder) => {
                finder.reset(text);
                while at < text.len() {
                    let copy = finder.longest(text, at).filter(|&found| offer(at, found));
                    at += copy.map_or(1, |copy| copy.length as usize);
                }
            }
            Chooser::Parser(parser, parse) => {
                parser.parse(text, &self.code, parse);
                for &Sequence { literals, offset, length } in parse.iter() {
                    offer(at + literals as usize, Match { offset, length });
                    at += (literals + length) as usize;
                }
            }
        }
        writer.finish();
    }

    fn copies(&self) -> &[Sequence] {
        &self.copies
    }
}

struct EveryByte;

impl Positions for EveryByte {
    fn count(&self, at: usize) -> u32 {
        at as u32
    }

    fn mark(&mut self, _at: usize) {}

    fn offset(&self, at: usize, displacement: u32) -> Result<usize, Halt> {
        Some(displacement as usize).filter(|&offset| offset <= at).ok_or(NO_SUCH_DISPLACEMENT)
    }
}

struct Decoder<C>(PhantomData<C>);

impl<C: Code> Decode for Decoder<C> {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        codeword::decode::<C>(block, EveryByte, out)
    }
}
