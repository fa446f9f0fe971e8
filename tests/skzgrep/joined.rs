//! Joined archives with damage at their members' edges, read by all that starts in the middle.

use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use skz::Options;
use skz::read::{Position, SeekDecoder};

use crate::samples::{blocks, lines, noise, pack, pack_randomly, record_of};
use crate::scratch::{Outcome, Scratch};
use crate::server::{Answer, Server};
use crate::support::string;

const MARK: &[u8] = b"\x8FSKZ";

/// One line a second from `hour` o'clock on. Its ids make a member long enough for an index.
fn log(rng: &mut Rng, hour: usize, count: usize) -> Vec<u8> {
    let line = |second: usize| {
        let (minute, second, id) = (second / 60, second % 60, rng.u128(..));
        format!("2024-03-01T{hour:02}:{minute:02}:{second:02}Z id {id:x}\n").into_bytes()
    };
    (0..count).flat_map(line).collect()
}

/// Where a member's records lie after its last block. The end record is the last.
fn trailers(member: &[u8]) -> Vec<Range<usize>> {
    let from = record_of(blocks(member).last().unwrap()).end;
    let starts = memchr::memmem::find_iter(&member[from..], MARK).map(|at| from + at);
    let edges: Vec<usize> = starts.chain([member.len()]).collect();
    edges.windows(2).map(|two| two[0]..two[1]).collect()
}

/// Joins the members, with damage of one `kind` at the end of one of them.
fn damaged(rng: &mut Rng, members: &[Vec<u8>], kind: usize) -> Vec<u8> {
    let spares_last = rng.u8(..4) > 0;
    let number = rng.usize(..members.len() - usize::from(spares_last));
    let (start, member) = (members[..number].concat().len(), &members[number]);
    let (mut archive, end) = (members.concat(), start + member.len());
    let mut trailers = trailers(member).into_iter().map(|it| start + it.start..start + it.end);
    let end_record = trailers.next_back().unwrap();
    let index = trailers.next_back().unwrap_or(end_record.clone());
    let mut reach = || 1 + (rng.usize(..member.len()) >> rng.u32(..8));
    let (back, on) = (reach(), reach());
    let across = end - back..archive.len().min(end + on);
    let (range, bytes) = match kind {
        0 => (across.clone(), vec![0; across.len()]),
        1 => (across.clone(), noise(rng.u64(..), across.len())),
        2 => (across, vec![]),
        3 => (index, vec![]),
        4 => (end_record, vec![]),
        5 => (end_record.clone(), vec![0; end_record.len()]),
        6 => (across.start..end, vec![]),
        7 => (across.start..end, vec![0; back]),
        8 => (end..across.end, vec![]),
        9 => (end..end, vec![0; on]),
        10 => (index.start..index.start, vec![0; on]),
        11 => (end..end, noise(rng.u64(..), on)),
        12 => (end..end, archive[end_record].to_vec()),
        // The next member's end record then leads to this one's header.
        _ => (across.start..archive.len().min(across.start + member.len()), vec![]),
    };
    archive.splice(range, bytes);
    archive
}

/// What `grep -nb` prints for each line.
fn numbered(text: &[u8]) -> Vec<Vec<u8>> {
    let mut offset = 0;
    let label = |(number, line): (usize, &[u8])| {
        offset += line.len();
        [format!("{number}:{}:", offset - line.len()).as_bytes(), line].concat()
    };
    (1..).zip(lines(text)).map(label).collect()
}

/// The output of a success. A failure must name the file.
fn output(outcome: Outcome, failure: i32, name: &str) -> Option<Vec<u8>> {
    if outcome.0.status.code() != Some(failure) {
        return Some(outcome.0.stdout);
    }
    outcome.says(failure, name);
    None
}

/// Asks every question of the archive `name`. Returns how many were answered without an error.
fn ask_all(dir: &Scratch, rng: &mut Rng, name: &str, text: &[u8], case: &str) -> usize {
    let (all, numbered) = (lines(text), numbered(text));
    let (count, line, byte) =
        (rng.usize(1..300), rng.usize(..all.len() - 5), rng.usize(..text.len() - 99));
    let since = str::from_utf8(&all[all.len() - count][..20]).unwrap();
    let is_late = |line: &[u8]| &line[..20] >= since.as_bytes();
    let late: Vec<usize> = (0..all.len()).filter(|&at| is_late(all[at])).collect();
    let late_numbered = |late: &[usize]| late.iter().flat_map(|&at| numbered[at].clone()).collect();
    let questions: [(String, Vec<u8>); 9] = [
        (format!("skzgrep -nb --last={count} id"), numbered[all.len() - count..].concat()),
        (format!("skzgrep -nb --since {since} id"), late_numbered(&late)),
        (
            format!("skzgrep -nb --since {since} --last=1 id"),
            late_numbered(&late[late.len() - 1..]),
        ),
        (format!("skz -d --since {since}"), late.iter().flat_map(|&at| all[at].to_vec()).collect()),
        (format!("skz -d --lines=-{count}"), all[all.len() - count..].concat()),
        (format!("skz -d --bytes=-{count}"), text[text.len() - count..].to_vec()),
        (format!("skz -d --lines {}-{}", line + 1, line + 5), all[line..line + 5].concat()),
        (format!("skz -d --bytes {byte}-{}", byte + 98), text[byte..byte + 99].to_vec()),
        (format!("skz -d --lines {}-", line + 1), all[line..].concat()),
    ];
    let run = |command: &str| {
        let failure = if command.starts_with("skzgrep") { 2 } else { 1 };
        output(dir.ask(&format!("{command} {name}")), failure, name)
    };
    let mut answered = 0;
    for (command, expected) in questions {
        answered += run(&command).map_or(0, |got| {
            assert!(got == expected, "{case}: {command} {name}");
            1
        });
    }
    if let Some(listed) = run("skz -l --json") {
        let listed: serde_json::Value = serde_json::from_slice(&listed).unwrap();
        assert!(listed["lines"] == all.len() && listed["text_bytes"] == text.len(), "{case}");
        answered += 1;
    }
    let shards = [1, 2, 3].map(|it| run(&format!("skzgrep -nb --shard {it}/3 id")));
    for shard in shards.iter().flatten() {
        let is_right = |line: &&[u8]| {
            let number: usize =
                string(line.split(|&it| it == b':').next().unwrap().into()).parse().unwrap();
            numbered.get(number - 1).is_some_and(|right| right == line)
        };
        assert!(lines(shard).iter().all(is_right), "{case}: a shard of {name}");
    }
    if let [Some(first), Some(second), Some(third)] = shards {
        assert!([first, second, third].concat() == numbered.concat(), "{case}: shards of {name}");
        answered += 1;
    }
    answered
}

