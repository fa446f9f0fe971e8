//! A service logs through `tracing` into an archive, which is searched while it grows.
//!
//!     cargo run --example tracing [FILE]
//!
//! With a FILE, `skzgrep --follow WARN FILE` in another terminal sees the same lines arrive.

use std::error::Error;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use skz::search::{Pattern, SearchOptions, Searcher};
use skz::write::{LiveEncoder, Lock};

const PAUSE: Duration = Duration::from_millis(500);
const ROUNDS: u32 = 4;
const REQUESTS_PER_ROUND: u32 = 2_000;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = std::env::args_os().nth(1).map_or(folder.path().join("app.log.skz"), PathBuf::from);
    let file = File::options().create(true).append(true).open(&path);
    let file = file.map_err(|error| format!("{}: {error}", path.display()))?;

    // Each event is in the file when its macro returns, so neither a panic nor an exit loses one.
    let log = Arc::new(LiveEncoder::with_options(file, Duration::ZERO, &skz::Options::new())?);
    tracing_subscriber::fmt().with_writer(Arc::clone(&log)).init();

    for round in 0..ROUNDS {
        (round * REQUESTS_PER_ROUND..(round + 1) * REQUESTS_PER_ROUND).for_each(serve);
        report_warnings(&path)?;
        thread::sleep(PAUSE);
    }

    // The subscriber keeps its `Arc` for good, so the archive is ended through a reference.
    log.try_finish()?;
    println!("{} bytes of log took {} bytes.", log.total_in(), log.total_out());
    Ok(())
}

fn serve(request: u32) {
    match request.wrapping_mul(7_919) % 1_000 {
        millis @ 998.. => tracing::warn!(request, millis, "slow request"),
        millis => tracing::info!(request, millis, "served"),
    }
}

fn report_warnings(path: &Path) -> skz::Result<()> {
    let mut searcher = Searcher::new(&Pattern::fixed(b"WARN"), &SearchOptions::new())?;
    let (mut count, mut latest) = (0, Vec::new());
    let file = File::open(path)?;
    let is_growing = Lock::is_held(&file);
    for line in searcher.lines(file) {
        match line {
            Ok(line) => (count, latest) = (count + 1, line.text),
            // An archive that is still growing has no end record yet.
            Err(error) if is_growing && error.kind() == ErrorKind::UnexpectedEof => {}
            Err(error) => return Err(error),
        }
    }
    println!(
        "{count} warnings so far. The latest: {}",
        String::from_utf8_lossy(&latest).trim_end()
    );
    Ok(())
}
