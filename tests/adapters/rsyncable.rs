//! Block ends that the text chooses.

use std::collections::BTreeSet;
use std::io::Write;

use skz::Options;

use crate::samples::{blocks, log, noise, text_of};

const BLOCK_SIZE: usize = 8000;

fn options() -> Options {
    Options::new().block_size(BLOCK_SIZE).rsyncable(true)
}

fn texts_of_blocks(text: &[u8]) -> Vec<&[u8]> {
    let archive = skz::compress_with(text, &options()).unwrap();
    assert!(skz::decompress(&archive).unwrap() == text);
    blocks(&archive).iter().map(|block| &text[text_of(block)]).collect()
}

#[test]
fn an_edit_changes_only_the_blocks_near_it() {
    let one_line: Vec<u8> = noise(1, 400_000).iter().map(|byte| b'a' + byte % 26).collect();
    for text in [log(1, 10_000), noise(2, 400_000), one_line] {
        let old: BTreeSet<&[u8]> = texts_of_blocks(&text).into_iter().collect();
        assert!(old.len() < text.len() / (BLOCK_SIZE / 2), "{} blocks", old.len());
        for removed in [0..1, 100..137, 5000..8001, 0..50_000] {
            let edited = [&text[..removed.start], &text[removed.end..]].concat();
            let changed = texts_of_blocks(&edited).iter().filter(|it| !old.contains(*it)).count();
            assert!(changed <= 8, "{changed} of {} blocks after {removed:?}", old.len());
        }
    }
}

#[test]
fn blocks_end_at_lines_and_do_not_depend_on_writes_or_threads() {
    let text = [log(1, 2000), b"same\n".repeat(9000)].concat();
    assert!(texts_of_blocks(&text).iter().all(|block| block.ends_with(b"\n")));
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), &options().threads(3)).unwrap();
    text.chunks(777).for_each(|piece| encoder.write_all(piece).unwrap());
    assert!(encoder.finish().unwrap() == skz::compress_with(&text, &options()).unwrap());
}
