//! The default estimator's fitted distribution, and the standard error of any expectation under it.
//!
//! The positive values are a mixture of two parts: the sample's own, and both samples' under the tilts. Past its cap
//! each continues as a Pareto tail. That adds to the mean, so a last mild tilt brings the mean back to the estimate.

use meanest_core::distribution::{Model, SmoothTail, TailFit, Target};
use meanest_core::formulas::cap_rank;
use meanest_core::{Error, Estimate, FittedDistribution};
use meanest_evt::{Background, Moments, Sample};

use super::amounts::without_dust;
use super::component::Component;
use super::grid::{Grid, MAX_NODES};
use super::mixture::Mixture;
use super::posterior::Posterior;
use super::statistics::{self, Sufficient};

/// The Pareto tail's index stays between these, so that it is never a cliff and its mean is never mostly unseen.
const LIGHTEST: f64 = 0.05;
const HEAVIEST: f64 = 0.8;

type Atoms = Vec<(f64, f64)>;

/// The fit, kept to give standard errors.
#[derive(Debug)]
pub(super) struct Law {
    /// The tilted part, if there is a background.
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
    dust: f64,
}

#[derive(Debug)]
struct Tilts {
    grid: Grid,
    /// Each component's weight in the estimate, and its fit.
    components: Vec<(f64, Posterior)>,
    /// Both samples' positive values with their counts, from the largest down.
    pooled: Atoms,
}

impl Law {
    /// The estimate goes the share `trust` of the way to the posterior, whose components have these `weights`.
    pub fn new(
        sufficient: &Sufficient,
        tilts: Option<statistics::Tilts>,
        weights: &[f64],
        trust: f64,
        share: f64,
        dust: f64,
    ) -> Self {
        // With no amounts of its own, a sample has only the tilts.
        let lacking = 1.0 - sufficient.count().min(1.0);
        let tilts = tilts.map(|statistics::Tilts { grid, posteriors }| {
            let weighted =
                |((component, weight), posterior): ((Component, &f64), Option<Posterior>)| {
                    let part = if component.is_unrelated() {
                        lacking
                    } else {
                        trust + lacking * (1.0 - trust)
                    };
                    Some((part * weight, posterior?)).filter(|it| it.0 > 1e-9)
                };
            let components =
                Component::all().zip(weights).zip(posteriors).filter_map(weighted).collect();
            Tilts { grid, components, pooled: Vec::new() }
        });
        let tilted: f64 = tilts.iter().flat_map(|tilts| &tilts.components).map(|it| it.0).sum();
        // A thin sample's own index is mostly noise.
        let counts = sufficient.index_counts;
        let lent = tilted.max(1.0 - counts.own / 10.0).min(1.0);
        let [own_error, far_error] =
            [counts.own, counts.far].map(|count| count.max(1.0).sqrt().recip());
        let tail_index =
            sufficient.own_index + lent * (sufficient.far_index - sufficient.own_index);
        Self {
            tilts,
            own_weight: (1.0 - tilted).max(0.0),
            own_cap: sufficient.own_cap,
            ceiling: sufficient.ceiling,
            tail_index: tail_index.clamp(LIGHTEST, HEAVIEST),
            index_error: own_error + lent * (far_error - own_error),
            share,
            dust,
        }
    }

    /// The law of a row, whose amounts have the mean `target`.
    pub fn distribution(
        mut self,
        estimate: Estimate,
        target: f64,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let carrier = background.and_then(|background| background.thinned_tail(0.0).ok());
        let lent = carrier.iter().flat_map(|carrier| carrier.iter());
        let mut pooled =
            Vec::from_iter(self.amounts(sample).chain(lent.map(|it| without_dust(it, self.dust))));
        pooled.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some(tilts) = &mut self.tilts {
            tilts.pooled = pooled;
        }
        let mut positive = self.mixture(sample)?;
        let is_dust = Vec::from_iter(positive.atoms.iter().map(|atom| atom.0 <= self.dust));
        positive.bring_mean_to(target)?;

        let rows = sample.count() as f64;
        let negative = sample.ordered().iter().filter(|pair| pair.0 < 0.0);
        let mut atoms: Atoms =
            negative.map(|(value, count)| (value, count as f64 / rows)).collect();
        let zeros = 1.0 - self.share - atoms.iter().map(|atom| atom.1).sum::<f64>();
        let amounts =
            positive.atoms.iter().map(|&(value, weight)| (value, self.share * weight)).zip(is_dust);
        let (dust, amounts): (Vec<_>, Vec<_>) = amounts.partition(|it| it.1);
        atoms.extend(amounts.into_iter().map(|it| it.0));
        // Dust was fitted as part zero and part amount. Its rows are positive, so the two parts become one atom again.
        let dust = Moments::of(dust.iter().map(|it| it.0));
        let unfitted =
            sample.positive_count() as f64 - self.amounts(sample).map(|it| it.1).sum::<f64>();
        let unfitted = if dust.count() > 0.0 { (unfitted / rows).min(zeros).max(0.0) } else { 0.0 };
        let weight = dust.count() + unfitted;
        atoms.extend((weight > 0.0).then(|| (dust.mean() * (dust.count() / weight), weight)));
        // What is left by rounding is not a zero.
        atoms.extend((zeros - unfitted > 1e-13).then_some((0.0, zeros - unfitted)));
        let tail = positive.tail.map(|tail| tail.weighted(self.share));
        FittedDistribution::continued(
            estimate,
            Model::new(sample, carrier.as_ref(), self)?,
            atoms,
            tail,
        )
    }

