//! One module per subcommand: read, call the library, hand the results to `output`.

pub mod backtest;
pub mod compare;
pub mod estimate;
pub mod summary;

use anyhow::{Context, Result, bail};
use meanest::Sample;

use crate::args::{SourceArgs, Usage};
use crate::input::{self, Metric, Request};
use crate::output::Notice;

/// Reads FILE, and the background of each of its metrics if one is given and `borrowing` says that it will be used.
fn read(
    source: &SourceArgs,
    request: Request,
    borrowing: bool,
) -> Result<Vec<(Metric, Option<Sample<'static>>)>> {
    let Some(path) = source.background.as_deref().filter(|_| borrowing) else {
        return Ok(input::read(&source.file, &request)?
            .into_iter()
            .map(|metric| (metric, None))
            .collect());
    };
    if source.paths().all(|path| path.as_os_str() == "-") {
        bail!(Usage(
            "standard input can be read only once; give a file for the sample or the background"
                .into()
        ));
    }
    if source.background_column.is_some() && request.columns.len() > 1 {
        bail!(Usage("--background-column names one column, so it needs a single --column".into()));
    }
    let request = Request { lenient: true, ..request };
    let metrics = input::read(&source.file, &request)?;
    let columns =
        source.background_column.clone().map_or(request.columns.clone(), |column| vec![column]);
    let backgrounds = input::read(
        path,
        &Request { columns, by: None, per: None, covariate: None, is_background: true, ..request },
    )?;
    if let Some(name) = source
        .reading
        .count_column
        .as_ref()
        .filter(|_| !metrics[0].counted && !backgrounds[0].counted)
    {
        bail!("neither file has the count column {name:?}");
    }
    let join = |(mut metric, background): (Metric, Metric)| {
        let of_background = |notice: Notice| Notice {
            message: format!("In the background: {}", notice.message),
            ..notice
        };
        metric.notices.extend(background.notices.into_iter().map(of_background));
        (metric, background.groups.into_iter().next().map(|group| group.sample))
    };
    Ok(metrics.into_iter().zip(backgrounds).map(join).collect())
}

/// Reads one column of FILE by group, and its background if one is given and `borrowing` says that it will be used.
fn read_one(
    source: &SourceArgs,
    request: Request,
    borrowing: bool,
) -> Result<(Metric, Option<Sample<'static>>)> {
    read(source, request, borrowing)?.pop().context("no column was read")
}
