//! What every build can open, and what it refuses.

use std::io::ErrorKind;
use std::sync::atomic::Ordering::SeqCst;

use skz::input::{Format, Input, InputError, InputOptions, Text};

use crate::samples::{log, pack};
use crate::support::*;

#[test]
fn plain_text_and_archives_are_one_text_from_any_source() {
    let options = InputOptions::new();
    for text in [Vec::new(), b"7".to_vec(), log(1, 20), log(2, 30_000)] {
        let archive = pack(&text, 20_000);
        let twice = skz::compress(&archive);
        for (bytes, layers) in [(&text, 0), (&archive, 1), (&twice, 2)] {
            for mut input in from_every_source(bytes, &options) {
                assert!(!input.is_bundle());
                let only = input.next().unwrap().unwrap();
                assert_eq!((only.member(), only.formats()), (None, &[Format::Skz; 2][..layers]));
                assert!(read(only).unwrap() == text && input.next().is_none());
            }
            for mut input in from_every_source(bytes, &options) {
                let (lines, ended) = search("77", input.next().unwrap().unwrap());
                assert!(lines == lines_with("77", &text) && ended.is_ok());
                assert!(input.next().is_none());
            }
        }
    }
}

#[test]
fn a_search_reads_little_of_an_archive_in_storage() {
    let archive = archive_with_a_rare_word();
    let object = Object::new(&archive);
    let mut input = Input::from_storage(object.clone(), &InputOptions::new());
    assert_eq!(search("zigzag", input.next().unwrap().unwrap()).0, [b"zigzag\n"]);
    let bytes_read = object.bytes_read.load(SeqCst) as usize;
    assert!(bytes_read < archive.len() / 4, "{bytes_read} of {}", archive.len());
}

#[test]
fn a_file_tells_its_size_and_time_and_a_stream_is_told() {
    let options = InputOptions::new();
    let mut file = as_file(b"one\n", &options);
    let modified = file.file().unwrap().1.modified().ok();
    assert_eq!(file.size(), Some(4));
    let text = file.next().unwrap().unwrap();
    assert_eq!((text.modified(), text.is_live()), (modified, false));

    let mut stream = as_stream(b"one\n", &options);
    assert_eq!(stream.size(), None);
    stream.set_modified(modified);
    let text = stream.next().unwrap().unwrap();
    assert_eq!((text.modified(), text.is_live()), (modified, true));

    let folder = tempfile::tempdir().unwrap();
    let missing = Input::open(folder.path().join("absent"), &options);
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn an_unknown_format_and_too_many_layers_are_refused_by_name() {
    let seven_zip = skz::compress(b"7z\xbc\xaf\x27\x1c and the rest");
    for input in from_every_source(&seven_zip, &InputOptions::new()) {
        assert!(matches!(refusal(input), InputError::UnreadableFormat { format: "7z", .. }));
    }
    let thrice = skz::compress(&skz::compress(&skz::compress(b"one\n")));
    for input in from_every_source(&thrice, &InputOptions::new().max_nesting(2)) {
        assert!(matches!(refusal(input), InputError::TooManyLayers { limit: 2, .. }));
    }
}

#[test]
fn what_needs_a_feature_is_read_with_it_and_refused_without() {
    let members: &[(&str, &[u8])] = &[("a.log", b"one\n")];
    for (bytes, name, is_built_in) in [
        (zstd(b"one\n"), "zstd", cfg!(feature = "formats")),
        // What `zlib.compress(b"one\n")` gives in Python.
        (b"x\x9c\xcb\xcfK\xe5\x02\0\x03\xde\x01M".to_vec(), "zlib", cfg!(feature = "formats")),
        (tar(members), "tar", cfg!(feature = "bundles")),
        (skz::compress(&tar(members)), "tar", cfg!(feature = "bundles")),
        (zip(members), "zip", cfg!(feature = "bundles")),
    ] {
        for mut input in from_every_source(&bytes, &InputOptions::new()) {
            if is_built_in {
                assert_eq!(read(input.next().unwrap().unwrap()).unwrap(), b"one\n");
            } else {
                let cause = refusal(input);
                assert!(
                    matches!(cause, InputError::MissingFeature { format, .. } if format == name)
                );
            }
        }
    }
}

#[test]
fn an_archive_behind_zeros_is_damaged() {
    let bytes = [vec![0; 600], skz::compress(b"one\n")].concat();
    for mut input in from_every_source(&bytes, &InputOptions::new()) {
        let error = search("one", input.next().unwrap().unwrap()).1.unwrap_err();
        assert!(error.to_string().contains("its first 600 bytes are zeros"), "{error}");
    }
}

#[test]
fn a_text_can_be_read_on_another_thread_after_its_input_is_gone() {
    let text: Text = as_stream(&log(4, 5000), &InputOptions::new()).next().unwrap().unwrap();
    assert!(std::thread::spawn(|| read(text)).join().unwrap().unwrap() == log(4, 5000));
}
