//! "How the format may grow": what today's readers make of a later release's archives.

use std::io::{Cursor, Read, Seek, SeekFrom};

use skz::read::SeekDecoder;
use skz::search::Strategy;
use skz::{Error, Method, Options};

use crate::forge::{self, Header, block};
use crate::plain::Checks;
use crate::records::{Record, join, split};
use crate::support::{assert_decodes, assert_finds, plain_outcome, real_outcome, showcase};

/// Decoding, seeking and searching all take the changed records as they took the old.
fn assert_accepted(case: &str, change: impl FnOnce(&mut Vec<Record>)) {
    let (archive, text) = showcase();
    let mut records = split(&archive);
    change(&mut records);
    let archive = join(&records);
    assert_decodes(&archive, &text, case);
    assert_finds(&archive, &text, b"line 3", Strategy::Auto, case);
    let mut decoder = SeekDecoder::new(Cursor::new(&archive)).unwrap();
    for start in [text.len() - 100, 200] {
        let mut rest = Vec::new();
        decoder.seek(SeekFrom::Start(start as u64)).expect(case);
        decoder.read_to_end(&mut rest).expect(case);
        assert!(rest == text[start..], "{case}: from {start}");
    }
}

#[test]
fn fields_after_the_known_ones_are_ignored() {
    for kind in [forge::MEMBER, forge::BLOCK, forge::INDEX, forge::END] {
        for added in [1, 200] {
            assert_accepted(&format!("{added} more bytes in kind {kind}"), |records| {
                let chosen = records.iter_mut().filter(|record| record.header.kind == kind);
                chosen.for_each(|record| record.header.rest.extend(vec![0xFF; added]));
            });
        }
    }
}

#[test]
fn longer_member_headers_leave_the_index_in_use_and_the_archive_known() {
    let text: Vec<u8> = (0..40_000).flat_map(|n| format!("{}\n", n * 7919).into_bytes()).collect();
    let member = skz::compress_with(&text, &Options::new().block_size(20_000)).unwrap();
    for added in [1, 253] {
        let mut records = split(&member.repeat(2));
        let chosen = records.iter_mut().filter(|record| record.header.kind == forge::MEMBER);
        chosen.for_each(|record| record.header.rest.extend(vec![0xFF; added]));
        let mut archive = join(&records);
        // Hopping over the headers would stop here; only the end records and indexes lead past.
        let first_block = forge::offsets(&archive, Some(forge::BLOCK))[0];
        archive[first_block + 8] ^= 1;
        let mut decoder = SeekDecoder::new(Cursor::new(&archive)).unwrap();
        assert_eq!(decoder.text_len().unwrap(), 2 * text.len() as u64);
        let mut start = [0; 100];
        decoder
            .seek(SeekFrom::Start(200_000))
            .and_then(|_| decoder.read_exact(&mut start))
            .unwrap();
        assert_eq!(start, text[200_000..][..100]);

        archive[0] ^= 1;
        assert!(skz::is_archive(&archive));
    }
}

#[test]
fn unknown_kinds_from_132_up_are_skipped_anywhere_in_a_member() {
    for (kind, body) in [(132, &b""[..]), (200, b"a note"), (255, &[0; 300])] {
        assert_accepted(&format!("kind {kind}"), |records| {
            for at in (1..records.len()).rev() {
                if records[at].header.kind != forge::MEMBER {
                    records.insert(at, Record::skippable(kind, body));
                }
            }
        });
    }
}

#[test]
fn a_skippable_record_holds_up_to_a_mebibyte_under_its_checksum() {
    let largest = Record::skippable(132, &vec![7; 1 << 20]);
    assert_accepted("the largest body", |records| records.insert(1, largest));
    let damaged = Record { body: b"nose".to_vec(), ..Record::skippable(132, b"note") };
    for record in [damaged, Record::skippable(132, &vec![7; (1 << 20) + 1])] {
        let mut records = split(&showcase().0);
        records.insert(1, record);
        let archive = join(&records);
        assert!(plain_outcome(&archive, Checks::Required).1.is_err());
        assert!(skz::decompress(&archive).is_err());
    }
}

/// Changes the last record of `kind`. The text before it must come out, and then the refusal.
fn assert_refused(kind: u8, change: impl FnOnce(&mut Header), named: (&str, u64)) {
    let archive = showcase().0;
    let start = forge::offsets(&archive, Some(kind)).pop().unwrap();
    let earlier_text = plain_outcome(&archive[..start], Checks::Required).0;
    let archive = forge::edit(&archive, start, change);

    let (text, verdict) = real_outcome(&archive);
    let error = verdict.unwrap_err();
    assert!(
        matches!(error, Error::Unsupported { offset, .. } if offset == start as u64),
        "{error}"
    );
    assert!(error.to_string().contains(&format!("{} {}", named.0, named.1)), "{error}");
    assert!(text == earlier_text, "{error}");

    let (text, verdict) = plain_outcome(&archive, Checks::Required);
    assert!(text == earlier_text && verdict.unwrap_err().starts_with("unknown"), "{named:?}");
}

#[test]
fn an_unknown_version_is_refused_by_name_whatever_follows_it() {
    for version in [0, 2, 257, 1 << 32 | 1] {
        assert_refused(forge::MEMBER, |it| it.numbers[0] = version, ("version", version));
        assert_refused(forge::MEMBER, |it| it.numbers = vec![version], ("version", version));
    }
}

#[test]
fn an_unknown_method_is_refused_by_name() {
    for id in [Method::ALL.len() as u64, 255, 257, 1 << 32 | 1] {
        assert_refused(forge::BLOCK, |it| it.numbers[block::METHOD] = id, ("method", id));
    }
}

#[test]
fn an_unknown_flag_is_refused_by_name() {
    for (kind, field, known) in [(forge::MEMBER, 1, 0), (forge::BLOCK, 1, 6), (forge::END, 0, 2)] {
        for flag in [1 << known, 1 << 8, 1 << 32, 1 << 62] {
            assert_refused(kind, |it| it.numbers[field] |= flag, ("flags", flag));
        }
    }
}

#[test]
fn an_unknown_kind_below_128_is_refused_by_name() {
    for kind in [0, 6, 127] {
        assert_refused(forge::INDEX, |it| it.kind = kind, ("kind", kind.into()));
    }
}
