//! columns.md, "Lines".

use super::{Directory, Result, Template, require, series};

struct Guesser {
    guesses: Vec<u64>,
    history: u64,
    shift: u64,
}

impl Guesser {
    fn entry(&mut self, last: u64) -> &mut u64 {
        let hash = self.history.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
        let entry = (hash + last) % self.guesses.len() as u64;
        &mut self.guesses[entry as usize]
    }

    fn learn(&mut self, last: u64, t: u64) {
        *self.entry(last) = t;
        // The shift may be 64.
        self.history = (u128::from(self.history.wrapping_add(last)) << self.shift) as u64;
    }
}

/// The template of each line.
pub fn read<'a>(directory: &Directory, templates: &'a [Template]) -> Result<Vec<&'a Template>> {
    let m = directory.line_count.next_power_of_two().min(8192) as usize;
    let mut guessers =
        directory.shifts.map(|shift| Guesser { guesses: vec![0; m], history: 0, shift });
    let (mut lines, mut last, mut known) = (Vec::new(), 0, 0);
    let mut counts = vec![0; templates.len()];
    for x in series::read(directory.lines, directory.line_count)? {
        let mut t = if x < 2 { *guessers[x as usize].entry(last) } else { x - 2 };
        require(t <= known, "a line has a template that is not yet known")?;
        if t == 0 {
            known += 1;
            t = known;
        }
        lines.push(templates.get(t as usize - 1).ok_or("a line's template does not exist")?);
        counts[t as usize - 1] += 1;
        guessers.iter_mut().for_each(|guesser| guesser.learn(last, t));
        last = t;
    }
    require(known == templates.len() as u64, "no line has the last template")?;
    if !directory.counts.is_empty() {
        require(
            series::read(directory.counts, known)? == counts,
            "the counts of the lines are wrong",
        )?;
    }
    Ok(lines)
}
