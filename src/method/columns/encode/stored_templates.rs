//! Joining the rows into lines again, and writing the lines' templates as they are stored.

use super::intern::{Interner, mix};
use super::placeholders::Placeholders;
use super::templates::Templates;
use crate::compat::array_windows;
use crate::method::columns::PLACEHOLDER_MARK;
use crate::method::columns::interval::Interval;
use crate::varint;

#[derive(Default)]
pub(super) struct StoredTemplates {
    /// The text of the part.
    pub(super) text: Vec<u8>,
    /// Whether the part has a cut.
    pub(super) are_cut: bool,
    /// Each line's template, if there are more rows than lines.
    of_line: Vec<u32>,
    /// The rows of each template's first line.
    list: Vec<Interval>,
    interner: Interner,
}

impl StoredTemplates {
    pub(super) fn of_line<'a>(&'a self, templates: &'a Templates) -> &'a [u32] {
        if self.of_line.is_empty() { &templates.rows } else { &self.of_line }
    }

    pub(super) fn write(
        &mut self,
        text: &[u8],
        templates: &Templates,
        placeholders: &Placeholders,
    ) {
        self.text.clear();
        self.of_line.clear();
        self.are_cut = false;
        let ends_line = templates.end_lines();
        if !ends_line.contains(&false) {
            for number in 0..templates.list.len() {
                placeholders.write_template(text, templates, number, &mut self.text);
            }
            return;
        }
        self.join_rows(&templates.rows, &ends_line);
        let (lines, count) =
            (self.list.iter().map(|it| &templates.rows[it.range()]), templates.list.len());
        let sequels = sequels(lines.clone(), count);
        let mut is_sequel = vec![false; count];
        sequels.iter().flatten().for_each(|&sequel| is_sequel[sequel as usize] = true);
        let cut = placeholders.columns.len() as u64 + 1;
        let (mut numbers, mut stored, mut heads) = (vec![0; count], 0, Vec::new());
        for rows in lines {
            heads.clear();
            heads.extend(rows.iter().filter(|&&fragment| !is_sequel[fragment as usize]));
            let mut is_open = false;
            for run in heads.chunk_by(|a: &u32, b| a == b) {
                let (number, mut times) = (&mut numbers[run[0] as usize], run.len() as u64);
                if *number == 0 {
                    if is_open {
                        mark(&mut self.text, &[cut]);
                    }
                    for fragment in std::iter::successors(Some(run[0]), |&it| sequels[it as usize])
                    {
                        placeholders.write_template(
                            text,
                            templates,
                            fragment as usize,
                            &mut self.text,
                        );
                    }
                    stored += 1;
                    (*number, times) = (stored, times - 1);
                }
                is_open = times == 0;
                if times > 0 {
                    mark(&mut self.text, &[cut + *number, times]);
                }
                self.are_cut |= times > 0 || run.len() < heads.len();
            }
        }
    }

    fn join_rows(&mut self, rows: &[u32], ends_line: &[bool]) {
        self.list.clear();
        self.interner.clear();
        let mut start = 0;
        for line in rows.split_inclusive(|&fragment| ends_line[fragment as usize]) {
            let sum = |sum: u64, &fragment: &u32| {
                sum.rotate_left(7).wrapping_add(sum ^ u64::from(fragment))
            };
            let hash = mix(line.iter().fold(1, sum), line.len() as u128);
            let is_it = |known: usize| rows[self.list[known].range()] == *line;
            let number = self.interner.intern(hash, self.list.len(), is_it);
            if number == self.list.len() {
                self.list.push(Interval::new(start, start + line.len()));
            }
            self.of_line.push(number as u32);
            start += line.len();
        }
    }
}

/// For each fragment, the one that always follows it and never any other. The two are stored as one.
fn sequels<'a>(templates: impl Iterator<Item = &'a [u32]>, count: usize) -> Vec<Option<u32>> {
    const UNSEEN: u32 = u32::MAX;
    const SEVERAL: u32 = u32::MAX - 1;
    let (mut next, mut previous) = (vec![UNSEEN; count], vec![UNSEEN; count]);
    let note = |known: &mut u32, now: u32| {
        *known = if *known == UNSEEN || *known == now { now } else { SEVERAL }
    };
    for fragments in templates {
        previous[fragments[0] as usize] = SEVERAL;
        for &[first, second] in array_windows(fragments) {
            note(&mut next[first as usize], second);
            note(&mut previous[second as usize], first);
        }
    }
    let is_sequel = |(first, second): (u32, u32)| {
        Some(second).filter(|_| previous.get(second as usize) == Some(&first))
    };
    (0..).zip(next).map(is_sequel).collect()
}

fn mark(text: &mut Vec<u8>, numbers: &[u64]) {
    text.push(PLACEHOLDER_MARK);
    numbers.iter().for_each(|&number| varint::put(text, number));
}
