//! Coding a text by a table.

use super::ESCAPE;
use super::choose::Chooser;
use super::table::Table;
use crate::compat::{array_windows, cold_path};
use crate::method::Encode;
use crate::param::{Key, Tuning};

const TRIALS_BY_LEVEL: [u32; 9] = [2, 4, 8, 12, 20, 32, 64, 100, 400];

pub(super) struct Encoder {
    chooser: Chooser,
    table: Table,
}

impl Encoder {
    pub(super) fn new(tuning: &Tuning) -> Encoder {
        let trials = tuning.get(Key::Trials).unwrap_or(TRIALS_BY_LEVEL[tuning.level as usize - 1]);
        let chooser = Chooser::new(trials, tuning.get(Key::RareThreshold));
        Encoder { chooser, table: Table::new() }
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let (singles, pairs) = self.chooser.choose(text);
        Table::write(&singles, &pairs, table);
        self.table.load(table).expect("the chosen pairs cross a cut");
        translate(&self.table, text, payload);
    }
}

/// Appends the codes of `text`.
///
/// Pairs cannot overlap, so each position is judged by its neighbours alone. A code is written for
/// every byte and kept unless that byte ends a pair: no branch, and no look-up waits for another.
pub(super) fn translate(table: &Table, text: &[u8], codes: &mut Vec<u8>) {
    const BATCH: usize = 127;
    let Some(&last) = text.last() else { return };
    let mut batch = [0; 256];
    let mut is_taken = false;
    for start in (0..text.len() - 1).step_by(BATCH) {
        // Being a byte, the count needs no bounds check.
        let mut count = 0u8;
        for &pair in array_windows(&text[start..text.len().min(start + BATCH + 1)]) {
            // Pairs have higher codes than single bytes, and one more than `ESCAPE` wraps to zero.
            let pair_code = table.pair_code(pair).wrapping_add(1);
            let code = pair_code.max(table.byte_code(pair[0]).wrapping_add(1)).wrapping_sub(1);
            batch[usize::from(count)] = code;
            count += u8::from(!is_taken);
            is_taken = pair_code != 0;
            if code == ESCAPE {
                cold_path();
                batch[usize::from(count)] = pair[0];
                count += 1;
            }
        }
        codes.extend_from_slice(&batch[..usize::from(count)]);
    }
    match table.byte_code(last) {
        ESCAPE => codes.extend([ESCAPE, last]),
        code if !is_taken => codes.push(code),
        _ => {}
    }
}
