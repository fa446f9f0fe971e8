//! Other compressors' formats. The commands' tests have each of them, cut and damaged.

use std::io::{ErrorKind, Write};

use skz::input::{Codec, Format, InputError, InputOptions};

use crate::samples::log;
use crate::support::*;

#[test]
fn layers_are_taken_off_and_named_with_or_without_a_second_thread() {
    let text = log(1, 30_000);
    let bytes = zstd(&skz::compress(&zstd(&text)));
    for read_ahead in [false, true] {
        for mut input in from_every_source(&bytes, &InputOptions::new().read_ahead(read_ahead)) {
            let only = input.next().unwrap().unwrap();
            let zstd = Format::Foreign(Codec::Zstd);
            assert_eq!(only.formats(), [zstd, Format::Skz, zstd]);
            let mut reader = only.into_reader().unwrap();
            assert!(std::io::read_to_string(&mut reader).unwrap().as_bytes() == text);
            assert_eq!(reader.read(&mut [0]).unwrap(), 0);
        }
    }
}

#[test]
fn the_text_before_a_cut_is_searched_and_the_cut_is_an_error() {
    let (first, second) = (log(2, 3000), zstd(&log(3, 3000)));
    let bytes = [&zstd(&first), &second[..20]].concat();
    for mut input in from_every_source(&bytes, &InputOptions::new()) {
        let (lines, ended) = search("77", input.next().unwrap().unwrap());
        assert_eq!(lines, lines_with("77", &first));
        assert_eq!(ended.unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }
}

#[test]
fn a_window_beyond_the_limit_is_refused_at_any_depth() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(22).unwrap();
    encoder.write_all(b"one\n").unwrap();
    let wide = encoder.finish().unwrap();
    for bytes in [skz::compress(&wide), wide] {
        for input in from_every_source(&bytes, &InputOptions::new().max_window(1 << 20)) {
            let cause = refusal(input);
            assert!(
                matches!(cause, InputError::WindowTooLarge { limit: 0x10_0000, .. }),
                "{cause}"
            );
        }
    }
}
