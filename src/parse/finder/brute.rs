//! The finder `brute`: every position in the window, nearest first.

use super::{Find, Probe};

pub(in crate::parse) struct Brute;

impl Find for Brute {
    fn search(&mut self, probe: &mut Probe<'_>) {
        for from in (probe.oldest..probe.at).rev() {
            if probe.is_done() {
                break;
            }
            probe.consider(from);
        }
    }
}
