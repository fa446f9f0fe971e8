//! Prints the checksums of archives of generated texts, in every method and at several levels.
//! Two processors or compilers that write the same bytes print the same lines.
//!
//!     cargo run --example fingerprints

#[path = "../src/testing/stamps.rs"]
mod stamps;
#[path = "../src/testing/varied.rs"]
mod varied;
#[path = "../src/testing/wordy.rs"]
mod wordy;

use fastrand::Rng;
use skz::{Method, Options};

/// Enough blocks for summaries and a time index, which do not depend on the method.
const LONG: usize = 1_500_000;
const SHORT: usize = 40_000;

fn main() -> skz::Result<()> {
    let rng = &mut Rng::with_seed(1);
    let mut log = Vec::new();
    while log.len() < LONG {
        log.extend(varied::varied_log(rng, SHORT));
        log.extend(wordy::wordy_log(rng, SHORT));
        log.extend(stamps::near_stamps(rng, 50));
    }
    let noise: Vec<u8> = (0..SHORT).map(|_| rng.u8(..) >> rng.u32(..8)).collect();
    for &method in Method::ALL {
        let is_main = matches!(method, Method::Lzss | Method::Huffman | Method::Columns);
        for level in if is_main { 1..=9 } else { 6..=6 } {
            let options = Options::new().method(method).level(level).block_size(100_000);
            let len = if is_main && level <= 6 { LONG } else { SHORT };
            for text in [&log[..len], &noise] {
                let archive = skz::compress_with(text, &options)?;
                assert!(skz::decompress(&archive)? == text);
                println!(
                    "{method} -{level}: {} bytes, {:08x}",
                    archive.len(),
                    crc32fast::hash(&archive)
                );
            }
        }
    }
    Ok(())
}
