use std::ops::ControlFlow;

use anyhow::{Context, Result};
use meanest_report::PlanReport;

use crate::args::PlanArgs;
use crate::{input, overlap, progress, terminal};

/// The steps of the progress bar.
const STEPS: u64 = 1000;

pub fn run(args: &PlanArgs) -> Result<()> {
    overlap::check(args.output.report.as_deref(), [args.file.as_path()])?;
    let mut request = input::request(&args.column, &None);
    (request.unit, request.per, request.covariate) =
        (args.unit.clone(), args.per.clone(), args.covariate.clone());
    let mut table = input::with_reader(&args.reading, |reader| {
        reader.read(input::source(&args.file), &request)
    })?;
    input::show_notes(&table.notes);
    let mut metric = table.metrics.pop().context("no column was read")?;
    let past = input::arm(metric.groups.pop().context("no values were read")?)?;

    let bar = progress::bar("Simulating experiments".into(), Some(STEPS));
    let watched = args.plan().with_progress(move |done| {
        bar.set_position((done * STEPS as f64) as u64);
        ControlFlow::Continue(())
    });
    let forecast = watched.run(&past)?;
    drop(watched);
    let report = PlanReport::new(&metric.name, &args.plan(), &forecast)
        .with_covariate(args.covariate.clone())
        .with_per(args.per.clone())
        .with_notices(input::notices(&metric));
    terminal::deliver(&report, &args.output, Default::default())
}
