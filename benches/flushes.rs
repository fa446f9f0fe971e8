//! Measures what flushes cost, beside gzip under `Z_SYNC_FLUSH` and beside ripgrep.
//!
//!     cargo bench --features tokio --bench flushes -- *.log
//!
//! It prints a row for each log, and the geometric means. `rg` must be on the path. With
//! `--gigabyte`, the search is of each log repeated to that size.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use flate2::write::GzEncoder;
use skz::write::Encoder;
use skz::{Method, Options};
use tokio::io::AsyncWriteExt;

const TITLES: [&str; 7] = [
    "Size, 1 line",
    "10 lines",
    "100 lines",
    "Time, 1 line",
    "`io::copy`",
    "with `columns`",
    "Absent word",
];
const ABSENT_WORDS: [&str; 5] = ["quagmire", "Zeppelin", "overdrawn", "BrokenPipeFault", "mutiny"];
const WRITING_RUNS: usize = 3;
const SEARCHING_RUNS: usize = 7;

fn main() -> io::Result<()> {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with("--"));
    let search_len = if flags.iter().any(|it| it == "--gigabyte") { 1_000_000_000 } else { 1 };
    println!("| Log | {} |\n|---|{}", TITLES.join(" | "), "--:|".repeat(TITLES.len()));
    let mut rows = Vec::new();
    for path in paths.iter().map(Path::new) {
        let named = |it: io::Error| io::Error::new(it.kind(), format!("{}: {it}", path.display()));
        let row = measure(path, search_len).map_err(named)?;
        print_row(&path.file_stem().unwrap_or_default().to_string_lossy(), row);
        rows.push(row);
    }
    let mean = |at: usize| geometric_mean(rows.iter().map(|row| row[at]).collect());
    print_row("geometric mean", std::array::from_fn(mean));
    Ok(())
}

fn print_row(name: &str, row: [f64; TITLES.len()]) {
    println!("| {name} | {} |", row.map(|ratio| format!("{ratio:.2}")).join(" | "));
}

fn geometric_mean(values: Vec<f64>) -> f64 {
    (values.iter().map(|it| it.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn measure(path: &Path, search_len: usize) -> io::Result<[f64; TITLES.len()]> {
    let text = fs::read(path)?;
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let ours = |step| write_flushed(Encoder::new(Vec::new()), &lines, step)?.finish();
    let gzip =
        |step| write_flushed(GzEncoder::new(vec![], Default::default()), &lines, step)?.finish();
    let size = |step| io::Result::Ok(ours(step)?.len() as f64 / gzip(step)?.len() as f64);
    Ok([
        size(1)?,
        size(10)?,
        size(100)?,
        time_ratio(WRITING_RUNS, || ours(1).map(drop), || gzip(1).map(drop))?,
        copy_ratio(path, &text, Method::Lzss)?,
        copy_ratio(path, &text, Method::Columns)?,
        search_ratio(&lines.repeat(search_len.div_ceil(text.len().max(1))))?,
    ])
}

/// Flushes after every `step` lines.
fn write_flushed<W: Write>(mut writer: W, lines: &[&[u8]], step: usize) -> io::Result<W> {
    for group in lines.chunks(step) {
        group.iter().try_for_each(|line| writer.write_all(line))?;
        writer.flush()?;
    }
    Ok(writer)
}

/// The least time of `first` over that of `second`, when they are run in turn.
fn time_ratio(
    runs: usize,
    first: impl Fn() -> io::Result<()>,
    second: impl Fn() -> io::Result<()>,
) -> io::Result<f64> {
    let mut least = [f64::MAX; 2];
    for _ in 0..runs {
        for (least, work) in least.iter_mut().zip([&first as &dyn Fn() -> _, &second]) {
            let start = Instant::now();
            work()?;
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(least[0] / least[1])
}

/// The size after Tokio's `io::copy`, which flushes while its reader waits, over that without.
fn copy_ratio(path: &Path, text: &[u8], method: Method) -> io::Result<f64> {
    let options = Options::new().method(method);
    let copied = tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut encoder = skz::tokio::write::Encoder::with_options(tokio::io::sink(), &options)?;
        tokio::io::copy(&mut tokio::fs::File::open(path).await?, &mut encoder).await?;
        encoder.shutdown().await.map(|()| encoder.total_out())
    })?;
    Ok(copied as f64 / skz::compress_with(text, &options)?.len() as f64)
}

/// The speed of `skzgrep` on the archive with a flush after each line, over ripgrep's on the text.
fn search_ratio(lines: &[&[u8]]) -> io::Result<f64> {
    let folder = tempfile::tempdir()?;
    let [plain, archive] = ["log", "log.skz"].map(|name| folder.path().join(name));
    // In one write, the text gets large pages in the cache, which ripgrep maps faster.
    fs::write(&plain, lines.concat())?;
    File::open(&plain)?.sync_all()?;
    fs::write(&archive, write_flushed(Encoder::new(Vec::new()), lines, 1)?.finish()?)?;
    let search = |program: &str, word: &str, path: &Path| {
        let mut command = Command::new(program);
        match command.args(["-F", word]).arg(path).stdout(Stdio::null()).status()?.code() {
            Some(1) => Ok(()),
            _ => Err(io::Error::other(format!("{program} does not find {word} absent"))),
        }
    };
    let skzgrep = env!("CARGO_BIN_EXE_skzgrep");
    let ratio = |word| {
        time_ratio(
            SEARCHING_RUNS,
            || search("rg", word, &plain),
            || search(skzgrep, word, &archive),
        )
    };
    Ok(geometric_mean(ABSENT_WORDS.into_iter().map(ratio).collect::<io::Result<_>>()?))
}
