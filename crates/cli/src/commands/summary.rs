//! `meanest summarize` and `meanest sql`.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::HumanCount;

use crate::args::{SqlArgs, SummarizeArgs};
use crate::usage::Usage;
use crate::{files, input, terminal};

pub fn summarize(args: &SummarizeArgs) -> Result<()> {
    // Adding a day's rows to a running summary replaces an input on purpose. Replacing raw data would lose it.
    let raw =
        args.files.iter().filter(|path| !meanest_read::is_summary(path)).map(PathBuf::as_path);
    files::check_distinct([args.output.as_path()], raw)?;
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

pub fn sql(args: &SqlArgs) -> Result<()> {
    let query = meanest_read::summary_query(
        args.dialect.into(),
        &args.table.0,
        &args.column,
        args.by.as_deref(),
    );
    terminal::write_stdout(&query.map_err(|error| Usage(error.to_string()))?)
}
