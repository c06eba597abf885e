use anyhow::{Result, bail};
use rayon::prelude::*;

use super::Backgrounds;
use crate::args::{EstimateArgs, Method, Usage};
use crate::input::{self, Group};
use crate::output::estimate::{Document, Row};
use crate::output::{self, notify};

pub fn run(args: &EstimateArgs) -> Result<()> {
    let (method, estimator) = (args.method.method(), args.method.estimator()?);
    if method == Method::Tilt && args.source.background.is_none() && args.by.is_none() {
        bail!(Usage("the tilt borrows a tail: give --background FILE, or --by NAME to borrow from other groups".into()));
    }
    let metric = input::read(&args.source.file, args.column.as_deref(), args.by.as_deref())?;
    let backgrounds = if method.borrows() {
        Backgrounds::new(&args.source, args.column.as_deref(), &metric.groups, false)?
    } else {
        if args.source.background.is_some() {
            notify("note", &format!("--method {} makes no use of --background.", method.name()));
        }
        Backgrounds::None
    };

    let estimate = |group: &Group| -> Result<Row, meanest::Error> {
        let background = backgrounds.of(group)?;
        Row::new(group, &estimator.estimate(&group.sample, background.as_ref())?, args.output.level)
    };
    let results = match metric.groups.as_slice() {
        [only] if args.by.is_none() => vec![estimate(only)?],
        groups => groups
            .par_iter()
            .map(|group| {
                estimate(group).unwrap_or_else(|error| Row::failed(group, method.name(), &error))
            })
            .collect(),
    };
    let document = Document::new(metric.name, args.output.level, results);
    output::print(&document, args.output.format)?;
    match document.results.iter().filter(|row| row.error.is_some()).count() {
        0 => Ok(()),
        failed => bail!("{failed} of {} groups have no estimate", document.results.len()),
    }
}
