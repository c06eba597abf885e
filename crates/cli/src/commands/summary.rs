//! `meanest summarize` and `meanest sql`.

use std::path::PathBuf;

use anyhow::Result;

use crate::args::{SqlArgs, SummarizeArgs};
use crate::input::{self, Request};
use crate::output::{file, notify, number, write_stdout};
use crate::summary_format;

pub fn summarize(args: &SummarizeArgs) -> Result<()> {
    // Adding a day's rows to a running summary replaces an input on purpose. Replacing raw data would lose it.
    let raw = args.files.iter().filter(|path| !input::is_summary(path)).map(PathBuf::as_path);
    file::check_distinct([args.output.as_path()], raw)?;
    let request = Request {
        columns: Vec::from_iter(args.column.clone()),
        by: args.by.clone(),
        ..Request::new(&args.reading)
    };
    let groups = input::summarize(&args.files, &request)?;
    file::write(&args.output, &summary_format::write(&groups)?)?;
    let rows =
        number::count(groups.iter().fold(0, |rows, group| group.1.count().saturating_add(rows)));
    let grouped =
        args.by.as_ref().map_or(String::new(), |_| format!(" in {} groups", groups.len()));
    notify("note", &format!("Summarised {rows} values{grouped} to {}.", args.output.display()));
    Ok(())
}

pub fn sql(args: &SqlArgs) -> Result<()> {
    write_stdout(&summary_format::query(
        args.dialect,
        &args.table.0,
        &args.column,
        args.by.as_deref(),
    ))
}
