//! Progress bars. They draw only on a terminal, and clear themselves.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use meanest_report::inert;

/// With no `length`, it shows the bytes so far.
fn bar(task: &str, length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{msg} {wide_bar} {percent}%, {eta} left"),
        None => (ProgressBar::no_length(), "{msg} {bytes}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(inert(task)).with_finish(ProgressFinish::AndClear)
}

/// A bar for whichever task is under way.
#[derive(Default)]
pub struct Bars(Mutex<Option<(String, ProgressBar)>>);

impl Bars {
    fn current(&self) -> MutexGuard<'_, Option<(String, ProgressBar)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, task: &str, done: u64, total: Option<u64>) {
        let mut current = self.current();
        current.take_if(|(shown, _)| shown != task);
        let (_, bar) = current.get_or_insert_with(|| (task.into(), bar(task, total)));
        total
            .filter(|&total| bar.length() != Some(total))
            .into_iter()
            .for_each(|total| bar.set_length(total));
        bar.set_position(done);
    }

    pub fn clear(&self) {
        *self.current() = None;
    }
}
