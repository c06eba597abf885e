use std::path::PathBuf;

use clap::ValueEnum;
use meanest_job::{Input, Job, Request};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

/// A request, with the names of its inputs and the way to print its results.
pub struct Call {
    pub request: Request,
    pub files: Vec<PathBuf>,
    pub background: Option<PathBuf>,
    pub format: Format,
}

impl Call {
    pub fn into_job<'a>(self, mut input: impl FnMut(PathBuf) -> Input<'a>) -> Job<'a> {
        let job =
            self.files.into_iter().map(&mut input).fold(Job::new(self.request), Job::with_data);
        self.background.into_iter().map(input).fold(job, Job::with_background)
    }
}

/// A file, or standard input for `-`.
pub fn input_of<'a>(path: PathBuf) -> Input<'a> {
    if path.as_os_str() == "-" { Input::standard_input() } else { Input::path(path) }
}
