//! The default estimator's fitted distribution, and the standard error of any expectation under it.
//!
//! The positive values are a mixture of two parts: the sample's own, and both samples' under the tilts. Past its cap
//! each continues as a Pareto tail. That adds to the mean, so a last mild tilt brings the mean back to the estimate.

use meanest_evt::{Background, Moments, Sample};

use super::constants::UNRELATED;
use super::fit::Fit;
use super::grid::{Grid, MAX_NODES};
use super::mixture::Mixture;
use super::posterior::Posterior;
use crate::diagnostics::index_count;
use crate::distribution::{Model, SmoothTail, TailFit, Target};
use crate::{Error, Estimate, FittedDistribution};

/// The Pareto tail's index stays between these, so that it is never a cliff and its mean is never mostly unseen.
const LIGHTEST: f64 = 0.05;
const HEAVIEST: f64 = 0.8;

type Atoms = Vec<(f64, f64)>;

/// The fit, kept to give standard errors.
#[derive(Debug)]
struct Law {
    /// The tilted part, if it has any weight.
    tilts: Option<Tilts>,
    own_weight: f64,
    own_cap: f64,
    /// Where the data were cut off, if they were. No tail passes it.
    ceiling: Option<f64>,
    tail_index: f64,
    /// The standard error of the log of that index.
    index_error: f64,
    /// The share of the rows that are positive.
    share: f64,
}

#[derive(Debug)]
struct Tilts {
    grid: Grid,
    /// Each kind's weight in the estimate, and its fit.
    kinds: Vec<(f64, Posterior)>,
    /// Both samples' positive values with their counts.
    pooled: Atoms,
}

pub(super) fn distribution(
    fit: Fit,
    estimate: Estimate,
    sample: &Sample<'_>,
    background: Option<&Background<'_>>,
) -> Result<FittedDistribution, Error> {
    let carrier = background.and_then(|background| background.thinned_tail(0.0).ok());
    let target = fit.severity.mean * fit.study.unit;
    let law = Law::new(fit, sample, carrier.iter().flat_map(|carrier| carrier.iter()));
    let mut positive = law.mixture(sample)?;
    positive.bring_mean_to(target)?;

    let rows = sample.count() as f64;
    let negative = sample.ordered().iter().filter(|pair| pair.0 < 0.0);
    let mut atoms: Atoms = negative.map(|(value, count)| (value, count as f64 / rows)).collect();
    let zeros = 1.0 - law.share - atoms.iter().map(|atom| atom.1).sum::<f64>();
    // What is left by rounding is not a zero.
    atoms.extend((zeros > 1e-13).then_some((0.0, zeros)));
    atoms.extend(positive.atoms.iter().map(|&(value, weight)| (value, law.share * weight)));
    let tail = positive.tail.filter(|_| law.share > 0.0).map(|tail| tail.weighted(law.share));
    let model = Model::new(sample, carrier.as_ref(), law)?;
    FittedDistribution::continued(estimate, model, atoms, tail)
}

fn positive_values<'s>(sample: &'s Sample<'_>) -> impl Iterator<Item = (f64, f64)> + Clone + 's {
    let positive = sample.ordered().iter().take_while(|pair| pair.0 > 0.0);
    positive.map(|(value, count)| (value, count as f64))
}

impl Law {
    fn new(fit: Fit, sample: &Sample<'_>, carrier: impl Iterator<Item = (f64, f64)>) -> Self {
        let Fit { points, study, posteriors, severity, mean } = fit;
        let tilted = severity.tilted_weight();
        let indices = study.tail_indices;
        let lent = if study.is_thin() { 1.0 } else { tilted };
        let own_error = (index_count(sample).max(1) as f64).sqrt().recip();
        let weighted = severity.weights.into_iter().zip(posteriors).take(UNRELATED);
        let kinds = weighted.filter_map(|(weight, posterior)| Some((weight, posterior?))).collect();
        let pooled = positive_values(sample).chain(carrier).collect();
        Self {
            tilts: study.grid.filter(|_| tilted > 0.0).map(|grid| Tilts { grid, kinds, pooled }),
            own_weight: severity.weights[UNRELATED],
            own_cap: points.own_cap,
            ceiling: points.ceiling,
            tail_index: (indices.own + lent * (indices.far - indices.own))
                .clamp(LIGHTEST, HEAVIEST),
            index_error: own_error + lent * (indices.far_error.min(own_error) - own_error),
            share: mean.share,
        }
    }

    /// The law of the positive values, before its mean is brought to the estimate.
    fn mixture(&self, sample: &Sample<'_>) -> Result<Mixture, Error> {
        let cap = self.tilts.as_ref().map_or(0.0, |tilts| tilts.grid.cap);
        let mut mixture = Mixture { atoms: Vec::new(), tail: None, top: cap.max(self.own_cap) };
        if self.own_weight > 0.0 && sample.positive_count() > 0 {
            let each = self.own_weight / sample.positive_count() as f64;
            let own = positive_values(sample).map(|(value, count)| (value, count, each));
            self.add_part(&mut mixture, own, self.own_cap)?;
        }
        if let Some(tilts) = &self.tilts {
            self.add_part(&mut mixture, tilts.weighted_values(), cap)?;
        }
        Ok(mixture)
    }

