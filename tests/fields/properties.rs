//! The answers from text and from columns, against those of a naive reader.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use skz::search::fields::{Condition, Question};
use skz::search::{Binary, Clock, Pattern, SearchOptions};
use skz::{Method, Options};

use crate::fielded::{FIELDED_NAMES, fielded_log};
use crate::naive::{Fields, fields_of, thousandths, values_of};
use crate::support::{any_line, in_columns, numbers, read, read_with, rows_of, search, tally};

type Test<T> = Box<dyn Fn(&T) -> bool>;

struct Case {
    rng: Rng,
    lines: Vec<Fields>,
    /// The text, and some archives of it.
    inputs: Vec<Vec<u8>>,
}

fn for_each_case(count: u64, check: impl Fn(&mut Case)) {
    for seed in 0..count {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let text = fielded_log(&mut rng, 700);
        let lines = str::from_utf8(&text).unwrap().lines().map(fields_of).collect();
        let other = Options::new()
            .method([Method::Lzss, Method::Manber][rng.usize(..2)])
            .block_size(300 << rng.u8(..6));
        let archives = [
            in_columns(&text, 1 << 20),
            in_columns(&text, 20 << 10),
            skz::compress_with(&text, &other).unwrap(),
        ];
        check(&mut Case { rng, lines, inputs: [text].into_iter().chain(archives).collect() });
    }
}

impl Case {
    /// One that some line has, if that is soon found.
    fn name(&mut self) -> &'static str {
        let mut names = FIELDED_NAMES;
        self.rng.shuffle(&mut names);
        let line = &self.lines[self.rng.usize(..self.lines.len())];
        names
            .into_iter()
            .take(12)
            .find(|name| !values_of(line, name).is_empty())
            .unwrap_or(names[0])
    }

    fn options(&mut self) -> SearchOptions {
        SearchOptions::new().threads(self.rng.usize(1..=2)).clock(Clock::new().year(2024))
    }

    /// A condition, and whether it holds for the fields of a line or a record.
    fn condition(&mut self, depth: u32) -> (String, Test<Fields>) {
        let kind = self.rng.u32(..5 + 2 * depth);
        if kind >= 5 {
            let ((left, holds), (right, also)) =
                (self.condition(depth - 1), self.condition(depth - 1));
            return match self.rng.u8(..3) {
                0 => (format!("({left} or {right})"), Box::new(move |it| holds(it) || also(it))),
                1 => (format!("{left} and {right}"), Box::new(move |it| holds(it) && also(it))),
                _ => (format!("not ({left})"), Box::new(move |it| !holds(it))),
            };
        }
        let (name, limit) = (self.name(), self.rng.i128(0..1200));
        let known: Vec<&str> = self.lines.iter().flat_map(|line| values_of(line, name)).collect();
        let text = self.rng.choice(known).unwrap_or("none").to_owned();
        let quoted = format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""));
        let (test, passes): (String, Test<str>) = match kind {
            0 => (String::new(), Box::new(|_| true)),
            1 => (format!("={quoted}"), Box::new(move |it| it == text)),
            2 => (format!(">={limit}"), Box::new(move |it| thousandths(it) >= Some(1000 * limit))),
            3 => ("!~^[a-c1]".into(), Box::new(|it| !it.starts_with(['a', 'b', 'c', '1']))),
            _ => (
                format!(" in ({quoted}, 500, 10.1.0.0/16)"),
                Box::new(move |it| {
                    it == text || thousandths(it) == Some(500_000) || it.starts_with("10.1.0.")
                }),
            ),
        };
        (
            format!("{name}{test}"),
            Box::new(move |fields| values_of(fields, name).into_iter().any(&passes)),
        )
    }
}

#[test]
fn a_line_has_the_fields_that_a_naive_reader_finds() {
    for_each_case(30, |Case { lines, inputs, .. }| {
        let rows = read(&inputs[0], &FIELDED_NAMES, &any_line());
        assert_eq!(rows.len(), lines.len());
        for (number, (row, line)) in rows.into_iter().zip(lines).enumerate() {
            for (mut values, name) in row.into_iter().zip(FIELDED_NAMES) {
                let mut expected = values_of(line, name);
                values.sort();
                expected.sort();
                assert_eq!(values, expected, "{name} in line {number}: {line:?}");
            }
        }
    });
}

#[test]
fn workers_give_the_rows_that_are_read_from_lines() {
    for_each_case(30, |case| {
        let mut names = vec![case.name(), "_level", case.name(), "_line", "_file"];
        names.extend(case.rng.choice(["_time", "_text", "_line"]));
        let options = case.options().condition(&Condition::new(&case.condition(1).0).unwrap());
        let expected = read_with(&case.inputs[0], &names, &any_line(), options.clone());
        for input in &case.inputs {
            let options = options.clone().offsets(false).binary(Binary::Text);
            assert_eq!(read_with(input, &names, &any_line(), options), expected, "{names:?}");
        }
    });
}

