//! The default estimator's diagnostics and warnings.
//!
//! The model itself deals with a background that fits badly, so that is worth a warning only if the user chose the
//! background, and can choose another.

use meanest_core::diagnostics::{
    FEW_POSITIVES, IGNORED, background_ignored, different_tails, extreme_warnings, few_exceedances,
    heaviness_warning, index_count, small_background, tail_share,
};
use meanest_core::formulas::cap_rank;
use meanest_core::{Diagnostics, Estimate, Source, Warning};
use meanest_evt::{Background, Moments, Sample, Summary, Tail};
use meanest_tilt::PooledTilt;

use super::amounts::Amounts;
use super::mean::Mean;
use super::statistics::{Sufficient, THIN};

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

/// Both samples' positive values as a few hundred points, and the places at which they are checked.
pub(super) struct Tails {
    pub sample: Option<Tail>,
    pub background: Option<Tail>,
    /// The tail indices are reported from above this.
    index_threshold: f64,
    /// The fit is tested above this. Lower down the samples differ in ways that do not matter, and higher up a test
    /// has no power.
    test_threshold: f64,
}

impl Tails {
    pub fn new(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Self {
        let positives = sample.positive_count();
        let leaving = |count: u64| {
            Summary::align(sample.ordered().largest(count + 1).max(0.0), sample, background)
        };
        let index_threshold =
            if positives as f64 <= THIN { 0.0 } else { leaving(index_count(sample)) };
        let test_threshold = leaving((8 * positives.isqrt()).min(positives / 3));
        // Ties at the top get a point of their own, which shows top-coding.
        let tops = [sample.max(), background.map_or(0.0, Background::max)].map(f64::next_down);
        let cuts = [sample.max(), tops[0], tops[1], index_threshold, test_threshold];
        Self {
            sample: sample.coarse_tail(0.0, &cuts).ok(),
            background: background.and_then(|background| background.coarse_tail(0.0, &cuts).ok()),
            index_threshold,
            test_threshold,
        }
    }

    /// The test of fit caps both samples as the tilts do.
    fn cap(&self) -> f64 {
        let [sample, background] =
            [&self.sample, &self.background].map(|tail| Amounts::new(tail.as_ref(), 1.0));
        let both = sample.with(&background);
        both.largest(cap_rank(both.count()))
    }

    fn sample_top(&self) -> Option<Tail> {
        self.sample.as_ref()?.above(self.index_threshold).ok()
    }

    fn background_top(&self) -> Option<Tail> {
        self.background.as_ref()?.above(self.index_threshold).ok()
    }
}

pub(super) struct Checks<'c> {
    pub sample: &'c Sample<'c>,
    pub background: Option<&'c Background<'c>>,
    pub origin: Origin,
    pub tails: &'c Tails,
    pub sufficient: &'c Sufficient,
    pub mean: &'c Mean,
}

