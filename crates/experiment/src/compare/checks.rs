//! What there is to know before relying on a comparison.

use meanest_core::Warning;
use meanest_core::diagnostics::FEW_POSITIVES;
use meanest_evt::Sample;

use super::arm::Arm;
use super::balance::balance;
use super::fit::Fit;
use super::inference::Inference;
use super::regression::satterthwaite;
use super::results::{Experiment, MetricKind};
use crate::covariate::Cells;

/// The checks of the arms' sizes and covariates warn below this p-value, the usual bar for stopping an analysis.
const CHECK_LEVEL: f64 = 0.001;
/// With fewer clusters than this in two arms, the jackknife has not been shown to hold its level.
const FEW_CLUSTERS: u64 = 12;

pub(super) struct Checks<'c> {
    pub arms: &'c [Arm<'c>],
    pub control: usize,
    pub fit: &'c Fit,
    pub inference: &'c Inference,
    pub has_background: bool,
    /// Whether some comparison had too few units for its covariates.
    pub is_unadjusted: bool,
}

impl Checks<'_> {
    pub fn warnings(&self, experiment: &Experiment) -> Vec<Warning> {
        let Experiment { comparisons, clusters, .. } = experiment;
        let is_ignored = self.has_background && self.fit.borrowed.is_none();
        let mut warnings = Vec::from_iter(is_ignored.then_some(Warning::HistoryIgnored));
        warnings.extend(experiment.sample_ratio_p_value.and_then(sample_ratio));
        warnings.extend(self.few_clusters(clusters).or_else(|| self.uneven_clusters()));
        // Units of one cluster are not independent, as the check of balance would take them to be.
        if clusters.is_empty() {
            warnings.extend((0..self.arms[0].covariates.len()).filter_map(|at| self.imbalance(at)));
        }
        let shapes_differ = comparisons.iter().any(|it| it.plain_weight >= 0.5);
        warnings.extend(shapes_differ.then_some(Warning::DifferentShapes));
        warnings.extend(self.few_buyers());
        let lacks_lift = comparisons.iter().any(|it| it.lift.is_none());
        warnings.extend(lacks_lift.then_some(Warning::UndefinedLift));
        warnings.extend(self.fit.cells.iter().find_map(Cells::crowded).map(many_levels));
        warnings.extend(self.is_unadjusted.then_some(Warning::TooFewForCovariates));
        warnings
    }

    /// From the number of `clusters` in each arm, if they have any.
    fn few_clusters(&self, clusters: &[u64]) -> Option<Warning> {
        let others = clusters.iter().enumerate().filter(|&(arm, _)| arm != self.control);
        clusters_warning(others.map(|(_, count)| count + clusters[self.control]).min()?)
    }

    /// A warning if two arms' clusters are worth under half their number, and that is few.
    fn uneven_clusters(&self) -> Option<Warning> {
        let base = self.fit.arms[self.control].clusters.as_ref()?;
        let others = self.fit.arms.iter().enumerate().filter(|&(arm, _)| arm != self.control);
        others.filter_map(|(_, arm)| arm.clusters.as_ref()).find_map(|own| {
            let count = (base.sizes.len() + own.sizes.len()) as u64;
            let effective = (satterthwaite([base.balance(), own.balance()]) + 2.0).round() as u64;
            (effective < FEW_CLUSTERS.min(count / 2)).then(|| {
                let message = format!(
                    "The {count} clusters are so uneven, in size or between the arms, that they count as about {effective}. So \
                     the intervals are long. In a new experiment, split the largest clusters or leave them out."
                );
                Warning::UnevenClusters { count, effective, message }
            })
        })
    }

    /// A warning if the arms do not share this covariate, by Bonferroni's rule.
    fn imbalance(&self, index: usize) -> Option<Warning> {
        let covariates = &self.arms[0].covariates;
        let p_value = balance(&self.fit.cell_counts(index), self.inference);
        (p_value * (covariates.len() as f64) < CHECK_LEVEL).then(|| {
            let name = covariates[index].name.clone();
            let message = format!(
                "The covariate {} differs between the arms by more than chance ({}). If the treatment affected it, \
                 adjusting for it hides the effect: leave it out. If not, assignment or logging is probably at fault.",
                name.as_ref().map_or(format!("number {}", index + 1), |name| format!("{name:?}")),
                if p_value < 1e-9 { "p < 1e-9".into() } else { format!("p = {p_value:.1e}") }
            );
            Warning::CovariateImbalance { index, name, p_value, message }
        })
    }

    fn few_buyers(&self) -> Option<Warning> {
        let is_share = self.fit.kind == MetricKind::Binary;
        let informative = |sample: &Sample<'_>| {
            let non_zero: u64 =
                sample.iter().filter(|&(value, _)| value != 0.0).map(|(_, count)| count).sum();
            if is_share { non_zero.min(sample.count() - non_zero) } else { non_zero }
        };
        let fewest = self.fit.values.samples.iter().map(informative).min();
        let count = fewest.filter(|&count| count < FEW_POSITIVES)?;
        Some(if is_share {
            let message = format!(
                "An arm has only {count} of the rarer outcome, so its intervals are long and rough. \
                 Run the experiment for longer."
            );
            Warning::FewEvents { count, message }
        } else {
            let message = format!(
                "Non-zero values in one arm: only {count}. So its intervals are long and rough. \
                 Run the experiment for longer."
            );
            Warning::FewBuyers { count, message }
        })
    }
}

/// A warning if two arms have few clusters between them.
pub(crate) fn clusters_warning(count: u64) -> Option<Warning> {
    (count < FEW_CLUSTERS).then(|| {
        let message = format!(
            "A comparison rests on only {count} clusters. Under 12, its intervals are long, and may not hold their \
             level. Assign more clusters."
        );
        Warning::FewClusters { count, message }
    })
}

fn sample_ratio(p_value: f64) -> Option<Warning> {
    (p_value < CHECK_LEVEL).then(|| {
        let message = format!(
            "The arms' sizes do not match the expected split (p = {p_value:.1e}). Assignment or logging is \
             probably at fault; find the cause before trusting any comparison."
        );
        Warning::SampleRatio { p_value, message }
    })
}

fn many_levels(kept: usize) -> Warning {
    let message = format!(
        "A covariate has too many levels, so only the {kept} commonest are adjusted for. \
         Group them, or give each level's earlier mean as a number."
    );
    Warning::ManyLevels { kept, message }
}
