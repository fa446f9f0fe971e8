//! What the tests and the fuzzers ask of a template reader: that it agrees with decoding and scanning.

use std::ops::Range;

use super::Pattern;
use crate::Method;
use crate::cpu::Isa;
use crate::method::owned::Block;
use crate::method::{
    Bits, Bounds, ClockRun, Direct, Halt, LineMask, StartClass, StartReader, TemplateReader,
    columns_check,
};
use crate::time::{Precision, TimeOfDay};

/// All that a reader says of a block.
#[derive(Debug, Default, PartialEq, Eq)]
struct Answers {
    /// For each pattern, the lines that must match and those that may.
    bounds: Vec<[Bits; 2]>,
    /// The index, any offset and the text of each line that was wanted.
    written: Vec<(usize, Option<u32>, Vec<u8>)>,
    starts: Starts,
}

/// The readers of `columns` for some patterns, on the portable and on the vector path.
pub(crate) struct ReaderCheck {
    patterns: Vec<Pattern>,
    readers: [Box<dyn TemplateReader>; 2],
}

impl ReaderCheck {
    /// `None` if the first pattern has no sketch.
    pub(crate) fn new(patterns: &[Pattern]) -> Option<ReaderCheck> {
        let Some(Direct::Templated(new_reader)) = Method::Columns.codec().direct else {
            return None;
        };
        patterns[0].program().sketch()?;
        let sketches = || patterns.iter().map(|pattern| pattern.program().sketch()).collect();
        let readers = [Isa::Portable, Isa::detect()].map(|isa| new_reader(sketches(), isa));
        Some(ReaderCheck { patterns: patterns.to_vec(), readers })
    }

    /// Takes any block, and its text if it decodes. It then panics unless the bounds and the lines are
    /// true, and returns how many lines the first pattern surely matches and how many are in doubt.
    /// The bits of `picks` pick the lines that are written and that later patterns are asked about,
    /// and the lowest asks for offsets.
    pub(crate) fn run(
        &mut self,
        block: &Block,
        text: Option<&[u8]>,
        picks: u64,
    ) -> Option<(usize, usize)> {
        let count = columns_check::claimed_lines(block)?;
        let indices: Vec<usize> = (0..count).collect();
        let (wanted, has_offsets) =
            (Bits::of(&indices, |at| picks >> (1 + at % 63) & 1 == 1), picks & 1 == 1);
        let patterns = self.patterns.len();
        let [portable, tuned] =
            self.readers.each_mut().map(|it| ask(&mut **it, block, patterns, &wanted, picks).ok());
        assert!(portable == tuned, "the paths disagree");

        // Only a forged block ends with an empty line, which its text does not show.
        let lines: Vec<&[u8]> = text?.split_inclusive(|&byte| byte == b'\n').collect();
        let Answers { bounds, written, starts } =
            (lines.len() == count).then(|| tuned.expect("a valid block is refused"))?;
        for (number, (pattern, [must, may])) in self.patterns.iter().zip(&bounds).enumerate() {
            let mut matcher = pattern.program().matcher(false);
            for (index, line) in
                lines.iter().enumerate().filter(|it| number == 0 || wanted.get(it.0))
            {
                let is_true = if matcher.count_lines(line).ok()? > 0 {
                    may.get(index)
                } else {
                    !must.get(index)
                };
                assert!(is_true, "pattern {number} is wrong about {}", line.escape_ascii());
            }
        }
        let (mut expected, mut offset) = (Vec::new(), 0);
        for (index, line) in lines.iter().enumerate() {
            let ended = [line.strip_suffix(b"\n").unwrap_or(line), b"\n"].concat();
            expected.extend(wanted.get(index).then_some((
                index,
                has_offsets.then_some(offset),
                ended,
            )));
            offset += line.len() as u32;
        }
        assert!(written == expected, "the lines are not written as they are");
        for (run, line) in
            starts.runs.iter().flat_map(|it| (it.start..it.end).map(move |at| (it, at)))
        {
            let at = written.binary_search_by_key(&(line as usize), |line| line.0);
            starts.check(*run, &written[at.expect("only wanted lines are shown")].2);
        }
        let [matches, possible] = bounds[0].each_ref().map(|bits| bits.count(0..count) as usize);
        Some((matches, possible - matches))
    }
}