#[test]
fn a_bound_on_the_time_selects_what_its_late_test_does() {
    for_each_case(10, |case| {
        for operator in ["<", "<=", "=", ">=", ">"] {
            let test = format!("_time{operator}2024-03-01T10:{}:00Z", case.rng.u8(10..30));
            let options = case.options().records(case.rng.bool());
            let [early, late] = [test.clone(), format!("{test} or absent")]
                .map(|it| options.clone().condition(&Condition::new(&it).unwrap()));
            let expected = numbers(&case.inputs[0], &any_line(), &late);
            case.inputs.iter().for_each(|input| {
                assert_eq!(numbers(input, &any_line(), &early), expected, "{test}")
            });
        }
    });
}

#[test]
fn a_condition_selects_the_same_lines_in_every_input() {
    for_each_case(30, |case| {
        for _ in 0..8 {
            let (text, holds) = case.condition(2);
            let options = case.options().condition(&Condition::new(&text).unwrap());
            let expected: Vec<i64> =
                (1..).zip(&case.lines).filter(|it| holds(it.1)).map(|it| it.0).collect();
            for input in &case.inputs {
                assert_eq!(numbers(input, &any_line(), &options), expected, "{text}");
                let counted = search(
                    input,
                    &any_line(),
                    &options.clone().count_only(true),
                    &mut |_: &skz::search::Line| Ok(true),
                );
                assert_eq!(counted.unwrap().selected, expected.len() as u64, "{text}");
            }
        }
    });
}

#[test]
fn a_record_has_the_fields_of_all_its_lines() {
    for_each_case(20, |case| {
        let options = case.options().records(true);
        let starts = numbers(&case.inputs[0], &any_line(), &options);
        let ends = starts[1..].iter().map(|&next| next as usize - 1).chain([case.lines.len()]);
        let records: Vec<Fields> = starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| case.lines[start as usize - 1..end].concat())
            .collect();
        for _ in 0..4 {
            let (text, holds) = case.condition(2);
            let expected: Vec<i64> =
                starts.iter().zip(&records).filter(|it| holds(it.1)).map(|it| *it.0).collect();
            for input in &case.inputs {
                let options = options.clone().condition(&Condition::new(&text).unwrap());
                assert_eq!(numbers(input, &any_line(), &options), expected, "{text}");
            }
        }
    });
}

#[test]
fn a_late_test_keeps_to_context_a_maximum_and_the_last_lines() {
    for_each_case(20, |case| {
        let (text, holds) = case.condition(1);
        let (first, most) = (case.rng.i64(0..600), case.rng.usize(1..40));
        let condition =
            Condition::new(&format!("({text}) and _line>{first} and _file=app.log")).unwrap();
        let options = case.options().condition(&condition);
        let all: Vec<i64> = (1..)
            .zip(&case.lines)
            .filter(|it| it.0 > first && holds(it.1))
            .map(|it| it.0)
            .collect();
        let near = |line: &i64| all.iter().any(|it| (it - 1..=it + 2).contains(line));
        let with_context: Vec<i64> =
            (1..=700).filter(near).map(|it| if all.contains(&it) { it } else { -it }).collect();
        for input in &case.inputs {
            let found = |options: SearchOptions| numbers(input, &any_line(), &options);
            assert_eq!(
                found(options.clone().before_context(1).after_context(2)),
                with_context,
                "{text}"
            );
            assert_eq!(
                found(options.clone().max_count(Some(most as u64))),
                all[..most.min(all.len())],
                "{text}"
            );
            assert_eq!(
                found(options.clone().last(Some(most as u64))),
                all[all.len().saturating_sub(most)..],
                "{text}"
            );
        }
    });
}

#[test]
fn a_condition_narrows_a_pattern_and_is_not_inverted_with_it() {
    for_each_case(10, |case| {
        let ((text, holds), pattern) = (case.condition(1), Pattern::fixed(b"bob7"));
        for invert in [false, true] {
            let options = case.options().invert(invert);
            let mut expected = numbers(&case.inputs[0], &pattern, &options);
            expected.retain(|&line| holds(&case.lines[line as usize - 1]));
            for input in &case.inputs {
                let options = options.clone().condition(&Condition::new(&text).unwrap());
                assert_eq!(numbers(input, &pattern, &options), expected, "{text}");
            }
        }
    });
}

