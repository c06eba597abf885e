//! A progress bar on the terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn progress(name: &str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:50!} {wide_bar} {pos}/{len}")
        .expect("the template is valid");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_message(name.to_owned())
        .with_finish(ProgressFinish::AndClear)
}