    fn amounts<'s>(
        &self,
        sample: &'s Sample<'_>,
    ) -> impl Iterator<Item = (f64, f64)> + Clone + use<'s> {
        let (positive, dust) = (sample.ordered().iter().take_while(|pair| pair.0 > 0.0), self.dust);
        positive.map(move |(value, count)| without_dust((value, count as f64), dust))
    }

    /// The law of the positive values, before its mean is brought to the estimate.
    fn mixture(&self, sample: &Sample<'_>) -> Result<Mixture, Error> {
        let cap = self.tilts.as_ref().map_or(0.0, |tilts| tilts.grid.cap);
        let mut mixture = Mixture { atoms: Vec::new(), tail: None, top: cap.max(self.own_cap) };
        let count: f64 = self.amounts(sample).map(|it| it.1).sum();
        if self.own_weight > 0.0 && count > 0.0 {
            // The largest value seen is not the largest possible, so even where it is not capped, half of it goes past.
            let passing = (0.5 + count / 40.0).min(1.0).min(count / 2.0);
            let own =
                self.amounts(sample).map(|(value, each)| (value, each, self.own_weight / count));
            self.add_part(&mut mixture, own, self.own_cap, passing)?;
        }
        if let Some(tilts) = &self.tilts {
            let count: f64 = tilts.pooled.iter().map(|it| it.1).sum();
            self.add_part(
                &mut mixture,
                tilts.weighted_values(),
                cap,
                (cap_rank(count) - 1.0).max(0.5).min(count / 2.0),
            )?;
        }
        Ok(mixture)
    }

    /// Adds one part, whose values come from the largest down as `(value, count, probability of each)`. The first so many,
    /// tied or not, are `passing` the cap.
    fn add_part(
        &self,
        mixture: &mut Mixture,
        values: impl Iterator<Item = (f64, f64, f64)>,
        cap: f64,
        mut passing: f64,
    ) -> Result<(), Error> {
        let mut beyond = 0.0;
        for (value, count, each) in values {
            let passed = count.min(passing);
            (passing, beyond) = (passing - passed, beyond + passed * each);
            mixture
                .atoms
                .extend((count > passed).then_some((value.min(cap), (count - passed) * each)));
        }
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
                Moments::of(self.amounts(sample).map(|(value, count)| (capped(value), count)));
            parts.push(Moments::new(self.own_weight, own.mean(), own.std_error().unwrap_or(0.0)));
            index_error += self.own_weight / own.count() * beyond.index_error;
        }
        if let Some(tilts) = &self.tilts {
            let cap = tilts.grid.cap;
            let beyond = self.beyond(cap, f, cuts)?;
            parts.extend(
                tilts.component_moments(&|value| if value > cap { beyond.mean } else { f(value) }),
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
    /// Each pooled value, its count, and the probability that the weighted components give to one observation of it.
    fn weighted_values(&self) -> impl Iterator<Item = (f64, f64, f64)> + '_ {
        let mut heights = [0.0; MAX_NODES];
        for (weight, posterior) in &self.components {
            for (height, share) in heights.iter_mut().zip(posterior.shares) {
                *height += weight * share / posterior.total;
            }
        }
        let each = move |value| self.grid.place(value).interpolate(&heights);
        self.pooled.iter().map(move |&(value, count)| (value, count, each(value)))
    }

    /// Each component's weight, its mean of `f`, and the standard error of that.
    fn component_moments(&self, f: &dyn Fn(f64) -> f64) -> Vec<Moments> {
        let at_nodes = self.moments_at_nodes(f);
        let heights = at_nodes.map(|moments| moments.mean);
        let describe = |(weight, posterior): &(f64, Posterior)| {
            let within_nodes: f64 = (at_nodes.iter().zip(posterior.shares))
                .map(|(node, share)| (share / posterior.total).powi(2) * node.squares)
                .sum();
            let variance = posterior.variance_of_mean(&self.grid, &heights) + within_nodes;
            Moments::new(*weight, posterior.mean_of(&self.grid, &heights), variance.sqrt())
        };
        self.components.iter().map(describe).collect()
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
