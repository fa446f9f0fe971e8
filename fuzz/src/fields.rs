//! Any bytes as a log with fields, and as a condition on those.

use skz::internals::fuzz;
use skz::search::fields::{ConditionBuilder, Question, Survey, Tally};
use skz::search::{Binary, Encoding, Pattern, PatternBuilder, SearchOptions, Searcher, Syntax};
use skz::{Error, Method, Options};

use crate::{Input, any_search_options, counted, seeded, transcript};

/// Each value, with whether it is JSON.
type Row = Vec<(Vec<u8>, bool)>;

fn in_columns(text: &[u8]) -> Vec<u8> {
    skz::compress_with(text, &Options::new().method(Method::Columns)).unwrap()
}

fn answer(input: Input<'_>, pattern: &Pattern, question: &Question) -> skz::Result<Vec<Row>> {
    let question = question.clone().max_groups(100_000);
    let options =
        SearchOptions::new().encoding(Encoding::None).question(&question).survey(&Survey::new());
    let (mut searcher, mut tally) = (Searcher::new(pattern, &options)?, Tally::new(&question)?);
    match input {
        Input::Text(text) => searcher.search_text(text, &mut tally),
        Input::Archive(archive) | Input::ArchiveFile(archive) => {
            searcher.search_archive(archive, &mut tally)
        }
    }?;
    Ok(tally
        .rows()
        .map(|row| row.iter().map(|it| (it.text().to_vec(), it.is_json())).collect())
        .collect())
}

/// The columns give what the text gives, for fields that it has and for one that it may not have.
pub fn fields(data: &[u8]) {
    let Some((mut rng, text)) = seeded(data) else { return };
    let (pattern, archive) = (Pattern::fixed(b""), in_columns(text));
    let listed = answer(Input::Text(text), &pattern, &Question::fields()).unwrap();
    let mut names: Vec<String> =
        listed.iter().map(|row| String::from_utf8_lossy(&row[0].0).into()).collect();
    names.extend(["_level", "host", "status", "k1"].map(String::from));
    let mut name = || {
        let name = &names[rng.usize(..names.len())];
        match rng.u8(..8) {
            0 => format!("{name}[{}]", rng.u8(..2)),
            1 => name.rsplit_once('.').map_or(&**name, |it| it.0).to_owned(),
            _ => name.clone(),
        }
    };
    let questions = [
        Question::top(&[name()]),
        Question::top(&[name()]).distinct(&name()),
        Question::stats(&name(), &[name()]),
        Question::largest(&name()).limit(2),
    ];
    for question in &questions {
        let [archived, plain] = [Input::Archive(&archive), Input::Text(text)].map(|input| {
            answer(input, &pattern, question)
                .inspect_err(|it| assert!(matches!(it, Error::TooManyGroups { .. })))
                .ok()
        });
        assert_eq!(archived, plain, "{question:?}");
    }
    let (at, mut damaged) = (rng.usize(..archive.len()), archive);
    damaged[at] ^= 1 << rng.u8(..8);
    let _ = answer(Input::Archive(&fuzz::reseal(&damaged)), &pattern, &questions[1]);
}

/// A condition is refused, or selects the same in an archive as in its text. The same holds for holes.
pub fn condition(data: &[u8]) {
    let Some((mut rng, (source, text))) =
        seeded(data).and_then(|(rng, rest)| Some((rng, counted(rest)?)))
    else {
        return;
    };
    let (archive, ignore_case) = (in_columns(text), rng.u8(..4) == 0);
    let inputs = [Input::Archive(&archive), Input::Text(text)];
    if let Ok(like) =
        PatternBuilder::new().syntax(Syntax::Like).ignore_case(ignore_case).build([source])
    {
        let [archived, plain] =
            inputs.map(|input| answer(input, &like, &Question::fields()).unwrap());
        assert_eq!(archived, plain);
    }
    let builder = ConditionBuilder::new()
        .ignore_case(ignore_case)
        .lists(|name| Ok(name.split('+').map(Vec::from).collect()));
    let condition = match builder.build(&String::from_utf8_lossy(source)) {
        Ok(condition) => condition,
        Err(error) => return assert!(error.to_string().ends_with('^'), "{error}"),
    };
    let options =
        any_search_options(&mut rng).invert(false).binary(Binary::Text).condition(&condition);
    let options = options.clock(skz::search::Clock::new().year(2024)).records(rng.u8(..4) == 0);
    let [archived, plain] =
        inputs.map(|input| transcript(input, &Pattern::fixed(b""), &options).ok());
    assert_eq!(archived, plain);
}
