//! The language of conditions, by example.

use skz::search::SearchOptions;
use skz::search::fields::{Condition, ConditionBuilder, Survey};

use crate::support::{any_line, in_columns, numbers, search};

fn holds(builder: &ConditionBuilder<'_>, condition: &str, line: &str) -> bool {
    let options = SearchOptions::new().condition(&builder.build(condition).unwrap());
    !numbers(line.as_bytes(), &any_line(), &options).is_empty()
}

#[test]
fn tests_hold_as_the_manual_says() {
    let line = r#"2024-03-01T10:00:00Z WARN {"n":9007199254740993,"r":1.5e2,"t":"1m30s","s":"Zoë","a b":[1,20],"ip":"10.1.2.3:80","v6":"::ffff:10.0.0.1","p":"C:\\W (x)"}"#;
    let builder = ConditionBuilder::new().lists(|name| Ok(vec![b" 150 ".into(), name.into()]));
    for condition in [
        "n=9007199254740993 and n>9007199254740992 and n=9.007199254740993e15",
        "r=150 and r == 0150.0 and r!=\"150\" and r<151",
        "t=90 and t>89999ms and t<=1.5m and t=90000000000ns",
        "s>Z and s<a and s!=5 and s~^Z.ë$ and s!~z and s='Zoë'",
        "\"a b\"=1 and \"a b\"!=1 and \"a b\">19 and \"a b[1]\"=20",
        "ip in 10.0.0.0/8 and ip not in 10.2.0.0/16 and v6 in (::1, 10.0.0.1) and v6 in ::/0",
        "r in @x and s in @Zoë and s in (a,Zoë)",
        r#"p="C:\W (x)" and p="C:\\W (x)" and p~"^C:\\W \(""#,
        "_level=WARNING and _level>=info and _level in (error, warn)",
        "_time>=2024-03-01T10:30:00+01:00 and _time<2024-03-01T10:00:01Z and _line=1",
        "not absent and not absent!=1 and NOT(absent!~x)",
        "absent and n or r",
        "r or absent and absent",
    ] {
        assert!(holds(&builder, condition, line), "{condition}");
        assert!(!holds(&builder, &format!("not ({condition})"), line), "{condition}");
    }
    assert!(!holds(&builder, "s=ZOË or s<5 or S", line));
    assert!(holds(&builder.ignore_case(true), "s=ZOË and s in (zoË) and s~^zo and not S", line));
}

#[test]
fn a_fault_is_marked() {
    for (condition, at, cause) in [
        ("", 0, "expected the name of a field"),
        ("a>= ", 4, "expected a value"),
        ("a=>1", 2, "expected one of"),
        ("a=1 b=2", 4, "expected \"and\" or \"or\""),
        ("a=1 && b", 4, "expected \"and\" or \"or\""),
        ("a and or b", 6, "expected the name of a field"),
        ("(a or b", 0, "not closed"),
        ("a)", 1, "closes none"),
        ("a~x(y)", 3, "double quotes"),
        ("a=\"x", 2, "quote is not closed"),
        ("a~[", 2, "bad pattern"),
        ("a in b", 5, "a network such as"),
        ("a in 10.0.0.0/33", 5, "prefix"),
        ("a in (b c)", 8, "expected a comma"),
        ("a in @list", 6, "reads no list"),
        ("_level=loud", 7, "trace, debug"),
        ("_time>soon", 6, "expected a time"),
    ] {
        let message = Condition::new(condition).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(message.ends_with(&format!("\n  {condition}\n  {}^", " ".repeat(at))), "{message}");
    }
    assert!(
        Condition::new(&"(not ".repeat(100_000))
            .unwrap_err()
            .to_string()
            .contains("nested more than 64")
    );
    assert!(Condition::new(&["a=1"; 20_000].join(" or ")).is_ok());
}

#[test]
fn equality_skips_blocks_unless_an_escape_could_hide_the_value() {
    let line = |at: usize| match at {
        9_000 => "{\"user\":\"mallory\"}\n".to_owned(),
        25_000 => "{\"user\":\"ma\\u006Clory\"}\n".to_owned(),
        _ => format!(
            "{{\"user\":\"alice\",\"note\":\"\\u003cb\\u003e\",\"n\":{}}}\n",
            at * 7919 % 100_003
        ),
    };
    let archive = in_columns((1..=40_000).map(line).collect::<String>().as_bytes(), 128 << 10);
    let options = SearchOptions::new().condition(&Condition::new("user=mallory").unwrap());
    assert_eq!(numbers(&archive, &any_line(), &options), [9_000, 25_000]);
    let summary =
        search(&archive, &any_line(), &options, &mut |_: &skz::search::Line| Ok(true)).unwrap();
    assert!(summary.blocks_skipped > 3 * summary.blocks_direct, "{summary:?}");
}

#[test]
fn a_survey_names_only_what_no_line_has() {
    let log =
        "{\"attr\":{\"durationMillis\":5,\"tags\":[1]},\"c\":\"x\"}\n".repeat(5000) + "rare=1\n";
    for input in [log.clone().into_bytes(), in_columns(log.as_bytes(), 1 << 20)] {
        let (survey, condition) = (
            Survey::new(),
            Condition::new("durationMillis>1 or attr.tags[3] or rare or zzz").unwrap(),
        );
        numbers(&input, &any_line(), &SearchOptions::new().condition(&condition).survey(&survey));
        let unknown = survey.unknown_names();
        assert_eq!(unknown.iter().map(|it| &*it.0).collect::<Vec<_>>(), ["durationMillis", "zzz"]);
        assert_eq!((&*unknown[0].1[0], unknown[1].1.len()), ("attr.durationMillis", 0));
    }
}
