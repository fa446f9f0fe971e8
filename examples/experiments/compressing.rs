//! The experiments on size and on the time to compress.

use skz::internals::experiments::edges_around_prune;
use skz::{Finder, Method, Options, Param, Parsing};

use crate::Result;
use crate::corpus::{CANTERBURY, Corpus, File};
use crate::measure::{options, pack, timed};
use crate::peers::GZIP;
use crate::table::{Cell, Table};

/// The size and the speed of compression, under each of `settings`.
fn measure(file: &File, settings: &[Options]) -> Result<(Vec<Cell>, Vec<Cell>)> {
    let cells = |options| {
        let (packed, len) = (pack(&file.text, options)?, file.text.len());
        Ok((Cell::share(packed.archive.len(), len), Cell::speed(len, packed.seconds)))
    };
    settings.iter().map(cells).collect()
}

fn size_and_speed_tables(title: &str, columns: &[&str]) -> [Table; 2] {
    let headings = [&["file"], columns].concat();
    ["size", "compression in MB/s"].map(|what| Table::new(&format!("{title}: {what}"), &headings))
}

fn compare<'a>(
    title: &str,
    files: impl IntoIterator<Item = &'a File>,
    columns: &[(&str, Options)],
) -> Result<[Table; 2]> {
    let (names, settings): (Vec<&str>, Vec<Options>) = columns.iter().cloned().unzip();
    let [mut sizes, mut speeds] = size_and_speed_tables(title, &names);
    for file in files {
        let (size, speed) = measure(file, &settings)?;
        sizes.push(file.name, size);
        speeds.push(file.name, speed);
    }
    Ok([sizes.summed(), speeds.summed()])
}

fn with(options: Options, params: &[Param]) -> Options {
    params.iter().copied().fold(options, Options::param)
}

/// Thesis 4.3.
pub fn methods(corpus: &Corpus) -> Result<[Table; 2]> {
    let methods = [Method::Huffman, Method::Lzss, Method::Forward, Method::Manber];
    let names = [&methods.map(Method::name)[..], &[GZIP.name]].concat();
    let [mut sizes, mut speeds] = size_and_speed_tables("Thesis 4.3", &names);
    for file in &corpus.files {
        let (size, speed) = measure(file, &methods.map(options))?;
        let ((gzip, seconds), len) = (timed(|| GZIP.compress(&file.text))?, file.text.len());
        sizes.push(file.name, size.into_iter().chain([Cell::share(gzip.len(), len)]));
        speeds.push(file.name, speed.into_iter().chain([Cell::speed(len, seconds)]));
    }
    Ok([sizes.summed(), speeds.summed()])
}

/// Thesis 4.4, with its window, key lengths and greedy parse; then the finders that it only proposes.
pub fn finders(corpus: &Corpus) -> Result<Vec<Table>> {
    let finders = [
        ("ST+Hash[100]", Finder::HashAndSuffixTree, 100),
        ("ST+Hash[5]", Finder::HashAndSuffixTree, 5),
        ("ST", Finder::SuffixTree, 5),
        ("Hash[5]", Finder::Hash, 5),
        ("Hash[100]", Finder::Hash, 100),
        ("multi-hash[5]", Finder::MultiHash, 5),
        ("tree", Finder::Tree, 5),
    ];
    let mut tables = Vec::new();
    for (method, key_length) in [(Method::Huffman, 4), (Method::Lzss, 3)] {
        let thesis =
            [Param::Window(32_000), Param::KeyLength(key_length), Param::Parsing(Parsing::Greedy)];
        let columns = finders.map(|(name, finder, bucket_size)| {
            let own = [Param::Finder(finder), Param::BucketSize(bucket_size)];
            (name, with(with(options(method), &thesis), &own))
        });
        let title = format!("Thesis 4.4, `{method}`");
        tables.extend(compare(&title, corpus.named(CANTERBURY), &columns)?);
    }
    Ok(tables)
}

/// Kjartansson 2.3, with his widths, his whole window and a greedy parse.
pub fn kmp_against_brute_force(corpus: &Corpus) -> Result<Table> {
    let columns = [Finder::Brute, Finder::Kmp, Finder::Tree].map(|finder| {
        let params =
            [Param::Finder(finder), Param::Window(65_538), Param::Parsing(Parsing::Greedy)];
        (finder.name(), with(options(Method::Fixed), &params))
    });
    let files = corpus.named("alice29.txt paper1 progc obj1");
    let [_, speeds] = compare("Kjartansson, `fixed`", files, &columns)?;
    Ok(speeds)
}

/// The conclusion of the SIGIR paper.
pub fn parsing(corpus: &Corpus) -> Result<Vec<Table>> {
    let headings = ["on the fly", "greedy", "optimal", "saved on the fly", "saved on greedy"];
    let headings = [&["file"], &headings[..], &["edges pruned"]].concat();
    let longest_match = [Param::Finder(Finder::Tree), Param::Parsing(Parsing::Greedy)];
    let table = |method: Method| {
        let title = format!("SIGIR 1995, `{method}`: size, and what the optimal parse saves");
        let mut table = Table::new(&title, &headings);
        for file in corpus.named(CANTERBURY) {
            let size = |options| pack(&file.text, &options).map(|packed| packed.archive.len());
            let sizes @ [on_the_fly, greedy, optimal] = [
                size(options(method).level(1))?,
                size(with(options(method), &longest_match))?,
                size(options(method).level(9))?,
            ];
            let saved = |other: usize| Cell::Share(other as f64 - optimal as f64, other as f64);
            let (before, after) = edges_around_prune(method, &file.text).ok_or("not a λ code")?;
            let pruned = Cell::Share((before - after) as f64, before as f64);
            let sizes = sizes.map(|size| Cell::share(size, file.text.len()));
            table.push(
                file.name,
                [&sizes[..], &[saved(on_the_fly), saved(greedy), pruned]].concat(),
            );
        }
        Ok(table.summed())
    };
    [Method::LambdaS, Method::LambdaM].into_iter().map(table).collect()
}

/// Fiala and Greene's table 1, and the speeds of their section 8.
pub fn finite_windows(corpus: &Corpus) -> Result<[Table; 2]> {
    let methods = [Method::A1, Method::A2, Method::B1, Method::B2, Method::C2];
    let columns = methods.map(|method| (method.name(), options(method)));
    compare("Fiala and Greene, table 1", &corpus.files, &columns)
}
