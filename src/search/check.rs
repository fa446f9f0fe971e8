//! What the tests and the fuzzers ask of a template reader: that it agrees with decoding and scanning.

use super::Pattern;
use crate::Method;
use crate::cpu::Isa;
use crate::method::owned::Block;
use crate::method::{
    Bits, Bounds, Direct, Halt, LineDetail, LineMask, TemplateReader, columns_check,
};

/// All that a reader says of a block.
#[derive(Debug, Default, PartialEq, Eq)]
struct Answers {
    /// For each pattern, the lines that must match and those that may.
    bounds: Vec<[Bits; 2]>,
    /// The index, any offset and the text of each line that was wanted, and then its start.
    written: Vec<(usize, Option<u32>, Vec<u8>)>,
    starts: Vec<(usize, Option<u32>, Vec<u8>)>,
}

/// How many lines match for sure, and how many are in doubt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdicts {
    pub(crate) matches: usize,
    pub(crate) doubts: usize,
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
    /// true, and returns the first pattern's verdicts. The bits of `picks` pick the lines that are written
    /// and that later patterns are asked about, and the lowest asks for offsets.
    pub(crate) fn run(
        &mut self,
        block: &Block,
        text: Option<&[u8]>,
        picks: u64,
    ) -> Option<Verdicts> {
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
        assert_eq!(starts.len(), written.len());
        assert!(
            starts
                .iter()
                .zip(&written)
                .all(|(start, line)| start.0 == line.0 && line.2.starts_with(&start.2))
        );
        let [matches, possible] = bounds[0].each_ref().map(|bits| bits.count(0..count) as usize);
        Some(Verdicts { matches, doubts: possible - matches })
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
    let whole = if picks & 1 == 1 { LineDetail::Offsets } else { LineDetail::Text };
    for (detail, out) in [
        (LineDetail::Values(picks as usize % 5), &mut answers.starts),
        (whole, &mut answers.written),
    ] {
        reader.write(coded, wanted, detail, &mut |batch| {
            let lines = batch.lines().zip(batch.indices).enumerate();
            out.extend(lines.map(|(at, (text, &index))| {
                (index as usize, batch.offsets.get(at).copied(), text.to_vec())
            }));
            true
        })?;
    }
    Ok(answers)
}
