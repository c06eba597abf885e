use anyhow::{Result, bail};
use rayon::prelude::*;

use super::{Backgrounds, Use};
use crate::args::{EstimateArgs, Method, Usage};
use crate::input::Group;
use crate::output::estimate::{Document, Row};
use crate::output::{self, notify};

pub fn run(args: &EstimateArgs) -> Result<()> {
    let (method, estimator) = (args.method.method(), args.method.estimator()?);
    if method == Method::Tilt && args.source.background.is_none() && args.by.is_none() {
        bail!(Usage("the tilt borrows a tail: give --background FILE, or --by NAME to borrow from other groups".into()));
    }
    let usage = if args.method.borrows() { Use::Once } else { Use::None };
    if usage == Use::None && args.source.background.is_some() {
        notify("note", &format!("--method {} makes no use of --background.", method.name()));
    }
    let (metric, backgrounds) = Backgrounds::read(&args.source, &args.column, &args.by, usage)?;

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
    let document = Document::new(metric.name, args.output.level, results, metric.notices);
    output::print(&document, args.output.format)?;
    match document.results.iter().filter(|row| row.error.is_some()).count() {
        0 => Ok(()),
        failed => bail!("{failed} of {} groups have no estimate", document.results.len()),
    }
}
