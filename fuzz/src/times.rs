//! Any bytes as a log: its timestamps, and the questions that depend on them.

use std::time::{Duration, SystemTime};

use fastrand::Rng;
use skz::internals::fuzz;
use skz::search::{Binary, Clock, Pattern, SearchOptions};
use skz::{Error, Method, Options};

use crate::{Input, any_search_options, archive_of, counted, lines_of, plain, seeded, transcript};

/// The recogniser agrees with itself on both paths, and with the specification. A format, which
/// also names a field, comes before the text.
pub fn stamps(data: &[u8]) {
    let Some((format, text)) = counted(data) else { return };
    fuzz::stamp_paths_agree(text);
    let own = Clock::new().formats(&[String::from_utf8_lossy(format)]);
    let field = Clock::new().fields(&[String::from_utf8_lossy(format)]);
    let now = SystemTime::UNIX_EPOCH;
    for (_, _, line) in lines_of(text) {
        // After a stamp, there is a span whatever the line has.
        audit(&[b"1709287200\n", line].concat(), 1 << 20);
        audit(line, 1 << 20);
        for clock in [own.as_ref().ok(), field.as_ref().ok()].into_iter().flatten() {
            let time = clock.clone().year(2024).time_of(line, now);
            assert!(time.is_some() || clock.clone().year(2023).time_of(line, now).is_none());
            let _ = clock.parse(&String::from_utf8_lossy(line), now);
        }
    }
    audit(text, 128);
}

/// The plain decoder reads each line's stamp by the specification, and checks the spans by those.
fn audit(text: &[u8], block_size: usize) {
    let options = Options::new().method(Method::Stored).block_size(block_size);
    let archive = skz::compress_with(text, &options).unwrap();
    plain::decode(&archive, plain::Checks::Audit, &mut Vec::new()).unwrap();
}

/// Adds a window, records or the last lines. The bounds lie at the stamps of `text`, or anywhere.
pub(crate) fn any_question(rng: &mut Rng, options: SearchOptions, text: &[u8]) -> SearchOptions {
    // The clocks change every few hours, and the year does not depend on when this runs.
    let clock = Clock::new().zone(|local| 3600 * (local / 20_000 % 2) as i32);
    let clock = clock.year(rng.u16(2023..=2024));
    let time_of = |(_, _, line)| clock.time_of(line, SystemTime::UNIX_EPOCH);
    let mut times: Vec<SystemTime> = lines_of(text).filter_map(time_of).collect();
    times.push(SystemTime::UNIX_EPOCH + Duration::from_secs(rng.u64(..1 << 32)));
    let [since, until] = [(); 2].map(|()| rng.choice(&times).copied().filter(|_| rng.bool()));
    let options = options.clock(clock).since(since).until(until).times(rng.u8(..4) == 0);
    let options = match rng.u8(..5) {
        0 => options.record_start(&Pattern::fixed(b"T")),
        kind => options.records(kind > 2),
    };
    if rng.u8(..3) == 0 { options.max_count(None).last(Some(rng.u64(..4))) } else { options }
}

/// Whatever an archive lets a search skip, it answers as the text does.
pub fn questions(data: &[u8]) {
    let Some((mut rng, text)) = seeded(data) else { return };
    let packing = match rng.u8(..4) {
        0 => Options::new().method(Method::Columns).block_size(2 << 10),
        _ => Options::new().level(1).block_size(64 << rng.u32(..4)),
    };
    let archive = archive_of(&mut rng, &packing, text);
    let mut piece = || {
        let rest = &text[rng.usize(..=text.len())..];
        Pattern::fixed(&rest[..rng.usize(..6).min(rest.len())])
    };
    let [first, second, third] = [piece(), piece(), piece()];
    let patterns = [first.and(&second).unwrap(), first.and_not(&third).unwrap(), first];
    let pattern = rng.choice(&patterns).unwrap();
    let binary = [Binary::Report, Binary::Text][rng.usize(..2)];
    let options = any_search_options(&mut rng).binary(binary);
    let options = any_question(&mut rng, options, text);
    let [archived, plain] = [Input::ArchiveFile(&archive), Input::Text(text)].map(|input| {
        transcript(input, pattern, &options)
            .inspect_err(|it| assert!(matches!(it, Error::NoTimestamp)))
            .ok()
    });
    assert_eq!(archived, plain);
}
