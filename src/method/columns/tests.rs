use std::collections::BTreeSet;

use fastrand::Rng;

use super::check::{encode_checked, with_plain_parts};
use super::directory::{Context, Directory, Limits, Source};
use super::form::Form;
use super::{lane, numbers, parts};
use crate::cpu::Isa;
use crate::method::low_bits::{Reader, Writer};
use crate::method::tests::Block;
use crate::method::{Halt, Method};
use crate::param::Tuning;
use crate::testing::{self, any_log, varied_log, wordy_log};

fn directory_of(block: &Block) -> Directory {
    let block = with_plain_parts(block);
    let (parts, streams) = parts::split(block.coded()).unwrap();
    let limits =
        Limits { text_len: block.text_len, parts: parts.len(), streams_len: streams.len() };
    let mut directory = Directory::default();
    directory.read(parts[parts::DIRECTORY].payload, limits).unwrap();
    directory
}

/// The name of everything in the format that a directory uses.
fn features(directory: &Directory) -> Vec<&'static str> {
    let columns = directory.columns.iter().enumerate().flat_map(|(this, column)| {
        let context = match column.habits.context {
            Context::None => "no context",
            Context::Placeholder => "place",
            Context::Column(column) if column == this => "own context",
            Context::Column(_) => "other context",
        };
        let depth = ["depth 0", "depth 1", "deep"][column.habits.depth.min(2) as usize];
        [context, depth, if column.habits.counts_back { "backward" } else { "forward" }]
    });
    let shapes = directory.shapes.iter().map(|shape| match shape.source {
        Source::Plain { .. } => "plain",
        Source::Guided => "guided",
        Source::Borrowed { .. } => "borrowed",
        Source::Formatted { .. } => "pattern",
    });
    let forms = directory.slots.iter().map(|slot| match slot.form {
        Form::Decimal { fraction: Some(fraction), .. } if fraction.is_trimmed => "trimmed",
        Form::Decimal { fraction: Some(fraction), .. } if fraction.is_comma => "comma",
        Form::Decimal { fraction: Some(_), .. } => "point",
        Form::Decimal { clock, .. } => ["decimal", "clock"][usize::from(clock)],
        Form::Headless => "headless",
        Form::Hex { upper, .. } => ["hex", "upper hex"][usize::from(upper)],
        Form::Packed { upper, .. } => ["packed", "upper packed"][usize::from(upper)],
    });
    let aids = [
        directory.columns.iter().any(|it| !it.guide_lane.is_empty()).then_some("listed guides"),
        (!directory.count_series.is_empty()).then_some("counts"),
        directory.baked.as_ref().filter(|list| !list.is_empty()).map(|_| "long numbers"),
    ];
    columns.chain(shapes).chain(forms).chain(aids.into_iter().flatten()).collect()
}

#[test]
fn logs_with_every_kind_of_value_come_back_and_use_all_of_the_format() {
    let (mut rng, mut used) = (Rng::with_seed(1), BTreeSet::new());
    for round in 0..270 {
        let len = rng.usize(1..=if round % 10 == 0 { 300_000 } else { 30_000 });
        let block = encode_checked(round % 9 + 1, &varied_log(&mut rng, len));
        used.extend(features(&directory_of(&block)));
    }
    assert_eq!(used.len(), 26, "{used:?}");
}

#[test]
fn wordy_logs_come_back_and_many_are_cut_into_fragments() {
    let (mut rng, mut cut) = (Rng::with_seed(11), 0);
    for round in 0..135 {
        let len = rng.usize(1..=if round % 10 == 0 { 300_000 } else { 30_000 });
        let block = encode_checked(round % 9 + 1, &wordy_log(&mut rng, len));
        let mut decoder = super::decode::Decoder::default();
        decoder.open(block.coded(), Isa::Portable).unwrap();
        decoder.read_templates(block.coded()).unwrap();
        cut += usize::from(decoder.templates.are_cut());
    }
    assert!(cut > 30, "{cut}");
}

