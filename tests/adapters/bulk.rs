//! Coders that are used again and again, and the totals of the adapters.

use std::io::{Read, Write};

use fastrand::Rng;
use skz::bulk::{Compressor, Decompressor};
use skz::read::Position;
use skz::{DecodeOptions, Error, Method, Options, read, write};

use crate::samples::{log, pack};
use crate::support::{Flaky, Metered, any_archive, any_decoding, any_len, any_text, retry};

#[test]
fn a_reused_coder_gives_the_bytes_of_a_new_one() {
    let rng = &mut Rng::with_seed(1);
    for method in [Method::Lzss, Method::Huffman, Method::Columns] {
        let options = Options::new().method(method).block_size(20_000).threads(2);
        let mut compressor = Compressor::with_options(&options).unwrap();
        let mut decompressor = Decompressor::with_options(&any_decoding(rng));
        let (mut archives, mut texts, mut decoded) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..40 {
            let (most, start) = (any_len(rng), archives.len());
            let text = any_text(rng, most);
            compressor.compress_into(&text, &mut archives);
            let mut fresh = write::Encoder::with_options(Vec::new(), &options).unwrap();
            fresh.write_all(&text).unwrap();
            assert!(archives[start..] == fresh.finish().unwrap());
            decompressor.decompress_into(&archives[start..], &mut decoded).unwrap();
            texts.extend(text);
        }
        assert!(decoded == texts && decompressor.decompress(&archives).unwrap() == texts);
    }
    assert!(Compressor::with_options(&Options::new().level(0)).is_err());
}

#[test]
fn an_error_leaves_the_text_as_it_was_and_spoils_no_later_call() {
    let text = log(1, 100);
    let archive = pack(&text, 500);
    let options = DecodeOptions::new().max_text_len(text.len() as u64);
    let (mut decompressor, mut decoded) = (Decompressor::with_options(&options), b"kept".to_vec());
    for cut in 0..archive.len() {
        let result = decompressor.decompress_into(&archive[..cut], &mut decoded);
        assert!(matches!(result, Err(Error::Truncated { .. })) && decoded == b"kept");
    }
    assert!(matches!(decompressor.decompress(&archive.repeat(2)), Err(Error::Limit { .. })));
    assert!(decompressor.decompress(&archive).unwrap() == text);
}

#[test]
fn the_totals_are_the_bytes_that_have_crossed_each_side() {
    let rng = &mut Rng::with_seed(2);
    let mut buffer = vec![0; 1 << 16];
    for _ in 0..20 {
        let (archive, text) = any_archive(rng, 40_000);
        let options = Options::new().block_size(1_000);
        // The two adapters of a kind share no trait for their totals.
        macro_rules! check_writer {
            ($adapter:expr, $input:expr) => {
                let (mut adapter, mut taken) = ($adapter, 0);
                while let rest @ [_, ..] = &$input[taken..] {
                    taken += adapter.write(&rest[..rest.len().min(any_len(rng))]).unwrap_or(0);
                    let given = adapter.get_ref().inner.len();
                    assert_eq!(
                        [adapter.total_in(), adapter.total_out()],
                        [taken as u64, given as u64]
                    );
                }
                retry(|| adapter.reset(Flaky::new(vec![], rng)));
                assert_eq!([adapter.total_in(), adapter.total_out()], [0, 0]);
            };
        }
        macro_rules! check_reader {
            ($adapter:expr) => {
                let (mut adapter, mut given) = ($adapter, 0);
                while let count @ 1.. = adapter.read(&mut buffer[..any_len(rng)]).unwrap() {
                    given += count as u64;
                    let taken = adapter.get_ref().count as u64;
                    assert_eq!([adapter.total_in(), adapter.total_out()], [taken, given]);
                }
                adapter.reset(Metered { inner: &[][..], count: 0 });
                assert_eq!([adapter.total_in(), adapter.total_out()], [0, 0]);
            };
        }
        check_writer!(
            write::Encoder::with_options(Flaky::new(vec![], rng), &options).unwrap(),
            text
        );
        check_writer!(write::Decoder::new(Flaky::new(vec![], rng)), archive);
        check_reader!(
            read::Encoder::with_options(Metered { inner: &text[..], count: 0 }, &options).unwrap()
        );
        check_reader!(read::Decoder::new(Metered { inner: &archive[..], count: 0 }));

        let mut decoder = read::Decoder::new(&archive[..]);
        assert_eq!(decoder.skip_to(Position::LastLines(2)).unwrap(), decoder.total_out());
    }
}
