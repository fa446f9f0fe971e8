//! Repeats the experiments of the five papers, and prints each as a Markdown table.
//! `docs/papers.md` tells how to run it and what came out.

mod compressing;
mod corpus;
mod measure;
mod peers;
mod plot;
mod searching;
mod svg;
mod table;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use corpus::Corpus;
use table::Table;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Repeats the experiments of the papers behind skz's methods.
#[derive(Parser)]
struct Args {
    /// A folder with the files of the Canterbury, Large and Calgary corpora, in it or one level down
    corpora: PathBuf,

    /// The experiments to run [default: all]
    experiments: Vec<Experiment>,

    /// Where the plot of size against search speed goes
    #[arg(long, value_name = "FILE", default_value = "size-vs-search.svg")]
    plot: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Experiment {
    /// Thesis 4.1: four ways to search
    Search,
    /// Thesis 4.2: the forward matcher by needle length
    NeedleLength,
    /// DCC 2000, tables 1 and 2
    Dcc,
    /// Thesis 4.3: size and time by method
    Methods,
    /// Thesis 4.4: the finders
    Finders,
    /// Kjartansson: KMP against brute force
    Kmp,
    /// SIGIR 1995: optimal parsing and Prune
    Parsing,
    /// Fiala and Greene, table 1
    Windows,
    /// Size against search speed, for every method and the peers
    Plot,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("experiments: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<()> {
    let corpus = Corpus::load(&args.corpora)?;
    let all = args.experiments.is_empty();
    for experiment in if all { Experiment::value_variants() } else { &args.experiments } {
        for table in tables(*experiment, &corpus, args)? {
            writeln!(io::stdout(), "{table}")?;
        }
    }
    Ok(())
}

fn tables(experiment: Experiment, corpus: &Corpus, args: &Args) -> Result<Vec<Table>> {
    Ok(match experiment {
        Experiment::Search => searching::four_ways(corpus)?.into(),
        Experiment::NeedleLength => vec![searching::by_needle_length(corpus)?],
        Experiment::Dcc => searching::dcc(corpus)?.into(),
        Experiment::Methods => compressing::methods(corpus)?.into(),
        Experiment::Finders => compressing::finders(corpus)?,
        Experiment::Kmp => vec![compressing::kmp_against_brute_force(corpus)?],
        Experiment::Parsing => compressing::parsing(corpus)?,
        Experiment::Windows => compressing::finite_windows(corpus)?.into(),
        Experiment::Plot => vec![plot::size_against_search(corpus, &args.plot)?],
    })
}
