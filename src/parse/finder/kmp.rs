//! The finder `kmp` (Kjartansson, *Sliding Window Dictionary Encoding*, 2.3).
//!
//! The string sought is the needle of a Knuth-Morris-Pratt search through the window. The
//! automaton's state is the longest prefix of the needle that ends at the current byte, so its
//! highest state is the longest match, and no byte of the window is read twice.

use super::{Find, Probe};

#[derive(Default)]
pub(in crate::parse) struct Kmp {
    /// For each prefix of the needle that has matched: the length of its longest border, and where
    /// it last started. Most searches never get far, so both are filled in as they go.
    prefixes: Vec<(usize, usize)>,
}

impl Kmp {
    #[inline]
    fn step(&self, needle: &[u8], mut matched: usize, byte: u8) -> usize {
        while matched > 0 && needle.get(matched) != Some(&byte) {
            matched = self.prefixes[matched].0;
        }
        matched + usize::from(needle[matched] == byte)
    }

    #[inline]
    fn note(&mut self, needle: &[u8], matched: usize, start: usize) {
        if matched == self.prefixes.len() {
            let shorter = self.prefixes[matched - 1].0;
            let border =
                if matched > 1 { self.step(needle, shorter, needle[matched - 1]) } else { 0 };
            self.prefixes.push((border, start));
        }
        self.prefixes[matched].1 = start;
    }
}

impl Find for Kmp {
    fn search(&mut self, probe: &mut Probe<'_>) {
        let (text, at) = (probe.text, probe.at);
        let needle = &text[at..at + probe.horizon];
        self.prefixes.clear();
        self.prefixes.push((0, 0));
        let (mut next, mut matched) = (probe.oldest, 0);
        while next < text.len() {
            if matched == 0 {
                let Some(gap) = memchr::memchr(needle[0], &text[next.min(at)..at]) else { break };
                next += gap;
            }
            matched = self.step(needle, matched, text[next]);
            next += 1;
            if next - matched >= at {
                break;
            }
            self.note(needle, matched, next - matched);
        }
        for (length, &(_, start)) in self.prefixes.iter().enumerate() {
            probe.offer(start, length);
        }
    }
}
