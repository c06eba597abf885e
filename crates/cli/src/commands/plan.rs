use std::sync::Arc;

use anyhow::{Context, Result};
use meanest_read::{Metric, Request};
use meanest_report::PlanReport;

use crate::args::PlanArgs;
use crate::input::{self, Inputs};
use crate::listener::Listener;
use crate::outcome::{Outcome, Work};

/// The steps in which progress is told.
const STEPS: u64 = 1000;

pub fn read(args: PlanArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    let mut request = input::request(&args.column, &None);
    (request.unit, request.per) = (args.unit.clone(), args.per.clone());
    request = args.covariate.iter().fold(request, Request::with_covariate);
    let data = inputs.source(&args.file);
    let mut table = inputs.with_reader(&args.reading, |reader| reader.read(data, &request))?;
    inputs.show_notes(&table.notes);
    let (metric, listener) =
        (table.metrics.pop().context("no column was read")?, Arc::clone(&inputs.listener));
    Ok(Box::new(move || Ok(Outcome::Report(Box::new(plan(args, metric, listener)?)))))
}

fn plan(args: PlanArgs, mut metric: Metric, listener: Arc<dyn Listener>) -> Result<PlanReport> {
    let past = input::arm(metric.groups.pop().context("no values were read")?, &metric.covariates)?;
    let show = move |done: f64| {
        listener.progress("Simulating experiments", (done * STEPS as f64) as u64, Some(STEPS))
    };
    let plan = args.plan().with_progress(show);
    let report = PlanReport::new(&metric.name, &plan, &plan.run(&past)?);
    Ok(report
        .with_covariates(args.covariate)
        .with_per(args.per)
        .with_notices(input::notices(&metric)))
}
