use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, SystemTime};

use fastrand::Rng;

use super::*;
use crate::search::{Line, OwnedLine, Sink};

static TEXT: [u8; 2 * CHUNK_LEN] = [b'x'; 2 * CHUNK_LEN];

/// Lines whose times mostly rise, from before 1970 to after it.
fn lines(rng: &mut Rng) -> Vec<Line<'static>> {
    let mut now = SystemTime::UNIX_EPOCH - Duration::from_secs(20);
    let line = |_| {
        now += Duration::from_millis(500) * rng.u32(..4);
        let time = now - Duration::from_secs(rng.u64(..10) / 9 * 5);
        Line {
            text: &TEXT
                [..if rng.u8(..50) == 0 { rng.usize(..TEXT.len()) } else { rng.usize(..99) }],
            number: rng.bool().then(|| rng.u64(..1 << 40)),
            offset: rng.u64(..1 << 40),
            selected: rng.bool(),
            time: (rng.u8(..20) > 0).then_some(time),
        }
    };
    let mut lines: Vec<_> = (0..100).map(line).collect();
    lines.truncate(rng.usize(..=100));
    lines
}

fn naive_merge<'a>(texts: impl Iterator<Item = Vec<Line<'a>>>) -> Vec<(usize, Line<'a>)> {
    let mut texts: Vec<VecDeque<_>> = texts.map(VecDeque::from).collect();
    let earliest = || {
        let heads = texts.iter().enumerate().filter_map(|(at, it)| Some((it.front()?.time, at)));
        let (_, index) = heads.min()?;
        Some((index, texts[index].pop_front()?))
    };
    std::iter::from_fn(earliest).collect()
}

fn send_members(mut sender: Sender, members: &[Vec<Line<'_>>], mut rng: Rng) {
    if rng.bool() {
        sender.take_turns();
    }
    sender.has_large_decoder = rng.bool();
    for member in members {
        if members.len() > 1 {
            sender.start_member(None);
        }
        for line in member {
            assert!(sender.line(line).unwrap());
            assert!(rng.u8(..30) > 0 || sender.idle().unwrap());
        }
    }
}

#[test]
fn lines_come_whole_and_in_order_whatever_the_budget_and_the_threads() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..60 {
        let (budget, count) = ([0, 100_000, BUDGET][round % 3], [0, 1, 2, 5, 20][round % 5]);
        let bundle = |_| (0..[1, 1, 4][rng.usize(..3)]).map(|_| lines(rng)).collect();
        let bundles: Vec<Vec<_>> = (0..count).map(bundle).collect();
        let merged = |members: &Vec<_>| {
            naive_merge(members.iter().cloned()).into_iter().map(|(_, line)| line).collect()
        };
        let (senders, mut receiver) = channel_within(budget, count, rng.usize(1..4));
        thread::scope(|scope| {
            for (sender, members) in senders.into_iter().zip(&bundles) {
                let rng = rng.fork();
                scope.spawn(move || send_members(sender, members, rng));
            }
            for expected in naive_merge(bundles.iter().map(merged)) {
                let (Origin { index, .. }, line) = receiver.next_line().unwrap();
                assert!((index, line.unwrap()) == expected, "round {round}");
            }
            assert!(receiver.next().is_none());
            drop(receiver);
        });
    }
}

fn at(seconds: u64) -> Option<SystemTime> {
    Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
}

#[test]
fn damage_and_a_panic_are_items_after_which_the_other_lines_follow() {
    let (senders, receiver) = channel(2, 1);
    let [mut damaged, mut panicking] = senders.try_into().unwrap();
    thread::spawn(move || {
        damaged.send(at(1), b"a");
        assert!(damaged.damage(Error::NoTimestamp).unwrap());
        damaged.send(at(3), b"c");
    });
    thread::spawn(move || {
        panicking.send(at(2), b"b");
        panic!("on purpose");
    });
    let show = |(Origin { index, .. }, line): (_, Result<OwnedLine>)| match line {
        Ok(line) => format!("{index} {}", line.text.escape_ascii()),
        Err(error) => format!("{index} {error}"),
    };
    let damage = format!("0 {}", Error::NoTimestamp);
    let expected = ["0 a", &damage, "1 b", "1 the search has panicked", "0 c"];
    assert_eq!(receiver.map(show).collect::<Vec<_>>(), expected);
}

#[test]
fn dropping_the_receiver_stops_every_search() {
    let (senders, receiver) = channel(5, 2);
    thread::scope(|scope| {
        for mut sender in senders {
            scope.spawn(move || {
                sender.take_turns();
                while sender.send(at(1), b"endless") && sender.idle().unwrap() {}
            });
        }
        assert_eq!(receiver.take(50).filter(|(origin, _)| origin.index == 0).count(), 50);
    });
}

#[test]
fn the_receiver_tells_when_it_would_wait() {
    let (senders, mut receiver) = channel(2, 1);
    let [mut first, second] = senders.try_into().unwrap();
    first.send(at(1), b"a");
    drop(first);
    assert!(receiver.would_wait());
    drop(second);
    assert!(!receiver.would_wait());
    assert_eq!(receiver.next().unwrap().1.unwrap().text, b"a");
}
