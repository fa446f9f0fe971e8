//! What the tests and the fuzzers ask of a screen: that it agrees with decoding and scanning.

use super::Pattern;
use crate::Method;
use crate::cpu::Isa;
use crate::method::owned::Block;
use crate::method::{Direct, Halt, Screen, Tally, Verdict, Wish, columns_check};

/// All that a screen says of a block.
#[derive(Debug, Default, PartialEq, Eq)]
struct Answers {
    tally: Tally,
    verdicts: Vec<Verdict>,
    /// The index, the start and the text of each line that was wished.
    written: Vec<(usize, usize, Vec<u8>)>,
}

/// The screens of `columns` for one pattern, on the portable and on the vector path.
pub(crate) struct ScreenCheck {
    pattern: Pattern,
    screens: [Box<dyn Screen>; 2],
}

impl ScreenCheck {
    /// `None` if the pattern has no sketch.
    pub(crate) fn new(pattern: &Pattern) -> Option<ScreenCheck> {
        let Some(Direct::Screen(new_screen)) = Method::Columns.codec().direct else { return None };
        let [portable, tuned] = [Isa::Portable, Isa::detect()]
            .map(|isa| pattern.program().sketch().map(|sketch| new_screen(sketch, isa)));
        Some(ScreenCheck { pattern: pattern.clone(), screens: [portable?, tuned?] })
    }

    /// Takes any block, and its text if it decodes. It then panics unless the verdicts and the lines
    /// are true, and returns the tally. The bits of `wishes` pick lines, and the lowest asks for offsets.
    pub(crate) fn run(&mut self, block: &Block, text: Option<&[u8]>, wishes: u64) -> Option<Tally> {
        let count = columns_check::claimed_lines(block)?;
        let wished: Vec<bool> = (0..count).map(|at| wishes >> (1 + at % 63) & 1 == 1).collect();
        let wish = Wish { lines: &wished, offsets: wishes & 1 == 1 };
        let [portable, tuned] = self.screens.each_mut().map(|it| ask(&mut **it, block, wish).ok());
        assert!(portable == tuned, "the paths disagree");

        // Only a forged block ends with an empty line, which its text does not show.
        let lines: Vec<&[u8]> = text?.split_inclusive(|&byte| byte == b'\n').collect();
        let Answers { tally, verdicts, written } =
            (lines.len() == count).then(|| tuned.expect("a valid block is refused"))?;
        let tallied = |verdict| verdicts.iter().filter(|&&it| it == verdict).count();
        assert_eq!(
            (tally.matches, tally.doubts),
            (tallied(Verdict::Match), tallied(Verdict::Doubt))
        );
        assert_eq!(verdicts.len(), count);
        let (mut matcher, mut expected, mut start) =
            (self.pattern.program().matcher(false), vec![], 0);
        for (index, (&line, verdict)) in lines.iter().zip(verdicts).enumerate() {
            let wrong =
                if matcher.count_lines(line).ok()? > 0 { Verdict::NoMatch } else { Verdict::Match };
            assert!(verdict != wrong, "{verdict:?} for {}", line.escape_ascii());
            if wished[index] {
                let ended = [line.strip_suffix(b"\n").unwrap_or(line), b"\n"].concat();
                expected.push((index, start, ended));
            }
            start += if wished[index] || wish.offsets { line.len() } else { 1 };
        }
        assert!(written == expected, "the lines are not written as they are");
        Some(tally)
    }
}

fn ask(screen: &mut dyn Screen, block: &Block, wish: Wish<'_>) -> Result<Answers, Halt> {
    let (coded, mut answers) = (block.coded(), Answers::default());
    answers.tally = screen.sort(coded, wish.lines.len())?;
    screen.verdicts(coded, &mut answers.verdicts)?;
    screen.write(coded, wish, &mut |text, lines| {
        let mut start = 0;
        for line in lines {
            let own = &text[std::mem::replace(&mut start, line.end as usize)..line.end as usize];
            answers.written.push((line.index as usize, line.start as usize, own.to_vec()));
        }
        true
    })?;
    Ok(answers)
}