#[test]
fn an_array_of_any_length_repeats_one_fragment() {
    let line = |len: usize| {
        let items: Vec<String> =
            (0..len).map(|at| format!(r#"{{"size":{}}}"#, at * len % 97)).collect();
        format!("[{}]\n", items.join(","))
    };
    let text: String = (40..240).map(line).collect();
    let block = with_plain_parts(&encode_checked(6, text.as_bytes()));
    let templates = parts::split(block.coded()).unwrap().0[parts::TEMPLATES].payload;
    assert!(templates.len() < 200 * 16, "{}", templates.len());
    assert!(directory_of(&block).columns.len() < 16);
}

#[test]
fn ids_that_count_take_far_less_than_their_digits() {
    let mut rng = Rng::with_seed(12);
    let hosts = [rng.u64(..) >> 24, rng.u64(..) >> 24];
    let id = |at: usize| {
        format!(
            "id {:08x}{:010x}{:06x}\n",
            0x5FFF_FFFA + at / 900,
            hosts[at / 300 % 2],
            0xA_0F00 + at
        )
    };
    let text: String = (0..9_000).map(id).collect();
    let len = encode_checked(6, text.as_bytes()).payload.len();
    assert!(len < 9_000 / 8, "{len}");
}

#[test]
fn a_column_whose_start_misleads_is_judged_again() {
    let text: String = (0..40_000).map(|at| format!("day {} is fine\n", 1 + at / 10_000)).collect();
    let len = encode_checked(6, text.as_bytes()).payload.len();
    assert!(len < 400, "{len}");
}

#[test]
fn any_other_text_comes_back() {
    let mut rng = Rng::with_seed(2);
    for round in 0..400 {
        let (alphabet, len) =
            (&b"01\n9:.,-fF \"x_\xFF\0\\"[..rng.usize(2..18)], rng.usize(1..5_000));
        encode_checked(round % 9 + 1, &testing::over(&mut rng, alphabet, len));
    }
}

/// They are long enough that a quadratic step would not end.
#[test]
fn extreme_texts_come_back() {
    const LEN: usize = 1 << 20;
    let mut rng = Rng::with_seed(3);
    let mut lines = |line: &mut dyn FnMut(&mut Rng) -> String| {
        let mut text = Vec::new();
        while text.len() < LEN {
            text.extend(line(&mut rng).bytes());
        }
        text
    };
    let run = |rng: &mut Rng, alphabet: &[u8], most: usize| {
        let len = rng.usize(1..=most);
        String::from_utf8(testing::over(rng, alphabet, len)).unwrap()
    };
    let texts = [
        b"\n".repeat(LEN),
        b"7".repeat(LEN),
        b"a1.".repeat(LEN / 3),
        b"1 ".repeat(LEN / 2),
        b"\xFF".repeat(LEN),
        lines(&mut |rng| format!("{} ", rng.u16(..))),
        lines(&mut |rng| format!("{} {} ", run(rng, b"ghijklmnop", 9), rng.u8(..))),
        lines(&mut |rng| {
            format!("{} \"{}\" 1\n", run(rng, b"ghijklmnop", 12), run(rng, b"q r", 9))
        }),
        lines(&mut |rng| format!("n {}{}\n", run(rng, b"+- ", 1), run(rng, b"00019", 45))),
        lines(&mut |rng| format!("id {}\n", run(rng, b"0189abefABEF", 140))),
        lines(&mut |rng| format!("to {}\n", run(rng, b"0127...", 30))),
        b"{\"a\":1},".repeat(LEN / 8),
        b",".repeat(LEN),
        lines(&mut |rng| format!("{}\n", run(rng, b",, -/\"ab1", 3_000))),
        lines(&mut |rng| format!("at {}\n", run(rng, b"0015599::.,", 24))),
    ];
    for text in texts {
        for level in [6, 7] {
            encode_checked(level, &text);
        }
    }
}

#[test]
fn numbers_at_the_edges_of_their_forms_come_back() {
    let edges = (0..=64).map(|bits| (1u128 << bits, 10u128.pow(bits % 23)));
    let edges: Vec<u128> = edges.flat_map(|(two, ten)| [two - 1, two, ten - 1, ten]).collect();
    let notations: [fn(u128) -> String; 6] = [
        |number| format!("{number}"),
        |number| format!("{number:012}"),
        |number| format!("0{number}"),
        |number| format!("0x{number:x}"),
        |number| format!("{}.{:09}", number / 1_000_000_000, number % 1_000_000_000),
        |number| format!("{}:{:02}:{:02}.{number}", number % 100, number % 61, number % 60),
    ];
    for (notate, most) in
        notations.into_iter().flat_map(|notate| (8..23).map(move |most| (notate, most)))
    {
        let kept = edges.iter().filter(|&&number| number < 10u128.pow(most));
        let text: String = kept.map(|&number| format!("size {}\n", notate(number))).collect();
        encode_checked(6, text.as_bytes());
    }
}

#[test]
fn more_names_than_there_can_be_columns_come_back() {
    let mut rng = Rng::with_seed(4);
    let names: Vec<Vec<u8>> =
        (0..17_000).map(|_| testing::over(&mut rng, b"ghijklmnopqrs", 8)).collect();
    let mut text = Vec::new();
    for digit in b'1'..b'7' {
        names.iter().for_each(|name| text.extend([name, &[b' ', digit, b';'][..]].concat()));
        text.push(b'\n');
    }
    assert_eq!(directory_of(&encode_checked(6, &text)).columns.len(), super::MAX_COLUMNS);
}

#[test]
fn a_log_takes_far_less_than_under_huffman() {
    let text = testing::log(&mut Rng::with_seed(5), 300_000);
    let [columns, huffman] = [Method::Columns, Method::Huffman]
        .map(|method| Block::encode(method, &Tuning::new(6), &text).payload.len());
    assert!(3 * columns < 2 * huffman, "{columns} against {huffman}");
}

#[test]
fn words_that_multiply_the_templates_become_values() {
    let mut rng = Rng::with_seed(6);
    let mut text = Vec::new();
    for _ in 0..2_000 {
        let [user, path] = [(); 2].map(|()| testing::over(&mut rng, b"klmnopqr", 2));
        text.extend([b"denied user ", &user[..], b" for \"GET /", &path, b"\"\n"].concat());
    }
    let block = with_plain_parts(&encode_checked(6, &text));
    let templates = parts::split(block.coded()).unwrap().0[parts::TEMPLATES].payload;
    assert_eq!(templates, b"denied user \xFF\x01 for \"\xFF\x02\"\n");
}

#[test]
fn a_false_list_of_long_numbers_is_refused() {
    let mut rng = Rng::with_seed(10);
    let text: String = (0..900).map(|_| format!("build 20260314 took {}\n", rng.u16(..))).collect();
    let mut block = with_plain_parts(&encode_checked(6, text.as_bytes()));
    let listed_at = directory_of(&block).baked.unwrap().start;
    block.payload[listed_at] = b'1';
    let refusal = block.decode(Method::Columns);
    assert!(matches!(refusal, Err(Halt::Corrupt(reason)) if reason.contains("listed")));
}

#[test]
fn a_series_comes_back_whatever_its_numbers() {
    let mut rng = Rng::with_seed(7);
    let (mut encoder, mut decoder) =
        (numbers::Encoder::new(Isa::detect(), 16, 500), numbers::Decoder::default());
    for round in 0..600 {
        let (len, bits, mut last) = (rng.usize(1..=[3, 300, 9_000][round % 3]), rng.u32(1..=64), 0);
        let mut next = || {
            last = match rng.u8(..=round as u8 % 8) {
                0 => rng.i64(..) >> (64 - rng.u32(1..=bits)),
                1 => [i64::MIN, i64::MAX, 0, -1][rng.usize(..4).max(round % 4)],
                _ => last % 7 + 1,
            };
            last
        };
        let series: Vec<i64> = (0..len).map(|_| next()).collect();
        let (mut writer, mut bytes, mut back) = (Writer::default(), Vec::new(), vec![0u64; len]);
        encoder.encode(&series, &mut writer);
        writer.finish(&mut bytes);
        decoder.decode(Reader::new(&bytes), &mut back).unwrap();
        assert!(back.iter().map(|&number| number as i64).eq(series));
    }
}

#[test]
fn a_lane_that_follows_its_guide_takes_a_few_bytes() {
    let mut rng = Rng::with_seed(8);
    let guides: Vec<u64> = (0..2_000).map(|_| rng.u64(1 << 40..1 << 41)).collect();
    let totals = guides.iter().scan(5, |total, guide| {
        *total += guide;
        Some(*total)
    });
    let lanes: [Vec<u64>; 4] = [
        (0..2_000).map(|step| 7 + 1_000_003 * step).collect(),
        guides.iter().map(|guide| guide + 250).collect(),
        guides.iter().map(|guide| guide / 1000 + (1 << 50)).collect(),
        totals.collect(),
    ];
    let mut encoder = lane::Encoder::new(numbers::Encoder::new(Isa::detect(), 1, 0), (256, 1), 2);
    for numbers in lanes {
        let (mut writer, mut bytes, mut back) = (Writer::default(), Vec::new(), vec![0; 2_000]);
        encoder.encode(&numbers, &guides, &mut writer);
        writer.finish(&mut bytes);
        lane::decode(&bytes, &mut numbers::Decoder::default(), &guides, &mut back).unwrap();
        assert!(back == numbers && bytes.len() < 64, "{} bytes", bytes.len());
    }
}

#[test]
fn damage_behind_the_parts_gives_an_error_or_a_whole_text() {
    let (mut rng, mut reasons) = (Rng::with_seed(9), BTreeSet::new());
    for round in 0..60 {
        let block = with_plain_parts(&encode_checked(round % 9 + 1, &any_log(&mut rng, 6_000)));
        for _ in 0..100 {
            let mut damaged = block.clone();
            damaged.payload[rng.usize(..block.payload.len())] ^= 1 << rng.u8(..8);
            match damaged.decode(Method::Columns) {
                Ok(text) => assert_eq!(text.len(), block.text_len),
                Err(Halt::Corrupt(reason)) => _ = reasons.insert(reason),
                Err(Halt::Stopped) => panic!("nothing watches"),
            }
        }
    }
    assert!(reasons.len() >= 12, "{reasons:?}");
}