    /// Adds one part, whose values come as `(value, count, probability of each)`.
    fn add_part(
        &self,
        mixture: &mut Mixture,
        values: impl Iterator<Item = (f64, f64, f64)>,
        cap: f64,
    ) -> Result<(), Error> {
        let (mut tied, mut tied_count, mut beyond) = (0.0, 0.0_f64, 0.0);
        for (value, count, each) in values {
            if value < cap {
                mixture.atoms.push((value, count * each));
            } else if value == cap {
                (tied, tied_count) = (tied + count * each, tied_count + count);
            } else {
                beyond += count * each;
            }
        }
        if beyond == 0.0 {
            // The largest value seen is not the largest possible, so half an observation goes past it.
            beyond = 0.5 * tied / tied_count.max(1.0);
            tied -= beyond;
        }
        mixture.atoms.push((cap, tied));
        mixture.add_tail(SmoothTail::pareto(cap, beyond, self.tail_index)?, self.ceiling)
    }

    /// The standard error of the fitted mean of `f` over all the rows. It is smooth except at `cuts`.
    fn error_of(
        &self,
        sample: &Sample<'_>,
        f: &dyn Fn(f64) -> f64,
        cuts: &[f64],
    ) -> Result<f64, Error> {
        let mut parts = Vec::new();
        let mut index_error = 0.0;
        if sample.positive_count() > 0 {
            let beyond = self.beyond(self.own_cap, f, cuts)?;
            let capped = |value| if value > self.own_cap { beyond.mean } else { f(value) };
            let own =
                Moments::of(positive_values(sample).map(|(value, count)| (capped(value), count)));
            parts.push(Moments::new(self.own_weight, own.mean(), own.std_error().unwrap_or(0.0)));
            index_error += self.own_weight / own.count() * beyond.index_error;
        }
        if let Some(tilts) = &self.tilts {
            let cap = tilts.grid.cap;
            let beyond = self.beyond(cap, f, cuts)?;
            parts.extend(
                tilts.kind_moments(&|value| if value > cap { beyond.mean } else { f(value) }),
            );
            let past = tilts.weighted_values().filter(|row| row.0 > cap).map(|row| row.1 * row.2);
            index_error += past.sum::<f64>() * beyond.index_error;
        }
        let positive = parts.into_iter().fold(Moments::default(), Moments::merge);

        let rows = sample.count() as f64;
        let others = sample.ordered().iter().filter(|pair| pair.0 <= 0.0);
        let others = Moments::of(others.map(|(value, count)| (f(value), count as f64)));
        let across_rows = others.merge(Moments::new(self.share * rows, positive.mean(), 0.0));
        Ok((self.share * positive.std_dev().hypot(index_error))
            .hypot(across_rows.std_dev() / rows.sqrt()))
    }

    /// The mean of `f` over the Pareto tail past `cap`, and how far one standard error in its index moves that.
    fn beyond(&self, cap: f64, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<Beyond, Error> {
        let bounded = |value: f64| f(self.ceiling.map_or(value, |ceiling| value.min(ceiling)));
        let mean_at = |errors: f64| {
            let index = (self.tail_index * (errors * self.index_error).exp()).min(0.9);
            Ok::<_, Error>(SmoothTail::pareto(cap, 1.0, index)?.mean_of(&bounded, cuts))
        };
        Ok(Beyond {
            mean: mean_at(0.0)?,
            index_error: (mean_at(1.0)? - mean_at(-1.0)?).abs() / 2.0,
        })
    }
}

impl TailFit for Law {
    fn std_error(&self, model: &Model, Target { f, cuts, unit }: Target<'_>) -> Result<f64, Error> {
        Ok(unit * self.error_of(&model.sample, &|x| f(x) / unit, cuts)?)
    }

    fn own_weight(&self) -> f64 {
        self.own_weight
    }

    fn allows_for_bias(&self) -> bool {
        true
    }
}

struct Beyond {
    mean: f64,
    index_error: f64,
}

impl Tilts {
    /// Each pooled value, its count, and the probability that the weighted kinds give to one observation of it.
    fn weighted_values(&self) -> impl Iterator<Item = (f64, f64, f64)> + '_ {
        let mut heights = [0.0; MAX_NODES];
        for (weight, posterior) in &self.kinds {
            for (height, share) in heights.iter_mut().zip(posterior.shares) {
                *height += weight * share / posterior.total;
            }
        }
        let each = move |value| self.grid.place(value).interpolate(&heights);
        self.pooled.iter().map(move |&(value, count)| (value, count, each(value)))
    }

    /// Each kind's weight, its mean of `f`, and the standard error of that.
    fn kind_moments(&self, f: &dyn Fn(f64) -> f64) -> Vec<Moments> {
        let at_nodes = self.moments_at_nodes(f);
        let heights = at_nodes.map(|moments| moments.mean);
        let describe = |(weight, posterior): &(f64, Posterior)| {
            let within_nodes: f64 = (at_nodes.iter().zip(posterior.shares))
                .map(|(node, share)| (share / posterior.total).powi(2) * node.squares)
                .sum();
            let variance = posterior.variance_of_mean(&self.grid, &heights) + within_nodes;
            Moments::new(*weight, posterior.mean_of(&self.grid, &heights), variance.sqrt())
        };
        self.kinds.iter().map(describe).collect()
    }

    fn moments_at_nodes(&self, f: &dyn Fn(f64) -> f64) -> [Running; MAX_NODES] {
        let mut at_nodes = [Running::default(); MAX_NODES];
        for &(value, count) in &self.pooled {
            let (place, height) = (self.grid.place(value), f(value));
            at_nodes[place.upper].add(height, place.share * count);
            at_nodes[place.upper - 1].add(height, (1.0 - place.share) * count);
        }
        at_nodes
    }
}

/// A weighted mean and the sum of squares about it, by Welford's method.
#[derive(Clone, Copy, Default)]
struct Running {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Running {
    fn add(&mut self, value: f64, count: f64) {
        if count > 0.0 {
            let gap = value - self.mean;
            self.count += count;
            self.mean += gap * (count / self.count);
            self.squares += count * gap * (value - self.mean);
        }
    }
}
