//! A summary, and the query that computes one.

use std::path::Path;

use meanest_read::Message;

use super::Work;
use super::data::{Data, columns};
use crate::error::{Error, Result, advice};
use crate::input::Input;
use crate::outcome::{Product, Summarised};
use crate::request::{Sql, Summarize};
use crate::{files, overlap};

pub fn read(request: Summarize, data: &mut Data<'_>) -> Result<Work> {
    request.output.iter().try_for_each(|output| check_output(&request, &data.tables, output))?;
    let columns = columns(&request.column, &request.by);
    let summaries =
        data.reader(&request.reading, &columns).summarize(data.take_sources(), &columns)?;
    data.notes.extend(summaries.notes.iter().cloned());
    Ok(Box::new(move || {
        let parquet = summaries.to_parquet()?;
        request.output.iter().try_for_each(|output| files::write(output, &parquet))?;
        let counts =
            summaries.groups.into_iter().map(|(label, summary)| (label, summary.count())).collect();
        Ok(Product::Summary(Summarised { parquet, counts }))
    }))
}

/// Adding a day's rows to a running summary replaces an input on purpose, which is allowed if nothing is lost.
fn check_output(request: &Summarize, inputs: &[Input<'_>], output: &Path) -> Result<()> {
    let is_running =
        |path: &&Path| overlap::is_same_file(path, output) && meanest_read::is_summary(path);
    let (running, others): (Vec<_>, Vec<_>) =
        inputs.iter().filter_map(Input::file).partition(is_running);
    let refusal =
        |loss| Err(Error::request(Message::new(output.display().to_string()).advice(loss)));
    if !running.is_empty() && request.by.is_none() && meanest_read::is_grouped_summary(output) {
        return refusal(
            " has groups, which it would lose; give {by} as before, or another {output}",
        );
    }
    if !running.is_empty() && !request.reading.conditions.is_empty() {
        return refusal(" would lose the rows that {where} leaves out; give another {output}");
    }
    overlap::check([output], others)
}

pub fn sql(request: &Sql) -> Result<Product> {
    let Sql { dialect: Some(dialect), table: Some(table), column: Some(column), by } = request
    else {
        return Err(Error::request(advice("the query needs {dialect}, {table} and {column}")));
    };
    let query = meanest_read::summary_query(*dialect, &table.0, column, by.as_deref());
    Ok(Product::Query(query.map_err(|error| Error::request(error.message().clone()))?))
}
