//! A table of figures, printed as aligned Markdown, with a last row that sums each column up.

use std::fmt;

#[derive(Clone, Copy)]
pub enum Cell {
    /// A part of a whole, shown in percent. A column sums up as all parts over all wholes.
    Share(f64, f64),
    /// Bytes and seconds, shown in MB/s. A column sums up as all bytes over all seconds.
    Speed(f64, f64),
    /// A column sums up as the geometric mean.
    Ratio(f64),
    /// Nothing to measure.
    Blank,
}

impl Cell {
    pub fn share(part: usize, whole: usize) -> Cell {
        Cell::Share(part as f64, whole as f64)
    }

    pub fn speed(bytes: usize, seconds: f64) -> Cell {
        Cell::Speed(bytes as f64, seconds)
    }

    fn summary(column: impl Iterator<Item = Cell>) -> Cell {
        let (mut sum, mut count) = (Cell::Blank, 0.0);
        for cell in column.filter(|cell| !matches!(cell, Cell::Blank)) {
            count += 1.0;
            sum = match (sum, cell) {
                (Cell::Share(a, b), Cell::Share(c, d)) => Cell::Share(a + c, b + d),
                (Cell::Speed(a, b), Cell::Speed(c, d)) => Cell::Speed(a + c, b + d),
                (Cell::Ratio(a), Cell::Ratio(b)) => Cell::Ratio(a * b),
                _ => cell,
            };
        }
        if let Cell::Ratio(product) = sum { Cell::Ratio(product.powf(1.0 / count)) } else { sum }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Cell::Share(part, whole) => write!(f, "{:.2}%", 100.0 * part / whole),
            Cell::Speed(bytes, seconds) => {
                let speed = bytes / seconds / 1e6;
                let decimals = usize::from(speed < 100.0) + usize::from(speed < 1.0);
                write!(f, "{speed:.decimals$}")
            }
            Cell::Ratio(ratio) => write!(f, "{ratio:.2}"),
            Cell::Blank => f.write_str("-"),
        }
    }
}

pub struct Table {
    title: String,
    headings: Vec<String>,
    rows: Vec<(String, Vec<Cell>)>,
}

impl Table {
    /// The first heading is that of the rows' labels.
    pub fn new(title: &str, headings: &[&str]) -> Table {
        let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
        Table { title: title.to_owned(), headings, rows: Vec::new() }
    }

    pub fn push(&mut self, label: &str, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push((label.to_owned(), cells.into_iter().collect()));
    }

    /// Adds the row that sums up.
    pub fn summed(mut self) -> Table {
        let sum = |column| Cell::summary(self.rows.iter().map(|(_, cells)| cells[column]));
        let sums: Vec<Cell> = (0..self.headings.len() - 1).map(sum).collect();
        self.push("all", sums);
        self
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![self.headings.clone()];
        for (label, cells) in &self.rows {
            lines.push(
                [label.clone()].into_iter().chain(cells.iter().map(Cell::to_string)).collect(),
            );
        }
        let width = |at: usize| lines.iter().map(|line| line[at].len()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        let mut rule: Vec<String> =
            widths.iter().map(|&width| format!("{:->width$}", ":")).collect();
        rule[0] = "-".repeat(widths[0]);
        lines.insert(1, rule);

        writeln!(f, "### {}\n", self.title)?;
        for line in lines {
            write!(f, "| {:1$} |", line[0], widths[0])?;
            for (cell, width) in line.iter().zip(&widths).skip(1) {
                write!(f, " {cell:>width$} |")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
