//! Decodes standard input to standard output with the plain decoder.
//!
//! ```text
//! cargo run --example plain-decoder < a.skz
//! cargo run --example plain-decoder -- --audit < a.skz
//! ```

#[path = "mod.rs"]
mod plain;

use std::error::Error;
use std::io::{self, Read, Write};
use std::process::ExitCode;

use plain::Checks;

const USAGE: &str = "usage: plain-decoder [--audit] < ARCHIVE > TEXT
--audit also checks the headers, the filters and the index against the text";

fn main() -> ExitCode {
    let checks = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => Checks::Required,
        [flag] if flag == "--audit" => Checks::Audit,
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(checks) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("plain-decoder: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(checks: Checks) -> Result<(), Box<dyn Error>> {
    let mut archive = Vec::new();
    io::stdin().read_to_end(&mut archive)?;
    let mut out = io::stdout().lock();
    let verdict = plain::decode(&archive, checks, &mut out);
    out.flush()?;
    Ok(verdict?)
}
