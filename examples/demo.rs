//! The main job from start to end, on a generated log: archive it, search it, and print the figures.
//!
//!     cargo run --release --example demo [MEGABYTES]

use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::time::{Duration, Instant};

use fastrand::Rng;
use skz::search::{Line, Pattern, SearchOptions, Searcher, Summary};

const RARE: &str = "OutOfMemoryError";
const COMMON: &str = "WARN";

fn main() -> Result<(), Box<dyn Error>> {
    let megabytes: u64 = match std::env::args().nth(1) {
        Some(text) => text.parse().map_err(|_| format!("{text:?} is not a number of megabytes"))?,
        None => 250,
    };
    let (mut log, archive) = (tempfile::tempfile()?, tempfile::tempfile()?);
    generate(&mut BufWriter::new(&log), megabytes.saturating_mul(1_000_000))?;
    let text_len = log.metadata()?.len() as f64;
    println!(
        "Generated a made-up web service log of {:.0} MB. It is not real data.\n",
        text_len / 1e6
    );

    let start = Instant::now();
    let options = skz::Options::new().method(skz::Method::Columns).threads(0);
    let mut encoder = skz::write::Encoder::with_options(&archive, &options)?;
    log.rewind()?;
    io::copy(&mut io::BufReader::with_capacity(1 << 18, &log), &mut encoder)?;
    encoder.finish()?;
    let (seconds, archive_len) = (start.elapsed().as_secs_f64(), archive.metadata()?.len() as f64);
    println!(
        "Archived it to {:.1} MB ({:.1}%) in {seconds:.2} s, at {:.0} MB/s.",
        archive_len / 1e6,
        100.0 * archive_len / text_len,
        text_len / 1e6 / seconds
    );
    log.rewind()?;
    let zstd_len =
        io::copy(&mut zstd::stream::read::Encoder::new(&log, 3)?, &mut io::sink())? as f64;
    println!(
        "zstd -3 makes it {:.1} MB ({:.1}%), so the archive has {:.2} of zstd's size.",
        zstd_len / 1e6,
        100.0 * zstd_len / text_len,
        archive_len / zstd_len
    );

    for needle in [RARE, COMMON] {
        let (in_archive, summary, first) = search(needle, &archive, Searcher::search_archive_file)?;
        let (in_text, expected, _) = search(needle, &log, Searcher::search_text_file)?;
        if summary.selected != expected.selected {
            return Err("the archive and the plain log give different answers".into());
        }
        let blocks = summary.blocks_skipped + summary.blocks_direct + summary.blocks_decoded;
        print!("\nLines that hold {needle:?}: {}. The first:\n  {first}", summary.selected);
        println!(
            "  in the archive:   {in_archive:>8.1?}, {} of {blocks} blocks skipped, {:.1}% of the text written out",
            summary.blocks_skipped,
            100.0 * summary.bytes_decoded as f64 / text_len
        );
        println!("  in the plain log: {in_text:>8.1?}");
    }
    Ok(())
}

type Way = fn(&mut Searcher, &File, &mut dyn skz::search::Sink) -> skz::Result<Summary>;

/// The time taken, the summary, and the first line found.
fn search(needle: &str, file: &File, way: Way) -> skz::Result<(Duration, Summary, String)> {
    let (start, mut first) = (Instant::now(), String::new());
    let options = SearchOptions::new().line_numbers(true).offsets(false).threads(0);
    let mut searcher = Searcher::new(&Pattern::fixed(needle.as_bytes()), &options)?;
    let summary = way(&mut searcher, file, &mut |line: &Line<'_>| {
        if let (true, Some(number)) = (first.is_empty(), line.number) {
            first = format!("{number}:{}", String::from_utf8_lossy(line.text));
        }
        Ok(true)
    })?;
    Ok((start.elapsed(), summary, first))
}

/// Writes about `len` bytes of requests, with one crash in the middle.
fn generate(out: &mut impl Write, len: u64) -> io::Result<()> {
    let (mut rng, mut millis, mut written, mut has_crashed) = (Rng::with_seed(1), 0u64, 0, false);
    while written < len || !has_crashed {
        let prefix = format!("[http-exec-{}] request={:08x}", rng.u8(1..9), rng.u32(..));
        let mut events = request(&mut rng);
        if written >= len / 2 && !std::mem::replace(&mut has_crashed, true) {
            events.push(("ERROR", format!("report.Exporter java.lang.{RARE}: Java heap space")));
        }
        for (level, message) in events {
            millis += rng.u64(..12);
            let seconds = millis / 1000;
            let (day, hour) = (1 + seconds / 86_400 % 28, seconds / 3600 % 24);
            let time = format!(
                "{hour:02}:{:02}:{:02}.{:03}",
                seconds / 60 % 60,
                seconds % 60,
                millis % 1000
            );
            let line =
                format!("2026-03-{day:02}T{time}Z {level:5} {prefix} com.example.shop.{message}\n");
            out.write_all(line.as_bytes())?;
            written += line.len() as u64;
        }
    }
    out.flush()
}

/// The levels and messages of one request.
fn request(rng: &mut Rng) -> Vec<(&'static str, String)> {
    let table = ["orders", "customers", "invoices", "products", "carts"][rng.usize(..5)];
    let (id, host, took) = (rng.u32(1..5_000), rng.u8(..40), rng.u32(2..90));
    let mut events = vec![
        ("INFO", format!("http.Gateway GET /api/v2/{table}/{id} from 10.4.0.{host}")),
        ("DEBUG", format!("cache.Lookup key={table}:{id} hit={}", rng.bool())),
        ("DEBUG", format!("db.Session SELECT * FROM {table} WHERE id = ? AND deleted IS NULL")),
    ];
    if rng.u8(..25) == 0 {
        events.push(("WARN", format!("db.Pool waited {} ms for a connection", 10 * took)));
    }
    events.push(("INFO", format!("http.Gateway completed with status 200 in {took} ms")));
    events
}
