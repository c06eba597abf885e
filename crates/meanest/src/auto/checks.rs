//! The default estimator's diagnostics and warnings.
//!
//! The model itself deals with a background that fits badly, so that is worth a warning only if the user chose the
//! background, and can choose another.

use meanest_evt::{Background, Moments, Sample, Tail};
use meanest_tilt::PooledTilt;

use super::study::Points;
use crate::diagnostics::{FEW_POSITIVES, IGNORED, extreme_warnings, heaviness_warning, tail_share};
use crate::{Diagnostics, Estimate, Source, Warning};

/// The fit test must be this sure, since a difference that is hard to see is also one that the model allows for.
const FIT_LEVEL: f64 = 0.001;
/// Or it must be this sure,
const DOUBT_LEVEL: f64 = 0.05;
/// with the background's tail index outside the sample's interval at this level.
const INDEX_LEVEL: f64 = 0.999;

/// Where a sample's background came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Chosen,
    OtherGroups,
}

pub(super) struct Checks<'c> {
    pub sample: &'c Sample<'c>,
    pub background: Option<&'c Background<'c>>,
    pub origin: Origin,
    pub points: &'c Points,
    /// The share of the estimate that the background's values make up.
    pub borrowed: f64,
}

impl Checks<'_> {
    /// The estimate with its diagnostics and warnings.
    pub fn apply(&self, estimate: Estimate) -> Estimate {
        let (top, background_top) = (self.points.sample_top(), self.points.background_top());
        let mut diagnostics = Diagnostics::of_tails(top.as_ref(), background_top.as_ref());
        diagnostics.background_weight = Some(self.borrowed);
        let mut estimate = estimate;
        if let Some(tilt) = self.test_tilt() {
            diagnostics.fit_score = Some(tilt.test_shape(self.points.cap).index);
            diagnostics.effective_size = Some(tilt.effective_size());
            diagnostics.tail_share = tail_share(self.bulk(), self.sample, estimate.mean());
            estimate = estimate
                .with_threshold(tilt.threshold(), tilt.exceedances())
                .with_tilt(tilt.kappa(), &[tilt.eta()]);
        }
        let index = diagnostics.background_tail_index.or(diagnostics.sample_tail_index);
        let lent = background_top
            .as_ref()
            .filter(|_| self.origin == Origin::Chosen && self.background_matters(&diagnostics));
        estimate
            .with_tail_index(index.map(|index| index.value()))
            .with_warnings(self.own_warnings(top.as_ref()))
            .with_warnings(heaviness_warning(top.as_ref(), lent))
            .with_left_tail_check(self.sample)
            .with_warnings(self.background_warnings(&diagnostics, lent))
            .with_diagnostics(diagnostics)
    }

    /// The paper's tilt at one threshold, for its test of fit.
    fn test_tilt(&self) -> Option<PooledTilt> {
        let (sample, background) = (self.points.sample.as_ref()?, self.points.background.as_ref()?);
        let threshold = self.points.test_threshold;
        let exceedances = self.sample.ordered().count_above(threshold);
        let median_excess = self.sample.ordered().largest(exceedances.div_ceil(2)) - threshold;
        PooledTilt::fit(sample, background, threshold, threshold.max(3.0 * median_excess)).ok()
    }

    /// The sample's values up to the threshold of that tilt.
    fn bulk(&self) -> Moments {
        let ascending = self.sample.ordered().iter().rev();
        let bulk = ascending.take_while(|pair| pair.0 <= self.points.test_threshold);
        Moments::of(bulk.map(|(value, count)| (value, count as f64)))
    }

    /// Even with little weight the background says how heavy the tail may be, unless it is plainly the heavier.
    fn background_matters(&self, diagnostics: &Diagnostics) -> bool {
        self.borrowed >= IGNORED || diagnostics.background_index_is_plausible()
    }

    fn own_warnings(&self, top: Option<&Tail>) -> Vec<Warning> {
        let top = top.or(self.points.sample.as_ref());
        let mut warnings = self.extremes(top, Source::Sample);
        let count = self.sample.positive_count();
        // A thin group of a portfolio is expected, and its interval allows for it.
        if count < FEW_POSITIVES && self.origin == Origin::Chosen {
            warnings.push(Warning::FewExceedances { count });
        }
        warnings
    }

    /// Warnings about the largest values. A few ties at the top are reported only if the fit took them for a cut.
    fn extremes(&self, top: Option<&Tail>, source: Source) -> Vec<Warning> {
        let warnings = top.into_iter().flat_map(|top| extreme_warnings(top, source));
        let holds = |warning: &Warning| match warning {
            Warning::TopCoded { value, .. } => self.points.ceiling == Some(*value),
            _ => self.sample.positive_count() >= super::study::FEWEST_POSITIVES,
        };
        warnings.filter(holds).collect()
    }

    fn background_warnings(&self, diagnostics: &Diagnostics, lent: Option<&Tail>) -> Vec<Warning> {
        let Some(background) = self.background else { return vec![Warning::NoBackground] };
        if self.origin == Origin::OtherGroups {
            return Vec::new();
        }
        let mut warnings = self.extremes(lent, Source::Background);
        let test = diagnostics.fit_score.zip(diagnostics.fit_p_value());
        if let Some((score, p_value)) = test.filter(|test| test.1 < fit_level(diagnostics)) {
            warnings.push(Warning::DifferentTails { sample_heavier: score > 0.0, p_value });
        }
        if background.positive_count() < self.sample.positive_count() {
            warnings.push(Warning::SmallBackground {
                effective_size: diagnostics.effective_size.unwrap_or(0.0),
                exceedances: self.sample.ordered().count_above(self.points.test_threshold),
            });
        }
        if self.borrowed < IGNORED && test.is_none_or(|(_, p_value)| p_value < DOUBT_LEVEL) {
            warnings.push(Warning::BackgroundIgnored { weight: self.borrowed });
        }
        warnings
    }
}

fn fit_level(diagnostics: &Diagnostics) -> f64 {
    let indices = diagnostics.sample_tail_index.zip(diagnostics.background_tail_index);
    let differ = indices.is_some_and(|(own, background)| {
        own.interval(INDEX_LEVEL).is_ok_and(|interval| !interval.contains(background.value()))
    });
    if differ { DOUBT_LEVEL } else { FIT_LEVEL }
}
