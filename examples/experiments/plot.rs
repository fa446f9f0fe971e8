//! Size against search speed, for every method and the peers.

use std::fs;
use std::path::Path;

use skz::Method;
use skz::search::Strategy;

use crate::corpus::Corpus;
use crate::measure::{Question, Quiz, options, pack};
use crate::svg::{self, Kind, Point};
use crate::table::{Cell, Table};
use crate::{Result, peers};

pub fn size_against_search(corpus: &Corpus, path: &Path) -> Result<Table> {
    let file = corpus.named("bible.txt book1").next().ok_or("no long English text")?;
    let len = file.text.len();
    let quiz = Quiz::new(Question::Lines, &file.text, &file.needles(20, 4..=10)?);
    let title = format!("Size against search speed on {}", file.name);
    let mut table = Table::new(&title, &["method", "size", "compress MB/s", "search MB/s"]);
    let mut points = Vec::new();
    let mut add = |label: &'static str, kind, size: usize, compressing: Cell, seconds: f64| {
        table.push(label, [Cell::share(size, len), compressing, Cell::speed(len, seconds)]);
        let (percent, speed) = (100.0 * size as f64 / len as f64, len as f64 / seconds / 1e6);
        points.push(Point { label, kind, percent, speed });
    };
    for &method in Method::ALL {
        let packed = pack(&file.text, &options(method))?;
        let seconds = quiz.on_archive(&packed.archive, Strategy::Auto)?;
        let compressing = Cell::speed(len, packed.seconds);
        add(method.name(), Kind::Method, packed.archive.len(), compressing, seconds);
    }
    for peer in &peers::ALL {
        let packed = peer.compress(&file.text)?;
        add(
            peer.name,
            Kind::Peer,
            packed.len(),
            Cell::Blank,
            quiz.on_text(|| (peer.open)(&packed))?,
        );
    }
    let subtitle =
        "Counting matching lines on one thread, every block opened. Up and left is better.";
    let picture = svg::draw(&title, subtitle, &points);
    fs::write(path, picture).map_err(|error| format!("{path:?}: {error}"))?;
    Ok(table)
}
