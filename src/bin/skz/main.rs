//! `skz`: compresses, decompresses, tests, lists and recompresses archives.

#[cfg(not(unix))]
compile_error!("the skz command needs a Unix; the library alone does not");

mod args;
mod argv;
mod bench;
#[path = "../common/mod.rs"]
mod common;
mod compress;
mod console;
mod decompress;
mod ending;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod input;
mod job;
mod json;
mod list;
mod names;
mod output;
mod ownership;
mod pipe;
mod recompress;
mod settings;
mod signals;
mod staging;
mod stream;
mod values;
mod walk;
mod wide;
mod window;

use std::io::{self, Write};
use std::process::ExitCode;

use args::Args;
use common::generate::generate;
use common::process::print_help;
use common::url::exit_with_usage;
use console::Console;
use job::Worker;
use output::Output;
use settings::Settings;

fn main() -> ExitCode {
    let (console, result) = match argv::parse() {
        Ok((args, level)) => {
            let console = Console::new(args.quiet, args.verbose);
            let result = run(args, level, &console);
            (console, result)
        }
        Err(usage) if usage.use_stderr() => exit_with_usage(&usage),
        Err(help) => (Console::new(false, false), print_help(&help)),
    };
    if let Err(error) = result {
        console.fail(output::STDOUT, &error);
    }
    console.status().into()
}

/// A source's failure is reported on the way. One that is returned is of standard output.
fn run(args: Args, level: Option<u32>, console: &Console) -> io::Result<()> {
    signals::report_file_size_limit();
    if let Some(what) = args.generate {
        let mut output = Output::stdout()?;
        generate(what, Args::definition(), &mut output)?;
        return output.flush();
    }
    let settings = Settings::new(args, level).unwrap_or_else(|message| Args::refuse(&message));
    if let Some(plan) = &settings.benchmark {
        let mut bench = bench::Bench::new(plan, console)?;
        walk::for_each_source(&settings, console, &mut |source| bench.process(source));
        return Ok(());
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::use_huge_pages();
    let mut worker = Worker::new(&settings, console)?;
    walk::for_each_source(&settings, console, &mut |source| worker.process(source));
    worker.finish()
}
