//! `meanest summarize` and `meanest sql`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::args::{SqlArgs, SummarizeArgs};
use crate::input::{self, Inputs};
use crate::outcome::{Outcome, Summarised, Work};
use crate::usage::Usage;
use crate::{files, overlap};

pub fn read(args: SummarizeArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    args.output.iter().try_for_each(|output| check_output(&args, output))?;
    let sources = Vec::from_iter(args.files.iter().map(|path| inputs.source(path)));
    let request = input::request(&args.column, &args.by);
    let summaries =
        inputs.with_reader(&args.reading, |reader| reader.summarize(sources, &request))?;
    inputs.show_notes(&summaries.notes);
    Ok(Box::new(move || {
        let parquet = summaries.to_parquet()?;
        args.output.iter().try_for_each(|output| files::write(output, &parquet))?;
        let counts =
            summaries.groups.into_iter().map(|(label, summary)| (label, summary.count())).collect();
        Ok(Outcome::Summary(Summarised { parquet, counts }))
    }))
}

/// Adding a day's rows to a running summary replaces an input on purpose, which is allowed if nothing is lost.
fn check_output(args: &SummarizeArgs, output: &Path) -> Result<()> {
    let is_running =
        |path: &&PathBuf| overlap::is_same_file(path, output) && meanest_read::is_summary(path);
    let (running, others): (Vec<_>, Vec<_>) = args.files.iter().partition(is_running);
    let name = output.display();
    if !running.is_empty() && args.by.is_none() && meanest_read::is_grouped_summary(output) {
        bail!(Usage(format!(
            "{name} has groups, which it would lose; give --by as before, or another --output"
        )));
    }
    if !running.is_empty() && !args.reading.conditions.is_empty() {
        bail!(Usage(format!(
            "{name} would lose the rows that --where leaves out; give another --output"
        )));
    }
    overlap::check([output], others.into_iter().map(PathBuf::as_path))
}

pub fn sql(args: &SqlArgs) -> Result<Outcome> {
    let query = meanest_read::summary_query(
        args.dialect.into(),
        &args.table.0,
        &args.column,
        args.by.as_deref(),
    );
    Ok(Outcome::Query(query.map_err(|error| Usage(error.to_string()))?))
}
