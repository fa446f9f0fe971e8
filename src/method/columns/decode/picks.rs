//! What a walk through the lines has to do at some of each template's placeholders.

use super::templates::Templates;
use crate::method::columns::interval::Interval;

/// So many lines are sifted at a time.
const BATCH: usize = 256;

pub(in super::super) struct Picks<T> {
    pub(in super::super) items: Vec<T>,
    /// Each fragment's positions in `items`.
    pub(in super::super) of_fragment: Vec<Interval>,
    /// The same for each template, once they are joined.
    pub(in super::super) of_template: Vec<Interval>,
    /// How many items come before each placeholder's.
    starts: Vec<u32>,
}

impl<T> Default for Picks<T> {
    fn default() -> Picks<T> {
        Picks {
            items: Vec::new(),
            of_fragment: Vec::new(),
            of_template: Vec::new(),
            starts: Vec::new(),
        }
    }
}

impl<T: Copy> Picks<T> {
    /// `pick` is shown the column of each stored placeholder, and appends its items.
    #[inline]
    pub(in super::super) fn gather(
        &mut self,
        templates: &Templates,
        mut pick: impl FnMut(u32, &mut Vec<T>),
    ) -> &mut Self {
        let Picks { items, of_fragment, starts, .. } = self;
        items.clear();
        starts.clear();
        starts.push(0);
        starts.extend(templates.placeholders().iter().map(|placeholder| {
            pick(placeholder.column, items);
            items.len() as u32
        }));
        of_fragment.clear();
        of_fragment.extend(templates.placeholders_by_fragment().map(|own| {
            Interval::new(starts[own.start as usize] as usize, starts[own.end()] as usize)
        }));
        self
    }

    /// Lists the items template by template.
    pub(in super::super) fn join(&mut self, templates: &Templates) {
        let Picks { items, of_fragment, of_template, .. } = self;
        if !templates.are_cut() {
            return of_template.clone_from(of_fragment);
        }
        of_template.clear();
        of_template.extend(templates.iter().map(|fragments| {
            let first = items.len();
            for &fragment in fragments {
                for at in of_fragment[fragment as usize].range() {
                    items.push(items[at]);
                }
            }
            Interval::new(first, items.len())
        }));
    }

    #[inline(always)]
    pub(in super::super) fn get(&self, template: u32) -> &[T] {
        &self.items[self.of_template[template as usize].range()]
    }

    /// Shows `visit` each line that has an item, by its position. A branch on that would be a guess.
    #[inline(always)]
    pub(in super::super) fn for_each_line(
        &self,
        lines: &[u32],
        mut visit: impl FnMut(usize, &[T]),
    ) {
        let (items, of_template) = (&self.items[..], &self.of_template[..]);
        let mut sifted = [(0, Interval::default()); BATCH];
        for (first, templates) in (0..).step_by(BATCH).zip(lines.chunks(BATCH)) {
            let mut count = 0;
            for (line, &template) in (first..).zip(templates) {
                let own = of_template[template as usize];
                sifted[count % BATCH] = (line, own);
                count += usize::from(own.len > 0);
            }
            sifted[..count].iter().for_each(|&(line, own)| visit(line, &items[own.range()]));
        }
    }
}

impl Picks<u32> {
    /// Picks the columns that pass `test`.
    #[inline]
    pub(in super::super) fn gather_columns(
        &mut self,
        templates: &Templates,
        test: impl Fn(usize) -> bool,
    ) -> &mut Self {
        self.gather(templates, |column, picked| {
            let len = picked.len() + usize::from(test(column as usize));
            picked.push(column);
            picked.truncate(len);
        })
    }
}
