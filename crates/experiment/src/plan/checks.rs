//! What there is to know before relying on a plan.

use meanest_core::Warning;
use meanest_core::diagnostics::FEW_POSITIVES;

use super::results::{TestForecast, clusters_for};
use crate::compare::{Arm, MetricKind, clusters_warning};

/// With fewer past clusters, their variance is not known to within a quarter.
const FEW_PAST_CLUSTERS: u64 = 30;

/// `sizes` are those of the two planned arms, if the first test reaches its power.
pub(super) fn warnings(
    past: &Arm<'_>,
    tests: &[TestForecast],
    sizes: Option<[u64; 2]>,
    cluster_size: Option<f64>,
) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(sizes.and_then(|sizes| little_history(past, sizes)));
    if let Some(size) = cluster_size {
        let planned = sizes.map(|sizes| sizes.iter().map(|&units| clusters_for(units, size)).sum());
        warnings.extend(planned.and_then(clusters_warning));
        warnings.extend(few_past_clusters(past.assigned()));
    }
    warnings.extend(few_past_buyers(past));
    let is_out_of_reach = tests.iter().any(|test| test.point.is_none());
    warnings.extend(is_out_of_reach.then_some(Warning::PowerOutOfReach));
    warnings
}

fn little_history(past: &Arm<'_>, [control, treated]: [u64; 2]) -> Option<Warning> {
    let (units, planned) = (past.sample.count(), control.max(treated));
    // A share is known well from far fewer units than are planned, and has no unseen values.
    (past.kind() != MetricKind::Binary && planned > units).then(|| {
        let message = format!(
            "The past data have {units} units, fewer than the {planned} of a planned arm. The experiment will meet \
             larger values than they hold, so it will likely have less power, most of all under Welch's test. \
             Plan from a longer period."
        );
        Warning::LittleHistory { units, planned, message }
    })
}

fn few_past_clusters(count: u64) -> Option<Warning> {
    (count < FEW_PAST_CLUSTERS).then(|| {
        let message = format!(
            "The past data have only {count} clusters, which say little of how much clusters differ. So the plan may \
             be far off; plan from more of them."
        );
        Warning::FewPastClusters { count, message }
    })
}

fn few_past_buyers(past: &Arm<'_>) -> Option<Warning> {
    let count = past.sample.iter().filter(|&(value, _)| value != 0.0).map(|(_, count)| count).sum();
    (count < 3 * FEW_POSITIVES).then(|| {
        let message = format!(
            "The past data have only {count} non-zero values, so the plan is rough. Plan from a longer period."
        );
        Warning::FewPastBuyers { count, message }
    })
}
