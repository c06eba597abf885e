//! Progress bars. They draw only on a terminal, and clear themselves.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn bar(message: String, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left");
    let bar =
        ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message(message).with_finish(ProgressFinish::AndClear)
}
