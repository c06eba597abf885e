//! `meanest summarize` and `meanest sql`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use indicatif::HumanCount;

use crate::args::{SqlArgs, SummarizeArgs};
use crate::usage::Usage;
use crate::{files, input, overlap, terminal};

pub fn summarize(args: &SummarizeArgs) -> Result<()> {
    check_output(args)?;
    let (sources, request) =
        (args.files.iter().map(|path| input::source(path)), input::request(&args.column, &args.by));
    let summaries =
        input::with_reader(&args.reading, |reader| reader.summarize(sources, &request))?;
    input::show_notes(&summaries.notes);
    files::write(&args.output, &summaries.to_parquet()?)?;

    let groups = args
        .by
        .as_ref()
        .map_or(String::new(), |_| format!(" in {} groups", summaries.groups.len()));
    let values = HumanCount(summaries.count());
    terminal::notify(
        "note",
        &format!("Summarised {values} values{groups} to {}.", args.output.display()),
    );
    Ok(())
}

/// Adding a day's rows to a running summary replaces an input on purpose, which is allowed if nothing is lost.
fn check_output(args: &SummarizeArgs) -> Result<()> {
    let is_running = |path: &&PathBuf| {
        overlap::is_same_file(path, &args.output) && meanest_read::is_summary(path)
    };
    let (running, others): (Vec<_>, Vec<_>) = args.files.iter().partition(is_running);
    let output = args.output.display();
    if !running.is_empty() && args.by.is_none() && meanest_read::is_grouped_summary(&args.output) {
        bail!(Usage(format!(
            "{output} has groups, which it would lose; give --by as before, or another --output"
        )));
    }
    if !running.is_empty() && !args.reading.conditions.is_empty() {
        bail!(Usage(format!(
            "{output} would lose the rows that --where leaves out; give another --output"
        )));
    }
    overlap::check([args.output.as_path()], others.into_iter().map(PathBuf::as_path))
}

pub fn sql(args: &SqlArgs) -> Result<()> {
    let query = meanest_read::summary_query(
        args.dialect.into(),
        &args.table.0,
        &args.column,
        args.by.as_deref(),
    );
    terminal::write_stdout(&query.map_err(|error| Usage(error.to_string()))?)
}
