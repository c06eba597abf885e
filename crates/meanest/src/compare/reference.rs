//! The plain tests: Welch's, with the delta method for a ratio and the usual CUPED for a covariate.

use meanest_baselines::winsorized;
use meanest_evt::{Moments, Sample};
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::arm::{Arm, Row};
use super::inference::{Inference, Noise};
use super::results::Contrast;
use crate::Error;

/// The quantile of the positive values at which the reference result is capped, as A/B platforms commonly do.
const CAP_QUANTILE: f64 = 0.999;

/// One arm's plain estimate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plain {
    pub mean: f64,
    pub noise: Noise,
}

/// The plain estimates of the control and of an arm.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlainPair {
    pub(super) control: Plain,
    pub(super) arm: Plain,
}

impl PlainPair {
    pub(super) fn difference(&self) -> f64 {
        self.arm.mean - self.control.mean
    }

    /// Welch's test.
    pub fn contrast(&self, inference: &Inference) -> Result<Contrast, Error> {
        inference.contrast(self.difference(), self.control.noise.plus(self.arm.noise))
    }
}

/// Each arm's moments, from which any two can be compared.
pub(crate) struct References {
    arms: Vec<CoMoments>,
    /// The size of each column: value, denominator and covariate. The moments are in these units.
    units: Vector3<f64>,
}

/// The 99.9th percentile of a sample's positive values.
pub(super) fn cap_of(all: &Sample<'_>) -> f64 {
    all.positive_quantile(CAP_QUANTILE).unwrap_or(all.max())
}

#[derive(Clone, Copy)]
struct Caps {
    value: f64,
    denominator: f64,
}

