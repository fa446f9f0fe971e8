fn main() {
    for path in std::env::args().skip(1).filter(|a| !a.starts_with("--")) {
        let text = std::fs::read(&path).unwrap();
        print!("{path}");
        for method in [skz::Method::Lzss, skz::Method::Columns] {
            let t = std::time::Instant::now();
            let archive = skz::compress_with(&text, &skz::Options::new().method(method)).unwrap();
            print!(" | c {:.0}", text.len() as f64 / 1e6 / t.elapsed().as_secs_f64());
            let mut best = [f64::MAX; 2];
            let mut ds = [false, true].map(|p| {
                skz::read::Decoder::with_options(
                    &archive[..],
                    &skz::DecodeOptions::new().portable(p),
                )
            });
            for i in 0..20 {
                use std::io::BufRead;
                let d = &mut ds[i % 2];
                d.reset(&archive[..]);
                let t = std::time::Instant::now();
                loop {
                    let n = d.fill_buf().unwrap().len();
                    if n == 0 {
                        break;
                    }
                    d.consume(n);
                }
                best[i % 2] = best[i % 2].min(t.elapsed().as_secs_f64());
            }
            print!(
                " {:.0} {:.0} {:.2}",
                text.len() as f64 / 1e6 / best[0],
                text.len() as f64 / 1e6 / best[1],
                best[0] / best[1]
            );
        }
        println!();
    }
}
