use fastrand::Rng;

use super::super::Syntax::{Extended, Fixed, Perl};
use super::super::list::MIN_LEN;
use super::properties::admits;
use super::{builder, matches, selects};

fn any_string(rng: &mut Rng, letters: &[&[u8]], len: usize) -> Vec<u8> {
    (0..len).flat_map(|_| letters[rng.usize(..letters.len())].to_vec()).collect()
}

/// In a group a string is no plain one, so the same strings also make an automaton.
#[test]
fn a_list_matches_as_an_automaton_of_its_strings_does() {
    let letters = ["a", "A", "s", "1", " ", "-", "ſ", "é", "É", "ⱥ", "Ⱥ", "\r"].map(str::as_bytes);
    let letters = [&letters[..], &[b"\xa9"]].concat();
    let (mut selected, mut ruled_out) = (0, 0);
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let letters = &letters[..rng.usize(3..=letters.len())];
        let lens = [1..12, 4..9, 8..20][rng.usize(..3)].clone();
        let mut strings: Vec<Vec<u8>> = Vec::new();
        while strings.len() < [3, 40, 250][seed as usize % 3] {
            let (len, earlier) = (rng.usize(lens.clone()), rng.choice(&strings).cloned());
            let start = earlier.filter(|_| rng.u8(..4) == 0).unwrap_or_default();
            strings.push([start, any_string(rng, letters, len)].concat());
        }
        strings.extend((seed % 4 == 0).then(|| b"1-+a".to_vec()));
        let builder = builder(Extended).ignore_case(rng.bool()).c_locale(rng.u8(..4) == 0);
        let builder = builder.whole_words(rng.u8(..3) == 0).whole_lines(rng.u8(..6) == 0);
        let builder = builder.crlf(rng.bool());
        let mut lister = builder.clone();
        lister.always_lists = true;
        let list = lister.build(&strings).unwrap();
        let twin = builder.build(strings.iter().map(|it| [b"(", &it[..], b")"].concat())).unwrap();
        let mut twin_matcher = twin.program().matcher(false);
        for _ in 0..60 {
            let [before, after] = [(); 2].map(|()| rng.usize(..8).saturating_sub(3));
            let string = rng.choice(&strings).unwrap();
            let mut line = any_string(rng, letters, before);
            line.extend(&string[usize::from(rng.u8(..4) == 0)..]);
            line.extend(any_string(rng, letters, after));
            if let Some(text) = str::from_utf8(&line).ok().filter(|_| rng.bool()) {
                line = if rng.bool() { text.to_uppercase() } else { text.replace('s', "ſ") }.into();
            }
            let context = format!("seed {seed}: {}", line.escape_ascii());
            assert_eq!(matches(&list, &line), matches(&twin, &line), "{context}");
            let expected = twin_matcher.next_line(&line, 0).unwrap().is_some();
            assert_eq!(selects(&list, &line), expected, "{context}");
            assert!(!expected || admits(&list, &line), "{context}");
            selected += u32::from(expected);
        }
        ruled_out += u32::from(!admits(&list, b"other words\n"));
    }
    assert!(selected > 1000 && ruled_out > 5, "{selected} selected, {ruled_out} ruled out");
}

#[test]
fn an_empty_or_a_very_long_string_counts_among_many() {
    let many = (0..MIN_LEN / 5).map(|number| format!("id={number};"));
    let long = "x".repeat(5000);
    let pattern = builder(Fixed).build(many.clone().chain([long.clone()])).unwrap();
    assert_eq!(matches(&pattern, format!("id=7;{long}").as_bytes()), [b"id=7;", long.as_bytes()]);
    assert!(selects(&pattern, long.as_bytes()) && !selects(&pattern, b"other"));
    assert!(selects(&builder(Fixed).build(many.chain([String::new()])).unwrap(), b"other"));
}

#[test]
fn many_expressions_select_the_lines_that_any_of_them_does() {
    let parts =
        ["a", "b", "1", "É", " ", ".", "[0-9]+", "a*", "(a|b1)", "(1|(a|é)b|)", r"\b", "b?"];
    let letters = ["a", "b", "B", "1", "2", " ", "é", "É"].map(str::as_bytes);
    let mut selected = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut sources: Vec<Vec<u8>> =
            (0..40).map(|_| any_string(rng, &parts.map(str::as_bytes), 8)).collect();
        sources.extend((seed % 3 == 0).then(|| br"(b|1)\1 \1".to_vec()));
        let builder = builder(if rng.bool() { Extended } else { Perl }).ignore_case(rng.bool());
        let builder = builder.whole_words(rng.u8(..3) == 0);
        let all = builder.build(&sources).unwrap();
        let each: Vec<_> = sources.iter().map(|it| builder.build([it]).unwrap()).collect();
        for _ in 0..40 {
            let line = any_string(rng, &letters, 12);
            let expected = each.iter().any(|pattern| selects(pattern, &line));
            assert_eq!(selects(&all, &line), expected, "seed {seed}: {}", line.escape_ascii());
            assert!(!expected || admits(&all, &line), "seed {seed}");
            assert!(expected || matches(&all, &line).is_empty(), "seed {seed}");
            selected += u32::from(expected);
        }
    }
    assert!((200..2200).contains(&selected), "{selected}");
}
