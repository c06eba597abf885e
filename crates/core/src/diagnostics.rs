//! Checks on the data and the fit, and the warnings that follow from them.

use meanest_evt::{Hill, Moments, Sample, Tail};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::interval::critical_value;
use crate::{Error, Interval, Source, Warning};

/// A fit test is reported as failed below this p-value. With several checks in each result, a stricter level than 5%
/// keeps false warnings rare.
const FIT_LEVEL: f64 = 0.01;
/// With fewer positive values, an interval is rougher than its level says.
pub const FEW_POSITIVES: u64 = 30;
/// A background with less weight than this is reported as ignored.
pub const IGNORED: f64 = 0.15;
/// Intervals keep their level up to a tail index of about 0.6, and have lost it by 0.8.
const VERY_HEAVY: f64 = 0.73;
/// In a Pareto tail the largest value is this many times the next with probability 10^(−1/γ): 2% at γ = 0.6.
const DOMINANT_RATIO: f64 = 10.0;

/// Hill's estimate of a tail index γ. The variance is infinite from 0.5, and the mean from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TailIndex(Hill);

impl TailIndex {
    /// The estimate.
    pub fn value(&self) -> f64 {
        self.0.tail_index()
    }

    /// Its confidence interval, which is symmetric in ln γ.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<Interval, Error> {
        let factor =
            (critical_value(level, f64::INFINITY)? / (self.0.exceedances() as f64).sqrt()).exp();
        Interval::new(self.value() / factor, self.value() * factor)
    }
}

/// How well the data suit the method. A field is `None` where the method or the data do not provide it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The sample's tail index.
    pub sample_tail_index: Option<TailIndex>,
    /// The background's, above the same threshold.
    pub background_tail_index: Option<TailIndex>,
    /// The score test of the tilt's fit: standard normal if it fits, and positive if the sample's tail is the heavier.
    pub fit_score: Option<f64>,
    /// The number of equally weighted background values that the tilted ones are worth.
    pub effective_size: Option<f64>,
    /// How much of the estimate rests on the background, from 0 to 1.
    pub background_weight: Option<f64>,
    /// The share of the estimate that comes from above the threshold.
    pub tail_share: Option<f64>,
    /// Z, the weight on the sample's own experience, from 0 to 1.
    pub credibility: Option<f64>,
}

impl Diagnostics {
    /// The two-sided p-value of [`fit_score`](Self::fit_score).
    pub fn fit_p_value(&self) -> Option<f64> {
        self.fit_score.map(|score| 2.0 * Normal::standard().sf(score.abs()))
    }

    /// Those that the two tails alone give: their indices.
    pub fn of_tails(sample: Option<&Tail>, background: Option<&Tail>) -> Self {
        let index = |tail: Option<&Tail>| Hill::new(tail?).ok().map(TailIndex);
        Self {
            sample_tail_index: index(sample),
            background_tail_index: index(background),
            ..Self::default()
        }
    }

    /// Whether the background's tail is not plainly heavier than the sample's.
    pub fn background_index_is_plausible(&self) -> bool {
        self.sample_tail_index.zip(self.background_tail_index).is_some_and(|(own, background)| {
            own.interval(0.95).is_ok_and(|interval| interval.high() > background.value())
        })
    }

    /// Warnings about borrowing, for a fit with this many exceedances.
    pub fn borrowing_warnings(
        &self,
        exceedances: Option<u64>,
    ) -> impl Iterator<Item = Warning> + use<> {
        let misfit =
            self.fit_score.zip(self.fit_p_value()).filter(|&(_, p_value)| p_value < FIT_LEVEL);
        let misfit = misfit.map(|(score, p_value)| different_tails(score, p_value));
        // A small sample gives any background little weight. That is only worth a warning when it is next to none.
        let bar =
            if self.fit_p_value().is_none_or(|p_value| p_value < 0.05) { IGNORED } else { 0.01 };
        let ignored = self.background_weight.filter(|&weight| weight < bar);
        // At twice the sample's count, the background's noise still undoes a third of the gain.
        let small =
            self.effective_size.zip(exceedances).filter(|&(size, count)| size < 2.0 * count as f64);
        let small = small.map(|(size, count)| small_background(size, count));
        misfit.into_iter().chain(small).chain(ignored.map(background_ignored))
    }
}

/// The warning that the fit test failed, with this [score](Diagnostics::fit_score).
pub fn different_tails(score: f64, p_value: f64) -> Warning {
    let sample_heavier = score > 0.0;
    let message = format!(
        "The sample's tail is {} than the background's ({}), so borrowing it is biased. \
         A more closely related background would help.",
        if sample_heavier { "heavier" } else { "lighter" },
        if p_value < 0.001 { "p < 0.001".into() } else { format!("p = {p_value:.3}") }
    );
    Warning::DifferentTails { sample_heavier, p_value, message }
}

/// The warning that the background's tail adds little to the sample's.
pub fn small_background(effective_size: f64, exceedances: u64) -> Warning {
    let message = format!(
        "The background's tail is worth {effective_size:.0} values against the sample's {exceedances}, \
         so it adds little. A larger background would help."
    );
    Warning::SmallBackground { effective_size, exceedances, message }
}

