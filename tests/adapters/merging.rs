//! Several inputs, merged by time.

use std::io::{Cursor, Write};

use skz::input::{Input, InputOptions};
use skz::search::{Clock, Pattern, SearchOptions, Zone};
use skz::{Error, merge};

use crate::samples::pack;

/// A line for every `step`th second of an hour, from `first` on.
fn log(first: usize, step: usize) -> String {
    let line = |at| format!("2024-03-01 10:{:02}:{:02} tick {at}\n", at / 60, at % 60);
    (first..3600).step_by(step).map(line).collect()
}

fn file(bytes: &[u8]) -> Input {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    Input::from_file(file, &InputOptions::new()).unwrap()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for &(name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

#[test]
fn archives_streams_and_members_give_the_lines_of_one_log_with_their_origins() {
    let [archive, stream, first, second] = [0, 1, 2, 3].map(|first| log(first, 4).into_bytes());
    let inputs = [
        file(&pack(&archive, 500)),
        Input::from_reader(
            Cursor::new(zstd::encode_all(&stream[..], 1).unwrap()),
            &InputOptions::new(),
        ),
        file(&tar(&[("b", &second), ("a", &pack(&first, 500))])),
    ];
    let options = SearchOptions::new().line_numbers(true);
    let merged: Vec<_> =
        merge::search(inputs, &Pattern::fixed(b"tick"), &options).unwrap().collect();
    assert_eq!(merged.len(), 3600);
    for (at, ((origin, line), expected)) in merged.into_iter().zip(log(0, 1).lines()).enumerate() {
        let (line, member) = (line.unwrap(), origin.member.map(|name| name[0]));
        assert_eq!(
            (line.text.trim_ascii_end(), line.number),
            (expected.as_bytes(), Some(at as u64 / 4 + 1))
        );
        assert_eq!(
            (origin.index, member),
            [(0, None), (1, None), (2, Some(b'a')), (2, Some(b'b'))][at % 4]
        );
    }
}

#[test]
fn what_cannot_be_merged_is_named_and_the_rest_is_given() {
    let inputs = [
        file(b"tick without a time\n"),
        file(&tar(&[("bad", b"2024-03-01 10:00:00 tick \0\n"), ("good", log(0, 1200).as_bytes())])),
    ];
    let merged = merge::search(inputs, &Pattern::fixed(b"tick"), &SearchOptions::new()).unwrap();
    let items: Vec<_> = merged.map(|(origin, line)| (origin.index, line)).collect();
    let [(0, Err(Error::NoTimestamp)), (1, Err(Error::InMember { member, cause, .. })), lines @ ..] =
        &items[..]
    else {
        panic!("{items:?}")
    };
    assert!(member == b"bad" && matches!(**cause, Error::BinaryMatch));
    assert_eq!(lines.iter().map(|(_, line)| line.is_ok()).collect::<Vec<_>>(), [true; 3]);
}

#[test]
fn a_named_zone_dates_the_lines() {
    let first_time = |zone| {
        let options = SearchOptions::new().clock(Clock::new().in_zone(Zone::named(zone).unwrap()));
        let inputs = [file(log(0, 1).as_bytes())];
        let (_, line) =
            merge::search(inputs, &Pattern::fixed(b"tick"), &options).unwrap().next().unwrap();
        line.unwrap().time.unwrap()
    };
    assert_eq!(first_time("UTC").duration_since(first_time("+05:30")).unwrap().as_secs(), 19_800);
}
