//! Measures what only the library offers: the portable path, small slices, live logs and Tokio.
//!
//!     cargo bench --no-default-features --features tokio --bench library -- *.log
//!
//! Each time is the least of several runs, taken in turn with its peer's. The portable path is
//! measured on every log, and the rest on the first.

use std::io::{self, BufRead, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use skz::{DecodeOptions, Method, Options, bulk, read, write};
use tokio::io::AsyncWriteExt;

const RUNS: usize = 7;

fn main() -> io::Result<()> {
    let paths: Vec<String> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    let read = |path: &String| {
        std::fs::read(path)
            .map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))
    };
    let logs = paths.iter().map(read).collect::<io::Result<Vec<_>>>()?;
    let Some(first) = logs.first() else { return writeln!(io::stderr(), "name some logs") };
    for method in [Method::Lzss, Method::Columns] {
        let ratios = logs.iter().map(|log| portable_share(log, method));
        let ratios = ratios.collect::<io::Result<Vec<f64>>>()?;
        let mean = (ratios.iter().map(|it| it.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let least = ratios.into_iter().fold(f64::MAX, f64::min);
        println!("{method}: portable decoding has {mean:.2} of the speed, and at least {least:.2}");
    }
    small_slices(first)?;
    live_log(first)?;
    asynchronous(first)
}

/// The least time of each of two pieces of work, in seconds.
fn race(mut work: impl FnMut(bool) -> io::Result<()>) -> io::Result<[f64; 2]> {
    let mut least = [f64::MAX; 2];
    for side in [0, 1].repeat(RUNS) {
        let start = Instant::now();
        work(side == 1)?;
        least[side] = least[side].min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn drain(mut decoder: impl BufRead) -> io::Result<()> {
    while let len @ 1.. = decoder.fill_buf()?.len() {
        decoder.consume(len);
    }
    Ok(())
}

fn portable_share(text: &[u8], method: Method) -> io::Result<f64> {
    let archive = skz::compress_with(text, &Options::new().method(method))?;
    let mut decoders = [false, true].map(|portable| {
        read::Decoder::with_options(&archive[..], &DecodeOptions::new().portable(portable))
    });
    let [vector, portable] = race(|is_portable| {
        let decoder = &mut decoders[usize::from(is_portable)];
        decoder.reset(&archive);
        drain(decoder)
    })?;
    Ok(vector / portable)
}

fn small_slices(text: &[u8]) -> io::Result<()> {
    let slices: Vec<&[u8]> = text.chunks(200).take(5_000).collect();
    let (mut compressor, mut decompressor) = (bulk::Compressor::new(), bulk::Decompressor::new());
    let mut archives = Vec::new();
    let compressing = race(|reuses| {
        let compress =
            |slice| if reuses { compressor.compress(slice) } else { skz::compress(slice) };
        archives = slices.iter().copied().map(compress).collect();
        Ok(())
    })?;
    let decoding = race(|reuses| {
        let decode =
            |it: &Vec<u8>| if reuses { decompressor.decompress(it) } else { skz::decompress(it) };
        Ok(archives.iter().map(decode).try_for_each(|text| text.map(drop))?)
    })?;
    for (work, times) in [("compressing", compressing), ("decoding", decoding)] {
        let [fresh, reused] = times.map(|time| time * 1e6 / slices.len() as f64);
        println!("{work} 200 bytes: {reused:.1} µs with a reused coder, {fresh:.1} µs without");
    }
    Ok(())
}

fn live_log(text: &[u8]) -> io::Result<()> {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').take(50_000).collect();
    let (options, mut sizes) = (Options::new().method(Method::Columns), [0; 2]);
    let times = race(|is_shared| {
        let (file, interval) = (tempfile::tempfile()?, Duration::from_secs(1));
        let mut log = write::LiveEncoder::with_options(file, interval, &options)?;
        for line in &lines {
            if is_shared { (&log).write_all(line) } else { log.write_all(line) }?;
        }
        sizes[usize::from(is_shared)] = log.finish()?.metadata()?.len();
        Ok(())
    })?;
    for (name, (time, size)) in ["its own", "shared"].iter().zip(times.into_iter().zip(sizes)) {
        let (micros, share) =
            (time * 1e6 / lines.len() as f64, size as f64 / lines.concat().len() as f64);
        println!("LiveEncoder, {name}: {micros:.2} µs a line, {:.1}% of the text", 100.0 * share);
    }
    Ok(())
}

/// The adapters' speed, and the longest that another task waits for the runtime's one thread.
fn asynchronous(text: &[u8]) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let options = Options::new().method(Method::Columns);
    let archive = skz::compress_with(text, &options)?;
    let compress = async || {
        let mut encoder = skz::tokio::write::Encoder::with_options(tokio::io::sink(), &options)?;
        encoder.write_all(text).await?;
        encoder.shutdown().await
    };
    let decode = async || {
        let mut decoder = skz::tokio::read::Decoder::new(&archive[..]);
        tokio::io::copy_buf(&mut decoder, &mut tokio::io::sink()).await.map(drop)
    };
    let [blocking, awaited] = race(|awaits| match awaits {
        true => runtime.block_on(compress()),
        false => Ok(skz::compress_with(text, &options).map(drop)?),
    })?;
    let stall = runtime.block_on(longest_stall(compress()))?;
    println!(
        "Tokio compresses at {:.2} of the speed, and holds its thread for {stall:.1?}",
        blocking / awaited
    );
    let [blocking, awaited] = race(|awaits| match awaits {
        true => runtime.block_on(decode()),
        false => drain(read::Decoder::new(&archive[..])),
    })?;
    let stall = runtime.block_on(longest_stall(decode()))?;
    println!(
        "Tokio decodes at {:.2} of the speed, and holds its thread for {stall:.1?}",
        blocking / awaited
    );
    Ok(())
}

async fn longest_stall(work: impl Future<Output = io::Result<()>>) -> io::Result<Duration> {
    let is_done = Arc::new(AtomicBool::new(false));
    let for_watcher = Arc::clone(&is_done);
    let watcher = tokio::spawn(async move {
        let (mut last, mut longest) = (Instant::now(), Duration::ZERO);
        while !for_watcher.load(Relaxed) {
            tokio::task::yield_now().await;
            longest = longest.max(std::mem::replace(&mut last, Instant::now()).elapsed());
        }
        longest
    });
    tokio::task::yield_now().await;
    work.await?;
    is_done.store(true, Relaxed);
    Ok(watcher.await?)
}
