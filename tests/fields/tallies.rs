//! Sums, percentiles, steps and limits, by example.

use std::time::Duration;

use skz::Error;
use skz::search::fields::{Question, Tally};
use skz::search::{SearchOptions, Zone};

use crate::support::{in_columns, rows_of, tally};

const NO_FIELDS: &[&str] = &[];

fn answer(log: &str, question: Question) -> Vec<String> {
    let (tally, _) = tally(log.as_bytes(), &question, &SearchOptions::new()).unwrap();
    rows_of(&tally).iter().map(|row| row.join(" ")).collect()
}

#[test]
fn sums_of_integers_are_exact_and_others_do_not_depend_on_the_order() {
    let sum = |values: &[&str]| {
        let log: String = values.iter().map(|it| format!("x={it}\n")).collect();
        answer(&log, Question::stats("x", NO_FIELDS))[0].split(' ').nth(1).unwrap().to_owned()
    };
    assert_eq!(
        sum(&["18446744073709551615", "18446744073709551615", "-1"]),
        "36893488147419103229"
    );
    assert_eq!(sum(&["0.1", "200ms", "nan"]), "0.3");
    assert_eq!(
        [sum(&["1e300", "0.5", "-1e300"]), sum(&["1e300", "-1e300", "0.5"])],
        ["0.5", "0.5"]
    );
    assert_eq!([sum(&["5e-324", "5e-324"]), sum(&["1.5e308", "-0.5e308"])], ["1e-323", "1e308"]);
}

#[test]
fn percentiles_of_many_numbers_are_within_one_percent_whatever_the_blocks() {
    let mut rng = fastrand::Rng::with_seed(1);
    for unit in [1.0, 1e-7] {
        let mut numbers: Vec<f64> =
            (0..20_000).map(|_| ((rng.f64() * 14.0).exp() - 900.0).round() * unit).collect();
        let log: String = numbers.iter().map(|it| format!("x={it}\n")).collect();
        let [plain, packed] =
            [log.clone().into_bytes(), in_columns(log.as_bytes(), 8 << 10)].map(|input| {
                rows_of(
                    &tally(
                        &input,
                        &Question::stats("x", NO_FIELDS),
                        &SearchOptions::new().threads(2),
                    )
                    .unwrap()
                    .0,
                )
            });
        assert_eq!(plain, packed);
        numbers.sort_by(f64::total_cmp);
        for (found, rank) in plain[0][5..].iter().zip([9_999, 18_999, 19_799]) {
            assert!((found.parse::<f64>().unwrap() / numbers[rank] - 1.0).abs() <= 0.01, "{found}");
        }
    }
}

#[test]
fn steps_follow_the_zone_and_have_their_own_limit() {
    let log = "2024-03-30T22:30:00Z k=a\n2024-03-30T23:30:00Z k=b\n  k=c\n  k=c\n2024-03-31T22:30:00Z k=a\n";
    let zone = Zone::from(jiff::tz::TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap());
    let daily = Question::top(&["k"]).every(Duration::from_secs(86_400)).zone(zone).limit(1);
    let expected = [
        "2024-03-30T00:00:00+01:00 a 1",
        "2024-03-31T00:00:00+01:00 c 2",
        "2024-04-01T00:00:00+02:00 a 1",
    ];
    assert_eq!(answer(log, daily), expected);
    let seen = Question::top(&["k"]).seen(true).at_least(2).sort("last");
    assert_eq!(answer(log, seen)[1], "a 2 2024-03-30T22:30:00+00:00 2024-03-31T22:30:00+00:00");
}

#[test]
fn fields_are_listed_with_their_types() {
    let log = "{\"a\":{\"n\":[1,2]},\"s\":\"\",\"none\":null,\"_line\":1}\nINFO s=5ms ok=true\n";
    let expected = [
        "s 2 duration|string 5ms",
        "_level 1 string info",
        "a.n 1 [number] 1",
        "ok 1 boolean true",
    ];
    assert_eq!(answer(log, Question::fields()), expected);
}

#[test]
fn too_many_groups_are_an_error() {
    let log: String = (0..100).map(|at| format!("id={at} k{at}=1 same=1\n")).collect();
    let distinct = Question::top(&["same"]).distinct("id");
    for question in [Question::top(&["id"]), distinct, Question::largest("id"), Question::fields()]
    {
        let outcome = |limit| {
            tally(log.as_bytes(), &question.clone().max_groups(limit), &SearchOptions::new())
        };
        assert!(matches!(outcome(99), Err(Error::TooManyGroups { limit: 99, .. })), "{question:?}");
        assert!(outcome(102).is_ok(), "{question:?}");
    }
    let array = format!("{{\"a\":[{}0]}}", "0,".repeat(100_000));
    assert!(tally(array.as_bytes(), &Question::top(&["a", "a"]), &SearchOptions::new()).is_err());
}

#[test]
fn what_does_not_fit_is_refused() {
    assert!(
        Tally::new(&Question::top(&["a"]).sort("sum"))
            .unwrap_err()
            .to_string()
            .contains("a, count")
    );
    assert!(Tally::new(&Question::largest("a").seen(true)).is_err());
    let [mut first, second] = [["a"], ["b"]].map(|by| Tally::new(&Question::top(&by)).unwrap());
    assert!(first.merge(second).is_err());
}
