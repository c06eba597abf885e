use std::sync::Arc;

use meanest::plan::{self, Goal};
use meanest_read::{Message, Metric};
use meanest_report::PlanReport;

use super::data::{Data, columns};
use super::labels::Labels;
use super::{Work, metric};
use crate::error::{Error, Result};
use crate::outcome::Product;
use crate::progress::Progress;
use crate::request::Plan;

/// The steps in which progress is told.
const STEPS: u64 = 1000;

pub fn read(request: Plan, data: &mut Data<'_>) -> Result<Work> {
    let mut columns = labels(&request).added_to(columns(&request.column, &None));
    (columns.unit, columns.per) = (request.unit.clone(), request.per.clone());
    let metric = data.read_one(&columns, &request.reading, None)?;
    let progress = Arc::clone(&data.progress);
    Ok(Box::new(move || Ok(Product::Report(Box::new(plan(request, metric, progress)?)))))
}

fn labels(request: &Plan) -> Labels<'_> {
    Labels { covariates: &request.covariate, cluster: request.cluster.as_ref(), segment: None }
}

fn plan(request: Plan, mut metric: Metric, progress: Progress) -> Result<PlanReport> {
    let past =
        metric.groups.pop().ok_or_else(|| Error::data(Message::new("no values were read")))?;
    let past = labels(&request).arm(past, &metric.covariates)?;
    let goal = request
        .lift
        .map_or(Goal::Units(request.units.unwrap_or_default()), |lift| Goal::Lift(lift.0));
    let plan = plan::Plan::new(goal)
        .with_power(request.power)
        .with_level(request.level)
        .with_split(request.split.control, request.split.treatment)
        .with_seed(request.seed)
        .with_progress(move |done: f64| {
            progress("Simulating experiments", (done * STEPS as f64) as u64, Some(STEPS))
        });
    let plan = request.looks.into_iter().fold(plan, plan::Plan::with_looks);
    let report = PlanReport::new(&metric.name, &plan, &plan.run(&past)?);
    Ok(report
        .with_covariates(request.covariate)
        .with_per(request.per)
        .with_cluster(request.cluster)
        .with_notices(metric::notices(&metric)))
}
