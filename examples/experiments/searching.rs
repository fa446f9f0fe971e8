//! The experiments on search, from Khovansky's thesis and from Klein and Shapira's DCC paper.

use skz::Method;
use skz::search::Strategy;

use crate::Result;
use crate::corpus::{Corpus, File};
use crate::measure::{Question, Quiz, options, pack};
use crate::table::{Cell, Table};

fn archive(file: &File, method: Method) -> Result<Vec<u8>> {
    Ok(pack(&file.text, &options(method))?.archive)
}

/// Thesis 4.1.
pub fn four_ways(corpus: &Corpus) -> Result<[Table; 2]> {
    let headings = ["file", "after MB/s", "during MB/s", "manber MB/s", "forward MB/s"];
    let headings = [&headings[..], &["after", "manber", "forward"]].concat();
    let mut tables = ["all matches", "the first match"].map(|what| {
        let title = format!("Thesis 4.1, {what}: speed, and time as a multiple of `during`");
        Table::new(&title, &headings)
    });
    for file in &corpus.files {
        let needles = file.needles(100, 4..=10)?;
        let lzss = archive(file, Method::Lzss)?;
        let (manber, forward) = (archive(file, Method::Manber)?, archive(file, Method::Forward)?);
        for (table, question) in tables.iter_mut().zip([Question::All, Question::First]) {
            let quiz = Quiz::new(question, &file.text, &needles);
            let times @ [after, during, manber, forward] = [
                quiz.on_archive(&lzss, Strategy::After)?,
                quiz.on_archive(&lzss, Strategy::During)?,
                quiz.on_archive(&manber, Strategy::Direct)?,
                quiz.on_archive(&forward, Strategy::Direct)?,
            ];
            let speeds = times.map(|seconds| Cell::speed(file.text.len(), seconds));
            let ratios = [after, manber, forward].map(|seconds| Cell::Ratio(seconds / during));
            table.push(file.name, speeds.into_iter().chain(ratios));
        }
    }
    Ok(tables.map(Table::summed))
}

/// Thesis 4.2.
pub fn by_needle_length(corpus: &Corpus) -> Result<Table> {
    let title = "Thesis 4.2: time of `during` over that of `forward` to the first match, by length";
    let mut table = Table::new(title, &["file", "1", "2", "3", "4", "15", "100"]);
    for file in &corpus.files {
        let (lzss, forward) = (archive(file, Method::Lzss)?, archive(file, Method::Forward)?);
        let ratio = |length| -> Result<Cell> {
            // Few files have lines of 100 bytes.
            let Ok(needles) = file.needles(100, length..=length) else { return Ok(Cell::Blank) };
            let quiz = Quiz::new(Question::First, &file.text, &needles);
            let during = quiz.on_archive(&lzss, Strategy::During)?;
            Ok(Cell::Ratio(during / quiz.on_archive(&forward, Strategy::Direct)?))
        };
        let ratios: Result<Vec<Cell>> = [1, 2, 3, 4, 15, 100].into_iter().map(ratio).collect();
        table.push(file.name, ratios?);
    }
    Ok(table.summed())
}

/// Tables 1 and 2 of the DCC paper. Its file of DNA is not public, so as many bytes of `E.coli`
/// stand in for it.
pub fn dcc(corpus: &Corpus) -> Result<[Table; 2]> {
    const DNA_LEN: usize = 155_847;
    let mut sizes = Table::new("DCC table 1: space saved", &["file", "lzss", "forward", "manber"]);
    let mut times = Table::new(
        "DCC table 2: time of `forward` as a multiple of the others', for all matches",
        &["file", "lzss, after", "forward, after"],
    );
    let dna = corpus
        .named("E.coli")
        .next()
        .map(|file| File { name: "dna", text: file.text.iter().copied().take(DNA_LEN).collect() });
    for file in corpus.named("obj1 progc paper1 book1").chain(&dna) {
        let (lzss, forward) = (archive(file, Method::Lzss)?, archive(file, Method::Forward)?);
        let whole = file.text.len() as f64;
        let saved = |archive: &Vec<u8>| Cell::Share(whole - archive.len() as f64, whole);
        sizes.push(file.name, [&lzss, &forward, &archive(file, Method::Manber)?].map(saved));

        let needles: Result<Vec<_>> = (5..=25).map(|len| file.needles(5, len..=len)).collect();
        let quiz = Quiz::new(Question::All, &file.text, &needles?.concat());
        let direct = quiz.on_archive(&forward, Strategy::Direct)?;
        let decoding =
            [quiz.on_archive(&lzss, Strategy::After)?, quiz.on_archive(&forward, Strategy::After)?];
        times.push(file.name, decoding.map(|seconds| Cell::Ratio(direct / seconds)));
    }
    Ok([sizes, times.summed()])
}