impl Caps {
    fn with_value(arms: &[Arm<'_>], value: f64) -> Self {
        let denominators = Sample::pooled(arms.iter().filter_map(|arm| arm.denominator.as_ref()));
        Self { value, denominator: denominators.map_or(f64::MAX, |all| cap_of(&all)) }
    }
}

impl References {
    /// For the values as they are.
    pub fn plain(arms: &[Arm<'_>]) -> Result<Self, Error> {
        Self::new(arms, Caps { value: f64::MAX, denominator: f64::MAX }, true)
    }

    /// For the values and any denominators, each capped at the 99.9th percentile of its positive values.
    pub fn capped(arms: &[Arm<'_>]) -> Result<Self, Error> {
        let cap = cap_of(&Sample::pooled(arms.iter().map(Arm::sample))?);
        Self::new(arms, Caps::with_value(arms, cap), true)
    }

    /// The same if that percentile of the values is known, and only for [`References::unadjusted`].
    pub(super) fn capped_at(arms: &[Arm<'_>], cap: f64) -> Result<Self, Error> {
        Self::new(arms, Caps::with_value(arms, cap), false)
    }

    fn new(arms: &[Arm<'_>], caps: Caps, with_covariate: bool) -> Result<Self, Error> {
        let Caps { value: cap, denominator: denominator_cap } = caps;
        let size = |column: for<'c> fn(&'c Arm<'c>) -> Option<&'c Sample<'c>>, cap: f64| {
            let sizes = arms
                .iter()
                .filter_map(column)
                .map(|it| it.max().min(cap).abs().max(it.min().abs()));
            sizes
                .reduce(f64::max)
                .unwrap_or(1.0)
                .clamp(f64::MIN_POSITIVE, f64::MIN_POSITIVE.recip())
        };
        let units = Vector3::new(
            size(|arm| Some(&arm.sample), cap),
            size(|arm| arm.denominator.as_ref(), denominator_cap),
            size(|arm| arm.covariate.as_ref(), f64::MAX),
        );
        let inverse = units.map(f64::recip);
        let stand_in = if with_covariate { mean_of_known_covariates(arms) } else { 0.0 };
        let columns = |row: Row| {
            let covariate = row.covariate.unwrap_or(stand_in);
            Vector3::new(row.value.min(cap), row.denominator.min(denominator_cap), covariate)
                .component_mul(&inverse)
        };
        let describe = |arm: &Arm<'_>| match (
            &arm.denominator,
            arm.covariate.as_ref().filter(|_| with_covariate),
        ) {
            (None, None) => CoMoments::of_values(&arm.sample, cap, units.x),
            _ => Ok(CoMoments::of_rows(arm, columns)),
        };
        Ok(Self { arms: arms.par_iter().map(describe).collect::<Result<_, Error>>()?, units })
    }

    /// With no use of the covariate.
    pub fn unadjusted(&self, control: usize, arm: usize) -> PlainPair {
        self.pair(control, arm, 0.0, 0.0)
    }

    /// Less the covariate's departure from its mean, times the slope over both arms.
    pub fn adjusted(&self, control: usize, arm: usize) -> PlainPair {
        let both = self.arms[control].merge(&self.arms[arm]);
        let (variance, covariance) =
            (both.squares[(2, 2)], both.ratio_gradient().dot(&both.squares.column(2)));
        self.pair(
            control,
            arm,
            if variance > 0.0 { covariance / variance } else { 0.0 },
            both.mean.z,
        )
    }

    fn pair(&self, control: usize, arm: usize, slope: f64, centre: f64) -> PlainPair {
        let unit = self.units.x / self.units.y;
        let plain = |moments: &CoMoments| {
            let gradient = moments.ratio_gradient() - Vector3::z() * slope;
            let freedom = moments.count - 1.0;
            let variance =
                gradient.dot(&(moments.squares * gradient)).max(0.0) / freedom / moments.count;
            Plain {
                mean: unit * (moments.mean.x / moments.mean.y - slope * (moments.mean.z - centre)),
                noise: Noise { std_error: unit * variance.sqrt(), freedom },
            }
        };
        PlainPair { control: plain(&self.arms[control]), arm: plain(&self.arms[arm]) }
    }
}

/// What an unknown covariate is replaced by, so that it adjusts nothing.
fn mean_of_known_covariates(arms: &[Arm<'_>]) -> f64 {
    if arms.iter().all(|arm| arm.unknown.is_empty()) {
        return 0.0;
    }
    let known = |arm: &Arm<'_>| {
        Moments::of(arm.rows().filter_map(|row| Some((row.covariate?, row.count as f64))))
    };
    arms.iter().map(known).fold(Moments::default(), Moments::merge).mean()
}

/// The means of the value (x), the denominator (y) and the covariate (z), and their sums of squares and products.
struct CoMoments {
    count: f64,
    mean: Vector3<f64>,
    squares: Matrix3<f64>,
}

impl CoMoments {
    fn of_values(sample: &Sample<'_>, cap: f64, unit: f64) -> Result<Self, Error> {
        let (count, capped) = (sample.count() as f64, winsorized(sample, cap)?);
        let mut squares = Matrix3::zeros();
        squares[(0, 0)] = (capped.std_error() / unit).powi(2) * count * (count - 1.0);
        Ok(Self { count, mean: Vector3::new(capped.mean() / unit, 1.0, 0.0), squares })
    }

    fn of_rows(arm: &Arm<'_>, columns: impl Fn(Row) -> Vector3<f64>) -> Self {
        // Sums about one of the rows lose no digits to a large mean, and are exactly 0 for a constant column.
        let origin = arm.rows().next().map_or(Vector3::zeros(), &columns);
        let (mut sum, mut squares) = (Vector3::zeros(), Matrix3::zeros());
        for row in arm.rows() {
            let offset = columns(row) - origin;
            let weighted = offset * row.count as f64;
            sum += weighted;
            squares += weighted * offset.transpose();
        }
        let count = arm.sample.count() as f64;
        Self { count, mean: origin + sum / count, squares: squares - sum * sum.transpose() / count }
    }

    fn merge(&self, other: &Self) -> Self {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        let between = gap * gap.transpose() * (self.count * other.count / count);
        Self {
            count,
            mean: self.mean + gap * (other.count / count),
            squares: self.squares + other.squares + between,
        }
    }

    /// How the ratio of the first two means changes with each of the three.
    fn ratio_gradient(&self) -> Vector3<f64> {
        Vector3::new(1.0, -self.mean.x / self.mean.y, 0.0) / self.mean.y
    }
}