/// The warning that the background kept little weight.
pub fn background_ignored(weight: f64) -> Warning {
    let message = format!(
        "The sample is too small or too unlike the background to borrow safely, so that got only {:.0}% of the weight. \
         The rest is the sample's own mean, with its most extreme value held back.",
        100.0 * weight
    );
    Warning::BackgroundIgnored { weight, message }
}

/// The warning that a tail holds few values.
pub fn few_exceedances(count: u64) -> Warning {
    let message = format!(
        "The tail holds only {count} of the sample's values, so the interval is rough. \
         More data or a lower threshold would help."
    );
    Warning::FewExceedances { count, message }
}

/// That warning under ten values, which fix a tail's scale only to within about half of itself.
pub fn exceedances_warning(count: u64) -> Option<Warning> {
    (count < 10).then(|| few_exceedances(count))
}

/// The share of `mean` that is not from the `bulk`. It has no meaning when negative values outweigh the rest.
pub fn tail_share(bulk: Moments, sample: &Sample<'_>, mean: f64) -> Option<f64> {
    Some(1.0 - bulk.count() / sample.count() as f64 * (bulk.mean() / mean))
        .filter(|share| (0.0..=1.0).contains(share))
}

/// The number of a sample's largest values from which its tail index is reported.
pub fn index_count(sample: &Sample<'_>) -> u64 {
    let positives = sample.positive_count();
    (2 * positives.isqrt()).min(positives / 2)
}

/// The sample's largest values, or all its positive ones if those are tied.
pub fn top(sample: &Sample<'_>) -> Option<Tail> {
    let threshold = sample.largest_positive(index_count(sample) + 1).ok()?;
    sample.tail(threshold).or_else(|_| sample.tail(0.0)).ok()
}

/// Warnings about the largest values of one sample.
pub fn extreme_warnings(tail: &Tail, source: Source) -> impl Iterator<Item = Warning> + use<> {
    let mut points = tail.iter();
    let (value, count) = points.next().unwrap_or_default();
    let (next, next_count) = points.next().unwrap_or((tail.threshold(), 0.0));
    let dominant = count < 1.5 && next > 0.0 && value / DOMINANT_RATIO > next;
    let piled = count > 2.5 && count > 2.5 * next_count && next > 0.0;
    let dominant = dominant.then_some(Warning::DominantValue { source, value, next });
    dominant.into_iter().chain(piled.then_some(Warning::TopCoded {
        source,
        value,
        count: count.round() as u64,
    }))
}

/// A warning if the far tail is too heavy for a dependable interval. A borrowed tail is taken at its word, because the
/// estimate rests on it. The sample's is noisy, so it must be heavy by two standard errors.
pub fn heaviness_warning(sample: Option<&Tail>, borrowed: Option<&Tail>) -> Option<Warning> {
    let heavy = |tail: Option<&Tail>, margin: f64| {
        let FarIndex { value, count } = far_index(tail?)?;
        (value * (1.0 - margin / count.sqrt()) > VERY_HEAVY).then_some(value)
    };
    let tail_index = heavy(borrowed, 0.5).or_else(|| heavy(sample, 2.0))?;
    Some(if tail_index < 1.0 {
        let message = format!(
            "The tail is very heavy (index {tail_index:.2}). Much of the mean comes from values too rare to \
             have been seen, so it may lie beyond the interval. Quantiles are safer."
        );
        Warning::VeryHeavyTail { tail_index, message }
    } else {
        let message = format!(
            "The tail index is about {tail_index:.2}, and from 1 the mean is infinite. Unless the values have \
             a limit, no estimate of it will settle. Quantiles are safer."
        );
        Warning::InfiniteMean { tail_index, message }
    })
}

/// Hill's estimate from the top of a tail, where it is least biased.
#[derive(Clone, Copy)]
pub struct FarIndex {
    /// The index.
    pub value: f64,
    /// The number of values behind it.
    pub count: f64,
}

/// `None` if the tail is too short to show one.
pub fn far_index(tail: &Tail) -> Option<FarIndex> {
    let (wanted, mut above) = ((4.0 * (tail.count() as f64).sqrt()).max(100.0), 0.0);
    // A point stands for values on both sides of it, so half of its count is above it.
    let base = tail.iter().find_map(|(value, count)| {
        above += count;
        (above - count / 2.0 >= wanted).then_some((value, above - count / 2.0))
    });
    let (base, count) = base.unwrap_or((tail.threshold(), above));
    let logs = tail
        .iter()
        .take_while(|point| point.0 > base)
        .map(|(value, count)| count * (value.ln() - base.ln()));
    (base > 0.0 && count >= 10.0).then(|| FarIndex { value: logs.sum::<f64>() / count, count })
}

/// A warning if the smallest value is further below the mean than a light tail would reach.
pub fn left_tail_warning(min: f64, moments: Moments) -> Option<Warning> {
    // No value is ever more than √n standard deviations out, so small samples need a lower bar than 6.
    let reach = (0.75 * moments.count().sqrt()).clamp(2.8, 6.0) * moments.std_dev();
    (min < 0.0 && moments.mean() - min > reach).then_some(Warning::HeavyOtherTail { value: min })
}