#[test]
fn top_counts_what_a_naive_reader_counts() {
    for_each_case(30, |case| {
        for _ in 0..4 {
            let ([first, second, distinct], (text, holds)) =
                ([(); 3].map(|()| case.name()), case.condition(0));
            let (mut groups, mut left_out) = (BTreeMap::<_, (u64, BTreeSet<&str>)>::new(), 0);
            for line in case.lines.iter().filter(|line| holds(line)) {
                let (firsts, seconds) = (values_of(line, first), values_of(line, second));
                left_out += u64::from(firsts.is_empty() || seconds.is_empty());
                for key in firsts.iter().flat_map(|a| seconds.iter().map(move |b| (*a, *b))) {
                    let group = groups.entry(key).or_default();
                    group.0 += 1;
                    group.1.extend(values_of(line, distinct));
                }
            }
            let mut groups: Vec<_> = groups.into_iter().collect();
            groups.sort_by_key(|group| Reverse(group.1.0));
            let row = |((a, b), (count, values)): ((&str, &str), (u64, BTreeSet<&str>))| {
                vec![a.to_owned(), b.to_owned(), count.to_string(), values.len().to_string()]
            };
            let expected: Vec<_> = groups.into_iter().map(row).collect();
            let options = case.options().condition(&Condition::new(&text).unwrap());
            for input in &case.inputs {
                let (tally, _) =
                    tally(input, &Question::top(&[first, second]).distinct(distinct), &options)
                        .unwrap();
                assert_eq!(rows_of(&tally), expected, "{first}, {second} where {text}");
                assert_eq!(tally.left_out().lines_without_group, left_out);
            }
        }
    });
}

#[test]
fn stats_and_largest_give_the_numbers_of_a_naive_reader() {
    for_each_case(30, |case| {
        let (name, by, options) =
            (["status", "ms", "items.n"][case.rng.usize(..3)], case.name(), case.options());
        let numbers_of =
            |line| values_of(line, name).into_iter().filter_map(thousandths).collect::<Vec<_>>();
        let mut groups = BTreeMap::<&str, Vec<i128>>::new();
        for line in &case.lines {
            values_of(line, by)
                .into_iter()
                .for_each(|key| groups.entry(key).or_default().extend(numbers_of(line)));
        }
        groups.retain(|_, numbers| !numbers.is_empty());
        let greatest = (1..)
            .zip(&case.lines)
            .filter_map(|(at, line)| Some((Reverse(*numbers_of(line).iter().max()?), at)));
        let largest: Vec<_> = greatest
            .collect::<BTreeSet<_>>()
            .into_iter()
            .take(7)
            .map(|it| (it.0.0, it.1.to_string()))
            .collect();
        for input in &case.inputs {
            let rows =
                rows_of(&tally(input, &Question::stats(name, &[by]).sort(by), &options).unwrap().0);
            assert_eq!(rows.len(), groups.len());
            for (row, (key, numbers)) in rows.iter().zip(&mut groups) {
                numbers.sort_unstable();
                let (count, sum) = (numbers.len(), numbers.iter().sum::<i128>());
                let found: Vec<i128> = row[2..].iter().map(|it| thousandths(it).unwrap()).collect();
                assert_eq!((&*row[0], &row[1]), (*key, &count.to_string()));
                assert_eq!([found[1], found[2]], [numbers[0], numbers[count - 1]]);
                assert!((found[0] - sum).abs() <= sum.abs() / 10i128.pow(14), "{row:?} {sum}");
                for (found, percent) in found[4..].iter().zip([50, 95, 99]) {
                    let exact = numbers[(count * percent).div_ceil(100) - 1];
                    assert!((found - exact).abs() <= exact.abs() / 100, "{row:?} {exact}");
                }
            }
            let rows =
                rows_of(&tally(input, &Question::largest(name).limit(7), &options).unwrap().0);
            assert_eq!(
                rows.iter()
                    .map(|row| (thousandths(&row[0]).unwrap(), row[2].clone()))
                    .collect::<Vec<_>>(),
                largest
            );
        }
    });
}

#[test]
fn times_levels_and_the_list_of_fields_do_not_depend_on_the_input() {
    for_each_case(20, |case| {
        let (name, minute) = (case.name(), Duration::from_secs(60));
        let since = Clock::new()
            .parse("2024-03-01T10:07:30Z", std::time::UNIX_EPOCH)
            .filter(|_| case.rng.bool());
        let options = case.options().since(since).records(case.rng.u8(..4) == 0);
        for question in [
            Question::top(&[name]).every(5 * minute).limit(3),
            Question::top(&["_level", "_file"]).seen(true),
            Question::top(&["_time"]),
            Question::stats("_line", &["_level"]),
            Question::largest("ms").limit(4),
            Question::fields(),
        ] {
            let answer = |input: &Vec<u8>| {
                let (tally, summary) = tally(input, &question, &options).unwrap();
                (rows_of(&tally), tally.left_out(), summary.selected)
            };
            let expected = answer(&case.inputs[0]);
            case.inputs[1..]
                .iter()
                .for_each(|input| assert_eq!(answer(input), expected, "{question:?}"));
        }
    });
}

#[test]
fn most_lines_are_answered_without_their_text() {
    let (mut decoded, mut searched) = (0, 0);
    for seed in 0..20 {
        let archive = in_columns(&fielded_log(&mut Rng::with_seed(seed), 1500), 1 << 20);
        let (_, summary) =
            tally(&archive, &Question::top(&["status"]), &SearchOptions::new()).unwrap();
        (decoded, searched) = (decoded + summary.bytes_decoded, searched + summary.bytes_searched);
    }
    assert!(decoded < searched / 2, "{decoded} of {searched}");
}