fn seek_all(rng: &mut Rng, archive: &[u8], text: &[u8], case: &str) {
    let mut decoder = SeekDecoder::new(Cursor::new(archive)).unwrap();
    let all = lines(text);
    assert!(decoder.text_len().ok().is_none_or(|len| len == text.len() as u64), "{case}");
    assert!(decoder.line_count().ok().is_none_or(|count| count == all.len() as u64), "{case}");
    for _ in 0..4 {
        let line = rng.usize(..all.len());
        let offset = all[..line].iter().map(|it| it.len()).sum::<usize>();
        for (position, len) in [
            (Position::Byte(offset as u64), 50),
            (Position::Line(line as u64 + 1), 50),
            (Position::LastBytes((text.len() - offset) as u64), usize::MAX),
            (Position::LastLines((all.len() - line) as u64), usize::MAX),
        ] {
            let mut got = Vec::new();
            let read: io::Result<u64> = decoder
                .seek_to(position)
                .and_then(|at| decoder.by_ref().take(len as u64).read_to_end(&mut got).map(|_| at));
            let expected = &text[offset..][..len.min(text.len() - offset)];
            let is_right = |at| at == offset as u64 && got == expected;
            assert!(read.ok().is_none_or(is_right), "{case}: {position:?}");
        }
    }
}

#[test]
fn whatever_starts_in_the_middle_of_damaged_members_is_right_or_fails() {
    const KINDS: usize = 14;
    let (dir, served) = (Scratch::new(), Arc::new(Mutex::new(Vec::new())));
    let object = Arc::clone(&served);
    let server = Server::new(move |request| Answer::ranged(request, &object.lock().unwrap()));
    for round in 0..3 * KINDS {
        let (rng, kind) = (&mut Rng::with_seed(round as u64), round % KINDS);
        let (mut texts, mut members) = (Vec::<Vec<u8>>::new(), Vec::<Vec<u8>>::new());
        for hour in 0..rng.usize(2..=3) {
            // Copies have the same tag, so only their positions tell them apart.
            if hour > 0 && round < KINDS {
                texts.push(texts[0].clone());
                members.push(members[0].clone());
                continue;
            }
            let (count, block_size) = (rng.usize(1500..3000), rng.usize(2000..20_000));
            texts.push(log(rng, hour, count));
            members.push(match rng.u8(..4) {
                0 => pack_randomly(rng, &texts[hour], &Options::new().block_size(block_size)),
                _ => pack(&texts[hour], block_size),
            });
        }
        let archive = damaged(rng, &members, kind);
        // Padding is no damage, and neither is the loss of just a whole copy.
        let sound = skz::decompress(&archive).ok();
        let (is_sound, text) = (sound.is_some(), sound.unwrap_or(texts.concat()));
        let case = format!("round {round}");
        dir.write("a.skz", &archive);
        seek_all(rng, &archive, &text, &case);
        *served.lock().unwrap() = archive;
        let name = if round % 3 == 0 { server.url() } else { "a.skz".into() };
        let answered = ask_all(&dir, rng, &name, &text, &case);
        assert!(!is_sound || answered == 11, "{case}");
    }
}

#[test]
fn the_last_lines_are_not_numbered_or_counted_past_a_damaged_edge_in_silence() {
    let dir = Scratch::new();
    dir.ask("seq 100000 | awk '{print \"id\", $1*$1%999983}' | skz --block-size 64K >m").ok();
    let member = dir.read("m");
    let mut zeroed = member.repeat(2);
    zeroed[member.len() - 8192..][..16_384].fill(0);
    dir.write("zeroed", zeroed);
    for flags in ["-n --last=1", "-b --last=1", "-n --shard 4/4"] {
        assert!(dir.grep(&format!("{flags} id zeroed")).says(2, "zeroed: ").ends_with(b"\n"));
    }
    let (mut trailers, mut shortened) = (trailers(&member), member.repeat(2));
    shortened.drain(trailers.swap_remove(trailers.len() - 2));
    assert_eq!(lines(&dir.pipe("-d --lines=-5", &shortened).fails("checksum")).len(), 5);
    dir.write("shortened", shortened);
    assert_eq!(lines(&dir.run("-d --lines=-5 shortened").fails("checksum")).len(), 5);
}
