//! Progress bars. They draw only on a terminal, and clear themselves.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// With no `length`, it shows the bytes so far.
pub fn bar(message: String, length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{msg} {wide_bar} {percent}%, {eta} left"),
        None => (ProgressBar::no_length(), "{msg} {bytes}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(message).with_finish(ProgressFinish::AndClear)
}
