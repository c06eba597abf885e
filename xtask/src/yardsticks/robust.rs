//! Robust log credibility, the strongest simple rival to `auto` on a portfolio.
//!
//! 1. Cap each group at one multiple of its own mean: the 99.7th percentile of those ratios, over all the groups.
//! 2. Shrink the logs of the capped means towards each other, by empirical Bayes.
//! 3. Load all the groups alike, so that the total is kept.
//!
//! The mean in step 1 is that of the positive values, so that the cap trims large amounts and never frequent ones.
//! Negative values go through the same steps as a portfolio of their own, which is subtracted.

use meanest::Sample;
use meanest::portfolio::Group;

/// The quantile of the ratios at which they are capped. Zeros count, as ratios of 0.
const CAP_LEVEL: f64 = 0.997;
/// Where nearly all the rows are zero, that quantile is 0 too. So at most this share of the positive ones is capped.
const MOST_CAPPED: f64 = 0.5;
/// The degrees of freedom that the pooled dispersion has beside a group's own, which a few skewed values understate.
const POOLED_DEGREES_OF_FREEDOM: f64 = 10.0;
/// Keeps the weight of a group of equal values finite.
const LEAST_VARIANCE: f64 = 1e-12;

/// Each group's mean per row.
pub fn robust_log_credibility(groups: &[Sample<'_>]) -> Vec<f64> {
    robust_log_credibility_with_exposure(&Vec::from_iter(groups.iter().cloned().map(Group::new)))
}

/// Each group's mean per unit of exposure, or per row if it has none. Rows of zero exposure are left out.
pub fn robust_log_credibility_with_exposure(groups: &[Group<'_>]) -> Vec<f64> {
    let [gains, losses] =
        [1.0, -1.0].map(|sign| rates(&Vec::from_iter(groups.iter().map(|it| rows(it, sign)))));
    gains.iter().zip(losses).map(|(gain, loss)| gain - loss).collect()
}

/// `count` equal rows.
#[derive(Clone, Copy)]
struct Row {
    value: f64,
    exposure: f64,
    count: f64,
}

/// The exposed rows, with the positive part of `sign` times each value.
fn rows(group: &Group<'_>, sign: f64) -> Vec<Row> {
    let row = |(at, (value, count)): (usize, (f64, u64))| Row {
        value: (sign * value).max(0.0),
        exposure: group.exposure().map_or(1.0, |exposure| exposure.values()[at]),
        count: count as f64,
    };
    group.sample().iter().enumerate().map(row).filter(|it| it.exposure * it.count > 0.0).collect()
}

fn sum(rows: &[Row], f: impl Fn(&Row) -> f64) -> f64 {
    rows.iter().map(|row| row.count * f(row)).sum()
}

/// The three steps, for values that are not negative.
fn rates(groups: &[Vec<Row>]) -> Vec<f64> {
    let totals = Vec::from_iter(groups.iter().map(|rows| sum(rows, |row| row.value)));
    let exposures = Vec::from_iter(groups.iter().map(|rows| sum(rows, |row| row.exposure)));
    if totals.iter().filter(|&&total| total > 0.0).count() < 2 {
        let plain = |(total, exposure): (&f64, &f64)| total / exposure.max(f64::MIN_POSITIVE);
        return totals.iter().zip(&exposures).map(plain).collect();
    }

    let all = groups.concat();
    let frequency = frequency(&all);
    let mut claims = Vec::from_iter(groups.iter().map(|rows| Claims::of(rows, frequency)));
    let positive_share = sum(&all, |row| f64::from(row.value > 0.0)) / sum(&all, |_| 1.0);
    let capped_share = ((1.0 - CAP_LEVEL) / positive_share).min(MOST_CAPPED);
    let cap = ratio_quantile(&claims, 1.0 - capped_share);
    claims.iter_mut().for_each(|claims| claims.cap(cap));

    let shrunk = shrink(&log_rates(&claims, &exposures), &exposures);

    let fitted: f64 = shrunk.iter().zip(&exposures).map(|(rate, exposure)| rate * exposure).sum();
    let load = totals.iter().sum::<f64>() / fitted;
    shrunk.iter().map(|rate| load * rate).collect()
}

/// The λ at which Σ (1 − exp(−λe)) is the number of positive rows. It is infinite if they all are.
fn frequency(rows: &[Row]) -> f64 {
    if rows.iter().all(|row| row.value > 0.0) {
        return f64::INFINITY;
    }
    let positives = sum(rows, |row| f64::from(row.value > 0.0));
    // The sum is concave in λ, so Newton's method rises to the root from below.
    let mut frequency = positives / sum(rows, |row| row.exposure);
    for _ in 0..100 {
        let gap = positives + sum(rows, |row| (-frequency * row.exposure).exp_m1());
        if gap < 1e-6 * positives {
            break;
        }
        frequency += gap / sum(rows, |row| row.exposure * (-frequency * row.exposure).exp());
    }
    frequency
}

/// A group's positive rows. Each one's exposure e is replaced by s = e / (1 − exp(−λe)), to which its expected value
/// is proportional: about the same for any single policy, and e itself for a whole class.
struct Claims {
    rows: Vec<Row>,
    share_of_zeros: f64,
}

impl Claims {
    fn of(all: &[Row], frequency: f64) -> Self {
        let given_positive = |row: &Row| Row {
            exposure: row.exposure / -(-frequency * row.exposure).exp_m1(),
            ..*row
        };
        let rows = Vec::from_iter(all.iter().filter(|row| row.value > 0.0).map(given_positive));
        Self { share_of_zeros: 1.0 - sum(&rows, |_| 1.0) / sum(all, |_| 1.0), rows }
    }

    /// Σy / Σs.
    fn mean(&self) -> f64 {
        sum(&self.rows, |row| row.value) / sum(&self.rows, |row| row.exposure)
    }

    fn cap(&mut self, ratio: f64) {
        let limit = ratio * self.mean();
        self.rows.iter_mut().for_each(|row| row.value = row.value.min(limit * row.exposure));
    }

    /// Σ s (r − 1)², where r is a row's ratio to its expected value.
    fn squares(&self) -> f64 {
        let mean = self.mean();
        sum(&self.rows, |row| row.exposure * (row.value / (mean * row.exposure) - 1.0).powi(2))
    }

    /// The expectation of [`Self::squares`] over φ. Ratios to a thin group's own mean cannot stray far from 1.
    ///
    /// # Formula
    /// (k − 1) / (1 + φ / Σs) for k rows, which is exact for gamma amounts, whose shares of the total are Dirichlet.
    fn degrees_of_freedom(&self, dispersion: f64) -> f64 {
        let count = sum(&self.rows, |_| 1.0);
        if count < 2.0 {
            return 0.0;
        }
        (count - 1.0) / (1.0 + dispersion / sum(&self.rows, |row| row.exposure))
    }

    /// The variance of the log of the total, by the delta method, if var r = φ / s for the `dispersion` φ.
    ///
    /// # Formula
    /// φ / Σs + (share of zeros) × Σs² / (Σs)²
    fn log_variance(&self, dispersion: f64) -> f64 {
        let size = sum(&self.rows, |row| row.exposure);
        let concentration = sum(&self.rows, |row| (row.exposure / size).powi(2));
        (dispersion / size + self.share_of_zeros * concentration).max(LEAST_VARIANCE)
    }
}

/// The first ratio of a row to its expected value whose cumulative share reaches `level`.
fn ratio_quantile(groups: &[Claims], level: f64) -> f64 {
    let mut ratios = Vec::new();
    for claims in groups {
        let mean = claims.mean();
        ratios.extend(claims.rows.iter().map(|row| (row.value / (mean * row.exposure), row.count)));
    }
    ratios.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut remaining = level * ratios.iter().map(|(_, count)| count).sum::<f64>();
    let reached = ratios.iter().find(|(_, count)| {
        remaining -= count;
        remaining <= 0.0
    });
    reached.map_or(f64::INFINITY, |&(ratio, _)| ratio)
}

/// A normal law for a log rate.
#[derive(Clone, Copy)]
struct Normal {
    mean: f64,
    variance: f64,
}

/// The φ at which the groups' squares add up to their expectation, by fixed-point steps that rise from 0.
fn pooled_dispersion(groups: &[Claims]) -> f64 {
    let squares: f64 = groups.iter().map(Claims::squares).sum();
    let step = |dispersion: f64, _| {
        let degrees: f64 = groups.iter().map(|it| it.degrees_of_freedom(dispersion)).sum();
        if degrees > 0.0 { squares / degrees } else { 0.0 }
    };
    (0..20).fold(0.0, step)
}

/// Each group's log rate and its sampling variance, if it has a positive row.
fn log_rates(groups: &[Claims], exposures: &[f64]) -> Vec<Option<Normal>> {
    let pooled = pooled_dispersion(groups);
    let log_rate = |(claims, exposure): (&Claims, &f64)| {
        let dispersion = (claims.squares() + POOLED_DEGREES_OF_FREEDOM * pooled)
            / (claims.degrees_of_freedom(pooled) + POOLED_DEGREES_OF_FREEDOM);
        (!claims.rows.is_empty()).then(|| Normal {
            mean: (sum(&claims.rows, |row| row.value) / exposure).ln(),
            variance: claims.log_variance(dispersion),
        })
    };
    groups.iter().zip(exposures).map(log_rate).collect()
}

/// Each group's rate under a prior N(μ, τ²) on its log.
///
/// # Formula
/// exp(μ + Z (x − μ)) with Z = τ² / (τ² + v), for a log rate x of variance v. A group with no positive row gets the
/// gamma–Poisson mean exp(μ) / (1 + τ² m), where m is the precision 1 / v that its exposure would bring on average.
fn shrink(log_rates: &[Option<Normal>], exposures: &[f64]) -> Vec<f64> {
    let observed = Vec::from_iter(log_rates.iter().flatten().copied());
    let prior = reml(&observed);
    let precision =
        observed.iter().map(|it| it.variance.recip()).sum::<f64>() / exposures.iter().sum::<f64>();
    let rate = |(log_rate, exposure): (&Option<Normal>, &f64)| match log_rate {
        Some(own) => {
            let credibility = prior.variance / (prior.variance + own.variance);
            (prior.mean + credibility * (own.mean - prior.mean)).exp()
        }
        None => prior.mean.exp() / (1.0 + prior.variance * precision * exposure),
    };
    log_rates.iter().zip(exposures).map(rate).collect()
}

/// The prior, by restricted maximum likelihood.
///
/// # Formula
/// With weights w = 1 / (v + τ²) and μ = Σwx / Σw, τ² solves Σ w² ((x − μ)² + 1 / Σw − v − τ²) = 0, or else is 0.
fn reml(observed: &[Normal]) -> Normal {
    let total = |f: &dyn Fn(f64, f64) -> f64, between: f64| -> f64 {
        observed.iter().map(|it| f(it.mean, (it.variance + between).recip())).sum()
    };
    let mean = |between: f64| total(&|x, w| w * x, between) / total(&|_, w| w, between);
    let score = |between: f64| {
        let (centre, precision) = (mean(between), total(&|_, w| w, between));
        total(&|x, w| w * w * ((x - centre).powi(2) + precision.recip()) - w, between)
    };
    // No variance of the x exceeds their squares about one of them.
    let (mut low, mut high) =
        (0.0, observed.iter().map(|it| (it.mean - observed[0].mean).powi(2)).sum::<f64>());
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        if score(middle) > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    Normal { mean: mean(low), variance: low }
}

#[cfg(test)]
mod tests {
    use super::*;
    use meanest_league::Simulation;

    fn sample(values: Vec<f64>) -> Sample<'static> {
        Sample::from_vec(values).unwrap()
    }
    use crate::cases::law::lognormal;

    fn assert_close(found: f64, expected: f64) {
        assert!((found - expected).abs() <= 1e-6 * expected.abs(), "{found} is not {expected}");
    }

    fn awkward() -> Vec<Sample<'static>> {
        let groups: [&[f64]; 6] = [
            &[0.0, 0.0, 0.0],
            &[-5.0, 1.0, 0.0, -2.0],
            &[3.0, -3.0],
            &[7.0],
            &[2.0, 0.0, 900.0, 4.0, 1.0],
            &[6.0, 6.0, 6.0],
        ];
        groups.iter().map(|values| sample(values.to_vec())).collect()
    }

    #[test]
    fn the_total_is_kept_with_zeros_and_negative_values() {
        let groups = awkward();
        let means = robust_log_credibility(&groups);
        let fitted = means.iter().zip(&groups).map(|(mean, group)| mean * group.count() as f64);
        assert_close(fitted.sum(), groups.iter().flat_map(Sample::values).sum());
    }

    #[test]
    fn rates_follow_the_units_of_value_and_exposure() {
        let restated = |group: &Sample<'_>| {
            Group::new(group.map(|x| -6.0 * x).unwrap()).with_exposure(group.map(|_| 2.0).unwrap())
        };
        let groups = Vec::from_iter(awkward().iter().map(|group| restated(group).unwrap()));
        let rates = robust_log_credibility_with_exposure(&groups);
        for (rate, mean) in rates.into_iter().zip(robust_log_credibility(&awkward())) {
            assert_close(rate, -3.0 * mean);
        }
    }

    #[test]
    fn values_in_proportion_to_exposure_keep_their_rates() {
        let (exposures, truths) = (sample(vec![1.0, 30.0, 2000.0]), [0.5, 2.0, 40.0]);
        let groups = truths.map(|rate| {
            let values = exposures.map(|exposure| rate * exposure).unwrap();
            Group::new(values).with_exposure(exposures.clone()).unwrap()
        });
        for (rate, truth) in robust_log_credibility_with_exposure(&groups).into_iter().zip(truths) {
            assert_close(rate, truth);
        }
    }

    #[test]
    fn equal_variances_give_the_moment_estimate() {
        // The sample variance of 1, 3 and 8 is 13, of which 4 is sampling error.
        let prior = reml(&[1.0, 3.0, 8.0].map(|mean| Normal { mean, variance: 4.0 }));
        assert_close(prior.mean, 4.0);
        assert_close(prior.variance, 9.0);
    }

    #[test]
    fn identical_groups_are_drawn_together() {
        let (law, mut rng) =
            (lognormal(0.0, 1.3).with_zeros(0.8).unwrap(), Simulation::new(0).stream("identical"));
        let groups = Vec::from_iter((0..200).map(|_| sample(law.draw(200, &mut rng))));
        let error =
            |means: Vec<f64>| means.iter().map(|mean| (mean - law.mean()).powi(2)).sum::<f64>();
        let plain = error(groups.iter().map(|group| group.moments().mean()).collect());
        assert!(error(robust_log_credibility(&groups)) < plain / 2.0);
    }

    #[test]
    fn a_lone_group_keeps_its_mean() {
        assert_close(robust_log_credibility(&[sample(vec![0.0, -1.0, 7.0])])[0], 2.0);
        assert!(robust_log_credibility(&[]).is_empty());
    }
}