impl Checks<'_> {
    /// The estimate with its diagnostics and warnings.
    pub fn apply(&self, estimate: Estimate) -> Estimate {
        let (top, background_top) = (self.tails.sample_top(), self.tails.background_top());
        let mut diagnostics = Diagnostics::of_tails(top.as_ref(), background_top.as_ref());
        diagnostics.background_weight = Some(self.mean.severity.borrowed);
        diagnostics.credibility = Some(self.mean.credibility);
        let mut estimate = estimate;
        if let Some(tilt) = self.test_tilt() {
            diagnostics.fit_score = Some(tilt.test_shape(self.tails.cap()).index);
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
        let (sample, background) = (self.tails.sample.as_ref()?, self.tails.background.as_ref()?);
        let threshold = self.tails.test_threshold;
        let exceedances = self.sample.ordered().count_above(threshold);
        let median_excess = self.sample.ordered().largest(exceedances.div_ceil(2)) - threshold;
        PooledTilt::fit(sample, background, threshold, threshold.max(3.0 * median_excess)).ok()
    }

    /// The sample's values up to the threshold of that tilt.
    fn bulk(&self) -> Moments {
        let ascending = self.sample.ordered().iter().rev();
        let bulk = ascending.take_while(|pair| pair.0 <= self.tails.test_threshold);
        Moments::of(bulk.map(|(value, count)| (value, count as f64)))
    }

    /// Even with little weight the background says how heavy the tail may be, unless it is plainly the heavier.
    fn background_matters(&self, diagnostics: &Diagnostics) -> bool {
        self.mean.severity.borrowed >= IGNORED || diagnostics.background_index_is_plausible()
    }

    /// Whether a lone sample's estimate is its plain mean: one amount borrows nothing, and a thin sample caps nothing.
    fn is_plain(&self) -> bool {
        self.sample.positive_count() <= if self.background.is_some() { 1 } else { THIN as u64 }
    }

    fn own_warnings(&self, top: Option<&Tail>) -> Vec<Warning> {
        let top = top.or(self.tails.sample.as_ref());
        let mut warnings = self.extremes(top, Source::Sample);
        let count = self.sample.positive_count();
        // A thin group of a portfolio is expected, and its interval allows for it.
        if count < FEW_POSITIVES && self.origin == Origin::Chosen {
            warnings.push(if self.is_plain() { plain_mean(count) } else { few_exceedances(count) });
        }
        let has_no_width = self.mean.sides.above == 0.0 || self.background.is_none();
        if self.sample.min() == self.sample.max() && self.origin == Origin::Chosen && has_no_width {
            warnings.push(Warning::Constant { value: self.sample.max() });
        }
        warnings
    }

    /// Warnings about the largest values. A few ties at the top are reported only if the fit took them for a cut.
    fn extremes(&self, top: Option<&Tail>, source: Source) -> Vec<Warning> {
        let warnings = top.into_iter().flat_map(|top| extreme_warnings(top, source));
        let holds = |warning: &Warning| match warning {
            Warning::TopCoded { value, .. } => {
                self.sufficient.ceiling.is_some_and(|it| it <= 1.01 * value)
            }
            _ => self.sample.positive_count() > THIN as u64,
        };
        warnings.filter(holds).collect()
    }

    fn background_warnings(&self, diagnostics: &Diagnostics, lent: Option<&Tail>) -> Vec<Warning> {
        if self.is_plain() {
            return Vec::new();
        }
        let Some(background) = self.background else { return vec![Warning::NoBackground] };
        if self.origin == Origin::OtherGroups {
            return Vec::new();
        }
        let mut warnings = self.extremes(lent, Source::Background);
        let test = diagnostics.fit_score.zip(diagnostics.fit_p_value());
        if let Some((score, p_value)) = test.filter(|test| test.1 < fit_level(diagnostics)) {
            warnings.push(different_tails(score, p_value));
        }
        if background.positive_count() < self.sample.positive_count() {
            warnings.push(small_background(
                diagnostics.effective_size.unwrap_or(0.0),
                self.sample.ordered().count_above(self.tails.test_threshold),
            ));
        }
        if self.mean.severity.borrowed < IGNORED
            && test.is_none_or(|(_, p_value)| p_value < DOUBT_LEVEL)
        {
            warnings.push(background_ignored(self.mean.severity.borrowed));
        }
        warnings
    }
}

fn plain_mean(count: u64) -> Warning {
    let message = format!(
        "Only {count} of the values are on the modelled side of zero, too few for a tail. \
         This is the plain mean, and its interval may be too short."
    );
    Warning::PlainMean { count, message }
}

fn fit_level(diagnostics: &Diagnostics) -> f64 {
    let indices = diagnostics.sample_tail_index.zip(diagnostics.background_tail_index);
    let differ = indices.is_some_and(|(own, background)| {
        own.interval(INDEX_LEVEL).is_ok_and(|interval| !interval.contains(background.value()))
    });
    if differ { DOUBT_LEVEL } else { FIT_LEVEL }
}
