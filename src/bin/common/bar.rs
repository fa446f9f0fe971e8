//! The progress bar.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Work that is over sooner than this shows none.
pub const LONG_WORK: Duration = Duration::from_millis(500);
const BAR: &str = "{msg} [{wide_bar}] {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
const BAR_WITHOUT_END: &str = "{msg} {bytes}, {bytes_per_sec}";

/// Draws one for so many bytes on standard error.
pub fn progress_bar(name: &str, done: u64, total: Option<u64>) -> ProgressBar {
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let template = if total.is_some() { BAR } else { BAR_WITHOUT_END };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = bar.with_style(style.progress_chars("=> ")).with_message(name.to_owned());
    let bar = bar.with_position(done).with_finish(ProgressFinish::AndClear);
    // The rate counts from here, as the clock does.
    bar.reset_eta();
    bar.tick();
    bar
}
