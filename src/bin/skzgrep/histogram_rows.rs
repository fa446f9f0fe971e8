//! The histogram's rows, as bars or as JSON.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::iter;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::common::locale;
use crate::common::time::rfc_3339;
use crate::histogram::{Counts, DAY, HOUR, MINUTE, SECOND, Step};
use crate::output::Slot;
use crate::rows::terminal_size;
use crate::settings::Settings;

/// The steps to choose from, by their unit. Longer ones double the last.
const STEPS: [(i64, &[i64]); 4] = [
    (SECOND, &[1, 2, 5, 10, 15, 30]),
    (MINUTE, &[1, 2, 5, 10, 15, 30]),
    (HOUR, &[1, 2, 3, 6, 12]),
    (DAY, &[1, 2, 7, 14, 28, 91, 182, 364]),
];
/// A longer run of empty steps is left out. One stray stamp could make millions.
const MAX_EMPTY: i64 = 1000;
/// The first Monday of 1970, on which steps of whole weeks start.
const MONDAY: i64 = 4 * DAY;

/// Cuts time into steps, numbered from the start of 1970 on the local clock.
struct Ruler<'a> {
    zone: &'a TimeZone,
    step: i64,
    /// Steps of up to an hour keep to one offset, and so stay equally long. Longer ones follow the
    /// clock when that changes.
    offset: Option<i64>,
    origin: i64,
}

impl<'a> Ruler<'a> {
    fn new(zone: &'a TimeZone, step: i64, first: i64) -> Ruler<'a> {
        let origin = if step % (7 * DAY) == 0 { MONDAY } else { 0 };
        Ruler { zone, step, offset: (step <= HOUR).then(|| offset(zone, first)), origin }
    }

    fn index_of(&self, time: i64) -> i64 {
        let offset = self.offset.unwrap_or_else(|| offset(self.zone, time));
        (time + offset - self.origin).div_euclid(self.step)
    }

    fn start_of(&self, index: i64) -> Timestamp {
        let local = index.saturating_mul(self.step).saturating_add(self.origin);
        let start = timestamp(local.saturating_sub(self.offset.unwrap_or(0)));
        match self.offset {
            Some(_) => start,
            None => self.zone.to_timestamp(TimeZone::UTC.to_datetime(start)).unwrap_or(start),
        }
    }

    /// In a form that `--since` takes.
    fn label(&self, index: i64) -> String {
        let forms = [(DAY, "%F"), (MINUTE, "%F %R"), (SECOND, "%F %T"), (1, "%F %T%.3f")];
        let form = forms.iter().find(|(unit, _)| self.step % unit == 0).map_or("", |it| it.1);
        self.zone.to_datetime(self.start_of(index)).strftime(form).to_string()
    }
}

pub fn print(counts: &Counts, step: Step, settings: &Settings, out: &mut Slot<'_>) {
    // Without a terminal, it is the classic one.
    let [width, height] = terminal_size();
    let (width, height) = (width.unwrap_or(80), height.unwrap_or(24).clamp(4, 1000) as i64);
    let mut times = counts.by_time().map(|(time, _)| time);
    let first = times.next().unwrap_or_default();
    let last = times.next_back().unwrap_or(first);
    let ruler = |step| Ruler::new(&settings.zone, step, first);
    let ruler = ruler(match step {
        Step::Fixed(step) => step,
        Step::Auto => {
            let usual = STEPS.iter().flat_map(|(unit, steps)| steps.iter().map(move |n| n * unit));
            let mut steps = usual.chain(iter::successors(Some(728 * DAY), |it| it.checked_mul(2)));
            // Two rows are left for the command and the next prompt.
            let fits = |it: Ruler<'_>| it.index_of(last) - it.index_of(first) < height - 2;
            steps.find(|&step| step % counts.grain() == 0 && fits(ruler(step))).unwrap_or(DAY)
        }
    });
    let mut bars = BTreeMap::<i64, u64>::new();
    for (time, count) in counts.by_time() {
        *bars.entry(ruler.index_of(time)).or_default() += count;
    }
    let most = bars.values().copied().max().unwrap_or(0);
    let mut rows = Rows { settings, ruler, most, width, out };
    let mut next = None;
    for (&index, &count) in &bars {
        match next.replace(index + 1).unwrap_or(index) {
            from if index - from <= MAX_EMPTY => (from..index).for_each(|it| rows.print(it, 0)),
            _ if settings.args.json => {}
            _ => rows.out.buffer().extend(b"...\n"),
        }
        rows.print(index, count);
    }
}

struct Rows<'a, 'b> {
    settings: &'a Settings,
    ruler: Ruler<'a>,
    /// The greatest count.
    most: u64,
    width: usize,
    out: &'a mut Slot<'b>,
}

impl Rows<'_, '_> {
    fn print(&mut self, index: i64, count: u64) {
        let printed =
            if self.settings.args.json { self.json(index, count) } else { self.bar(index, count) };
        printed.expect("a vector takes any text");
        self.out.spill();
    }

    fn json(&mut self, index: i64, count: u64) -> io::Result<()> {
        let quoted =
            |index| format!("\"{}\"", rfc_3339(self.ruler.start_of(index), self.ruler.zone));
        let [start, end] = [index, index + 1].map(quoted);
        let data = format_args!(r#"{{"start":{start},"end":{end},"count":{count}}}"#);
        writeln!(self.out.buffer(), r#"{{"type":"histogram","data":{data}}}"#)
    }

    fn bar(&mut self, index: i64, count: u64) -> io::Result<()> {
        let label = self.ruler.label(index);
        let (label_len, digits) = (label.len(), self.most.max(1).ilog10() as usize + 1);
        let out = self.out.buffer();
        write!(out, "{label} {count:digits$}")?;
        // Any line at all shows.
        let room = self.width.saturating_sub(label_len + digits + 2).max(1) as u128;
        let len = (room * u128::from(count)).div_ceil(self.most.into()) as usize;
        if len > 0 {
            out.push(b' ');
            let bar = if locale::is_c() { "#" } else { "\u{2588}" }.repeat(len);
            self.settings.colors.selected_match.paint(bar.as_bytes(), out);
        }
        writeln!(out)
    }
}

fn timestamp(time: i64) -> Timestamp {
    let end = if time < 0 { Timestamp::MIN } else { Timestamp::MAX };
    Timestamp::from_millisecond(time).unwrap_or(end)
}

fn offset(zone: &TimeZone, time: i64) -> i64 {
    i64::from(zone.to_offset(timestamp(time)).seconds()) * SECOND
}