fn ask(
    reader: &mut dyn TemplateReader,
    block: &Block,
    patterns: usize,
    wanted: &Bits,
    picks: u64,
) -> Result<Answers, Halt> {
    let (coded, mut answers) = (block.coded(), Answers::default());
    reader.open(coded, wanted.len())?;
    for pattern in 0..patterns {
        let asked = if pattern == 0 { LineMask::ALL } else { LineMask::ByLine(wanted.clone()) };
        let Bounds { must, may } = reader.classify(coded, pattern, &asked)?;
        reader.line_counts(coded)?;
        let templates = reader.templates(coded)?;
        answers.bounds.push([must, may].map(|lines| match lines {
            LineMask::Same(has_all) => Bits::filled(wanted.len(), has_all),
            LineMask::ByTemplate(flags) => Bits::of(templates, |template| flags[template as usize]),
            LineMask::ByLine(bits) => bits,
        }));
    }
    let precisions = [Precision::Minute, Precision::Second, Precision::Fraction];
    answers.starts.precision = precisions[picks as usize % precisions.len()];
    reader.read_starts(coded, wanted, u64::MAX, &mut answers.starts)?;
    reader.write(coded, wanted, picks & 1 == 1, &mut |batch| {
        for (at, (text, &index)) in batch.lines().zip(batch.indices).enumerate() {
            answers.written.push((index as usize, batch.offsets.get(at).copied(), text.to_vec()));
        }
        true
    })?;
    Ok(answers)
}

/// Lets every start that is not short stand for as many as it can, and asks for its last clock.
#[derive(Debug, Default, PartialEq, Eq)]
struct Starts {
    /// Each with where its clocks are.
    classes: Vec<(Vec<u8>, Vec<Range<usize>>)>,
    precision: Precision,
    runs: Vec<ClockRun>,
}

impl StartReader for Starts {
    fn is_likely(&self, _: &[u8]) -> bool {
        true
    }

    fn start(&mut self, text: &[u8], clocks: &[TimeOfDay]) -> Option<StartClass> {
        if clocks.is_empty() && text.len() < 20 {
            return None;
        }
        self.classes.push((text.to_vec(), clocks.iter().map(|clock| clock.text.clone()).collect()));
        Some(StartClass {
            class: self.classes.len() as u32 - 1,
            clock: clocks.len().checked_sub(1),
            is_general: true,
        })
    }

    fn precision(&self) -> Precision {
        self.precision
    }

    fn runs(&mut self, runs: &[ClockRun]) {
        self.runs.extend(runs);
    }
}

impl Starts {
    /// Panics unless the line starts as its class does, but for the digits of clocks, and has this clock.
    fn check(&self, ClockRun { class, seconds, nanos, .. }: ClockRun, line: &[u8]) {
        let (start, clocks) = &self.classes[class as usize];
        let is_alike = |at: usize| {
            let are_digits = line[at].is_ascii_digit() && start[at].is_ascii_digit();
            line[at] == start[at] || (are_digits && clocks.iter().any(|clock| clock.contains(&at)))
        };
        assert!(
            (0..start.len()).all(is_alike),
            "{} starts {}",
            start.escape_ascii(),
            line.escape_ascii()
        );
        let text = clocks.last().map_or("0", |clock| str::from_utf8(&line[clock.clone()]).unwrap());
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
        let written =
            whole.split(':').fold(0, |sum, number| 60 * sum + number.parse::<u32>().unwrap());
        let expected = match self.precision {
            Precision::Minute => (written / 60 * 60, 0),
            Precision::Second => (written, 0),
            Precision::Fraction => (written, format!("{fraction:0<9}").parse().unwrap()),
        };
        assert_eq!((seconds, nanos), expected);
    }
}
