//! Progress bars. They draw only on a terminal, and clear themselves.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use meanest_read::Progress;
use meanest_report::inert;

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

/// A bar for whichever file is being read.
#[derive(Default)]
pub struct ReadingBar(Mutex<Option<(String, ProgressBar)>>);

impl ReadingBar {
    pub fn show(&self, progress: Progress<'_>) -> ControlFlow<()> {
        let mut current = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        current.take_if(|(source, _)| source != progress.source);
        let (_, shown) = current.get_or_insert_with(|| {
            (
                progress.source.into(),
                bar(format!("Reading {}", inert(progress.source)), progress.total),
            )
        });
        progress.total.into_iter().for_each(|total| shown.set_length(total));
        shown.set_position(progress.done);
        ControlFlow::Continue(())
    }
}
