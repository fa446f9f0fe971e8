//! The members of tar and zip files. The commands' tests have their variants and their damage.

use std::io::ErrorKind;
use std::time::{Duration, SystemTime};

use skz::Error;
use skz::input::{Admission, Input, InputError, InputOptions, escaped};
use skz::search::Zone;

use crate::samples::log;
use crate::support::*;

/// Noon on 1 March 2021, in UTC.
const ZIP_NOON: u64 = 1_614_600_000;

fn at(seconds: u64) -> Option<SystemTime> {
    Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
}

fn nested() -> Vec<u8> {
    let inner = zip(&[("b.log.skz", &skz::compress(&log(2, 9000))), ("c.txt", b"three\n")]);
    zstd(&tar(&[("var/a.log", &log(1, 9000)), ("in.zip", &inner), ("d.log", &zstd(b"four\n"))]))
}

/// No member is read.
fn names(input: Input) -> Vec<String> {
    input.map(|text| escaped(text.unwrap().member().unwrap())).collect()
}

#[test]
fn each_member_is_a_text_with_its_name_and_time() {
    let expected = [
        ("var/a.log", "var/a.log", MODIFIED, log(1, 9000)),
        ("in.zip:b.log.skz", "b.log.skz", ZIP_NOON - 3600, log(2, 9000)),
        ("in.zip:c.txt", "c.txt", ZIP_NOON - 3600, b"three\n".into()),
        ("d.log", "d.log", MODIFIED, b"four\n".into()),
    ];
    let options = InputOptions::new().zip_zone(Zone::new(|_| [3600; 2]));
    for mut input in from_every_source(&nested(), &options) {
        assert!(input.is_bundle());
        for (path, name, modified, bytes) in &expected {
            let text = input.next().unwrap().unwrap();
            assert_eq!(text.member(), Some(path.as_bytes()));
            assert_eq!(
                (text.name_in_bundle(), text.modified()),
                (Some(name.as_bytes()), at(*modified))
            );
            assert!(read(text).unwrap() == *bytes, "{path}");
        }
        assert!(input.next().is_none());
    }
    assert_eq!(as_file(&zip(&[("a", b"")]), &InputOptions::new()).newest_member(), at(ZIP_NOON));
    assert_eq!(as_file(b"one\n", &options).newest_member(), None);
}

#[test]
fn members_are_chosen_by_their_names() {
    let chosen = |otherwise| {
        let admit = move |name: &[u8]| match name.starts_with(b"c.") || name == b"d.log" {
            true => Admission::Always,
            false => otherwise,
        };
        names(as_stream(&nested(), &InputOptions::new().members(admit)))
    };
    assert_eq!(chosen(Admission::Always).len(), 4);
    assert_eq!(chosen(Admission::AsBundle), ["in.zip:c.txt", "d.log"]);
    assert_eq!(chosen(Admission::Never), ["d.log"]);

    for (bytes, count) in [(nested(), 4), (zstd(b"one\n"), 0)] {
        let mut input = as_file(&bytes, &InputOptions::new());
        input.set_only_members(true);
        assert_eq!(input.count(), count);
    }
}

#[test]
fn a_member_that_is_read_too_late_fails_and_never_gives_the_bytes_of_another() {
    let (first, second) = (log(1, 9000), log(2, 9000));
    let members: &[(&str, &[u8])] = &[("a", &first), ("b", &second)];
    for bytes in [tar(members), zip(members)] {
        let mut input = as_file(&bytes, &InputOptions::new());
        let (a, b) = (input.next().unwrap().unwrap(), input.next().unwrap().unwrap());
        assert!(matches!(read(a), Err(Error::Input(InputError::TextPassed))));
        assert!(read(b).unwrap() == second);
    }
}

#[test]
fn a_fault_of_an_inner_bundle_names_it_and_later_members_follow() {
    let inner = tar(&[("a", b"one\n"), ("b", b"two\n")]);
    let outer = tar(&[("cut.tar", &inner[..1100]), ("c", b"three\n")]);
    let mut input = as_stream(&outer, &InputOptions::new());
    assert_eq!(read(input.next().unwrap().unwrap()).unwrap(), b"one\n");
    let error = input.next().unwrap().unwrap_err();
    assert!(matches!(&error, Error::InMember { member, .. } if member == b"cut.tar"));
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
    assert!(error.to_string().starts_with("cut.tar: unexpected end of tar data"), "{error}");
    assert_eq!(names(input), ["c"]);
}

#[test]
fn a_bundle_that_is_not_unpacked_never_hides_a_member_in_silence() {
    let options = InputOptions::new().unpack(false);
    for input in from_every_source(&zip(&[("a", b"one\n")]), &options) {
        assert_eq!(refusal(input), InputError::Zip);
    }
    let bundle = tar(&[("a.log", b"one\n"), ("b.zst", &zstd(b"two\n"))]);
    for bytes in [zstd(&bundle), skz::compress(&bundle), bundle.clone()] {
        for mut input in from_every_source(&bytes, &options) {
            assert!(read(input.next().unwrap().unwrap()).unwrap() == bundle);
            let Some(Err(Error::Input(InputError::PackedMember { name, .. }))) = input.next()
            else {
                panic!("no member is named");
            };
            assert!(name == b"b.zst" && input.next().is_none());
        }
        let mut answered = as_file(&bytes, &options);
        assert!(answered.next().unwrap().is_ok());
        answered.skip_rest_of_text();
        assert!(answered.next().is_none());
    }
}

#[test]
fn a_zip_behind_text_is_opened_in_a_file_and_named_in_a_stream() {
    let bytes = [log(1, 100), zip(&[("a", b"one\n")])].concat();
    assert_eq!(names(as_file(&bytes, &InputOptions::new())), ["", "a"]);
    let mut stream = as_stream(&bytes, &InputOptions::new());
    assert!(read(stream.next().unwrap().unwrap()).unwrap() == bytes);
    assert!(matches!(stream.next(), Some(Err(Error::Input(InputError::ZipOutOfReach { .. })))));
}
