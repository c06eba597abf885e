use std::convert::Infallible;

use meanest_evt::{Error as InputError, Tail};

use crate::Error;
use crate::newton::{Problem, Solver, Step};

/// A step's size is the most that it changes any log-odds. Convergence is quadratic, so after one of 1e-5 the error is near 1e-10.
const SOLVER: Solver = Solver::new(1e-5, 4.0);

#[derive(Clone, Copy, Debug)]
struct Point {
    value: f64,
    count: f64,
    /// T, less the sample's mean of T.
    statistic: f64,
    /// π, the fitted probability that a value here is the sample's.
    share: f64,
}

/// The tilt by z/(κ + z) with both tails as its carrier: the density-ratio model (Qin, 1998).
///
/// A logistic regression gives each tail value v the probability π(v) of being the sample's, and the sample's fitted
/// tail puts that much weight on it. Against a huge background this is [`TiltedTail`](crate::TiltedTail). Against a
/// small one it also uses the sample's own values, so it suits samples of like size.
///
/// ```
/// use meanest_evt::Sample;
/// use meanest_tilt::PooledTilt;
///
/// let sample = Sample::with_counts(&[1, 2], &[10, 30])?.tail(0.0)?;
/// let background = Sample::with_counts(&[1, 2], &[30, 10])?.tail(0.0)?;
/// let tilt = PooledTilt::fit(&sample, &background, 0.0, 1.0)?;
/// assert!((tilt.share(2.0) - 0.75).abs() < 1e-9);
/// assert!((tilt.total(|value| value) - 70.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct PooledTilt {
    curve: Curve,
    /// The sample's points, then the background's.
    points: Vec<Point>,
    /// How many of those are the sample's.
    sample_points: usize,
    exceedances: f64,
    information: Information,
}

/// The fitted log-odds, `intercept + eta × (T − centre)`.
#[derive(Clone, Copy, Debug)]
struct Curve {
    threshold: f64,
    kappa: f64,
    centre: f64,
    intercept: f64,
    eta: f64,
}

impl Curve {
    #[inline]
    fn statistic(&self, value: f64) -> f64 {
        crate::statistic::bounded(value - self.threshold, self.kappa) - self.centre
    }

    /// An odds that overflows gives the right limit, 0.
    #[inline]
    fn share(&self, statistic: f64) -> f64 {
        1.0 / (1.0 + (-self.intercept - self.eta * statistic).exp())
    }
}

/// Two score tests of a tilt's fit. Each is standard normal if it fits, and positive if the sample's tail is the heavier.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShapeScores {
    /// For adding ln(1 + z/κ) to the regression, which detects a different tail index.
    pub index: f64,
    /// For adding T², which detects a different shape nearer the threshold.
    pub bend: f64,
}

/// What one observation adds to a fitted total, to first order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Influence {
    /// The part that counts only if it is the sample's: the function's regression on T.
    pub own: f64,
    /// The part that counts whichever sample it is from: π times the residual.
    pub shared: f64,
}

/// The influence of all the observations above the threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InfluenceTotals {
    /// The sample's.
    pub sample: PowerSums,
    /// The background's.
    pub background: PowerSums,
}

/// The sum of some numbers, and of their squares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PowerSums {
    /// Σ x.
    pub sum: f64,
    /// Σ x².
    pub squares: f64,
}

/// A straight line in the centred T. It also serves for a change in the curve's two coefficients.
#[derive(Clone, Copy, Default)]
struct Line {
    intercept: f64,
    slope: f64,
}

impl Line {
    fn at(self, statistic: f64) -> f64 {
        self.intercept + self.slope * statistic
    }
}

/// The sums of something, and of it times T: the right side of the normal equations.
#[derive(Clone, Copy, Default)]
struct Sums {
    plain: f64,
    tilted: f64,
}

/// Sums of π(1 − π) times 1, T and T².
#[derive(Clone, Copy, Debug, Default)]
struct Information {
    plain: f64,
    tilted: f64,
    squared: f64,
}

impl Information {
    /// The line that has these `sums`. A constant T gets slope 0.
    fn solve(&self, sums: Sums) -> Line {
        let spread = self.squared - self.tilted * self.tilted / self.plain;
        let slope = if spread > 1e-12 * self.squared && spread > 1e-24 * self.plain {
            (sums.tilted - sums.plain * self.tilted / self.plain) / spread
        } else {
            0.0
        };
        Line { intercept: (sums.plain - slope * self.tilted) / self.plain, slope }
    }
}

fn total_count(points: &[Point]) -> f64 {
    points.iter().map(|point| point.count).sum()
}

/// No η exists unless the two samples' ranges of T overlap, or are one and the same value. Each runs largest first.
fn check_overlap(sample: &[Point], background: &[Point], centre: f64) -> Result<(), Error> {
    let (own_high, own_low) = (sample[0].statistic, sample[sample.len() - 1].statistic);
    let (high, low) = (background[0].statistic, background[background.len() - 1].statistic);
    let one_value = own_low == high && own_high == low;
    if !one_value && (own_low >= high || own_high <= low) {
        return Err(Error::OutsideCarrier { mean: centre, low, high });
    }
    Ok(())
}

/// A tilt on its way to the fit.
struct Search<'t> {
    tilt: &'t mut PooledTilt,
    /// The largest |T|.
    span: f64,
    /// The last step, which has moved the curve but not yet the points' shares.
    last: Option<Line>,
}

impl Problem for Search<'_> {
    type Direction = Line;
    type Error = Infallible;

    fn step(&mut self, _: usize) -> Result<Step<Line>, Infallible> {
        let PooledTilt { points, curve, .. } = self.tilt;
        if self.last.is_some() {
            points.iter_mut().for_each(|point| point.share = curve.share(point.statistic));
        }
        let (gradient, last) = (self.tilt.expand(), self.last.unwrap_or_default());
        let step = self.tilt.information.solve(gradient);
        let overshot = last.intercept * gradient.plain + last.slope * gradient.tilted < 0.0;
        Ok(Step::new(step, step.intercept.abs() + self.span * step.slope.abs()).with_turn(overshot))
    }

    fn advance(&mut self, step: Line, share: f64) {
        let step = Line { intercept: share * step.intercept, slope: share * step.slope };
        self.tilt.curve.intercept += step.intercept;
        self.tilt.curve.eta += step.slope;
        self.last = Some(step);
    }
}

impl PooledTilt {
    /// Fits the parts of two tails that are above `threshold`, which must be at or above the tails' own.
    ///
    /// # Errors
    /// If either has nothing above it, `kappa` is not positive, or the two do not overlap, so that no η exists.
    pub fn fit(
        sample: &Tail,
        background: &Tail,
        threshold: f64,
        kappa: f64,
    ) -> Result<Self, Error> {
        InputError::check("kappa", kappa, kappa > 0.0, "positive and finite")?;
        let covered = threshold >= sample.threshold().max(background.threshold());
        InputError::check("the threshold", threshold, covered, "at or above that of both tails")?;
        let max = sample.max().min(background.max());
        if max <= threshold {
            return Err(InputError::NoExceedances { threshold, max }.into());
        }
        let mut tilt = Self::untilted(sample, background, threshold, kappa)?;
        tilt.solve()?;
        Ok(tilt)
    }

    /// The start of the search: η = 0, with T centred on the sample's mean.
    fn untilted(
        sample: &Tail,
        background: &Tail,
        threshold: f64,
        kappa: f64,
    ) -> Result<Self, Error> {
        let mut curve = Curve { threshold, kappa, centre: 0.0, intercept: 0.0, eta: 0.0 };
        let above = |&(value, _): &(f64, f64)| value > threshold;
        let point =
            |(value, count)| Point { value, count, statistic: curve.statistic(value), share: 0.0 };
        let mut points = Vec::with_capacity(sample.values().len() + background.values().len());
        points.extend(sample.iter().take_while(above).map(point));
        let sample_points = points.len();
        points.extend(background.iter().take_while(above).map(point));

        let (own, lent) = points.split_at(sample_points);
        let exceedances = total_count(own);
        curve.centre =
            own.iter().map(|point| point.count * point.statistic).sum::<f64>() / exceedances;
        curve.intercept = (exceedances / total_count(lent)).ln();
        check_overlap(own, lent, curve.centre)?;
        let share = curve.share(0.0);
        for point in &mut points {
            (point.statistic, point.share) = (point.statistic - curve.centre, share);
        }
        Ok(Self { curve, points, sample_points, exceedances, information: Information::default() })
    }

    fn solve(&mut self) -> Result<(), Error> {
        let span = self.points.iter().fold(0.0, |span: f64, point| span.max(point.statistic.abs()));
        let mut search = Search { tilt: self, span, last: None };
        let Ok(convergence) = SOLVER.solve(&mut search);
        let Some(last) = search.last.filter(|_| convergence.is_settled()) else {
            return Err(Error::Separated { steps: convergence.steps() });
        };
        // So small a step moves each π linearly, which saves the exponentials.
        for Point { share, statistic, .. } in &mut self.points {
            *share += *share * (1.0 - *share) * last.at(*statistic);
        }
        self.expand();
        Ok(())
    }

    /// Updates the information, and returns the log-likelihood's gradient. The sample's centred T sums to 0.
    fn expand(&mut self) -> Sums {
        let mut gradient = Sums { plain: self.exceedances, tilted: 0.0 };
        let mut information = Information::default();
        for &Point { count, statistic, share, .. } in &self.points {
            let (mass, curvature) = (count * share, count * share * (1.0 - share));
            gradient.plain -= mass;
            gradient.tilted -= mass * statistic;
            information.plain += curvature;
            information.tilted += curvature * statistic;
            information.squared += curvature * statistic * statistic;
        }
        self.information = information;
        gradient
    }

    /// The threshold, t.
    pub fn threshold(&self) -> f64 {
        self.curve.threshold
    }

    /// The bandwidth κ.
    pub fn kappa(&self) -> f64 {
        self.curve.kappa
    }

    /// The tilt η.
    pub fn eta(&self) -> f64 {
        self.curve.eta
    }

    /// The number of the sample's values above the threshold.
    pub fn exceedances(&self) -> u64 {
        self.exceedances.round() as u64
    }

    /// π(`value`), for a value above the threshold.
    pub fn share(&self, value: f64) -> f64 {
        self.curve.share(self.curve.statistic(value))
    }

    /// Σ π(v) f(v) over both tails: the fitted counterpart of the sum of f over the sample's tail.
    pub fn total(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.points.iter().map(|point| point.count * point.share * f(point.value)).sum()
    }

    /// Kish's effective number of background values under the weights π.
    pub fn effective_size(&self) -> f64 {
        let sum = |power| {
            self.points[self.sample_points..]
                .iter()
                .map(|point| point.count * point.share.powi(power))
                .sum::<f64>()
        };
        sum(1).powi(2) / sum(2).max(f64::MIN_POSITIVE)
    }

    /// The regression of `response`, one value per point, on T with weights π(1 − π).
    fn line(&self, response: impl Iterator<Item = f64>) -> Line {
        let mut sums = Sums::default();
        for (point, y) in self.points.iter().zip(response) {
            let term = point.count * point.share * (1.0 - point.share) * y;
            sums.plain += term;
            sums.tilted += term * point.statistic;
        }
        self.information.solve(sums)
    }

    /// The tests of the fit, with values capped at `cap`.
    pub fn test_shape(&self, cap: f64) -> ShapeScores {
        let Curve { threshold, kappa, centre, .. } = self.curve;
        let logarithm = |point: &Point| {
            (1.0 + (point.value.min(cap) - threshold).max(0.0) / kappa)
                .ln()
                .min(f64::MAX_EXP.into())
        };
        let square = |point: &Point| (point.statistic + centre).powi(2);
        ShapeScores { index: self.score(logarithm), bend: self.score(square) }
    }

    /// The score test for adding f to the regression.
    fn score(&self, f: impl Fn(&Point) -> f64) -> f64 {
        let response: Vec<f64> = self.points.iter().map(f).collect();
        let Line { intercept, slope } = self.line(response.iter().copied());
        let (mut score, mut variance, mut size) = (0.0, 0.0, 0.0);
        for (i, (&Point { count, statistic, share, .. }, y)) in
            self.points.iter().zip(response).enumerate()
        {
            let (residual, weight) =
                (y - intercept - slope * statistic, count * share * (1.0 - share));
            score += count * (f64::from(i < self.sample_points) - share) * residual;
            variance += weight * residual * residual;
            size += weight * y * y;
        }
        // With two distinct values the tilt fits exactly, and what is left is rounding.
        if variance > 1e-14 * size { score / variance.sqrt() } else { 0.0 }
    }

    /// What one observation, given its value above the threshold, adds to the [`total`](Self::total) of `f`.
    pub fn influence_on<F: Fn(f64) -> f64>(&self, f: F) -> impl Fn(f64) -> Influence + use<F> {
        let (line, curve) = (self.line(self.points.iter().map(|point| f(point.value))), self.curve);
        move |value| {
            let statistic = curve.statistic(value);
            let own = line.at(statistic);
            Influence { own, shared: curve.share(statistic) * (f(value) - own) }
        }
    }

    /// The influence on the total of `f`, summed over each sample's observations above the threshold.
    pub fn influence_totals(&self, f: impl Fn(f64) -> f64) -> InfluenceTotals {
        let line = self.line(self.points.iter().map(|point| f(point.value)));
        let sums = |points: &[Point], are_own: bool| {
            let mut sums = PowerSums::default();
            for point in points {
                let fitted = line.at(point.statistic);
                let influence =
                    f64::from(are_own) * fitted + point.share * (f(point.value) - fitted);
                sums.sum += point.count * influence;
                sums.squares += point.count * influence * influence;
            }
            sums
        };
        let (own, lent) = self.points.split_at(self.sample_points);
        InfluenceTotals { sample: sums(own, true), background: sums(lent, false) }
    }

    /// [`test_shape`](Self::test_shape) as `[index, bend]`.
    #[deprecated(since = "0.1.1", note = "use `test_shape`, whose results have names")]
    pub fn shape_scores(&self, cap: f64) -> [f64; 2] {
        let ShapeScores { index, bend } = self.test_shape(cap);
        [index, bend]
    }

    /// [`influence_on`](Self::influence_on) as `[own, shared]`.
    #[deprecated(since = "0.1.1", note = "use `influence_on`, whose results have names")]
    pub fn influence<F: Fn(f64) -> f64>(&self, f: F) -> impl Fn(f64) -> [f64; 2] + use<F> {
        let influence = self.influence_on(f);
        move |value| {
            let Influence { own, shared } = influence(value);
            [own, shared]
        }
    }

    /// [`influence_totals`](Self::influence_totals) as `[sample, background]`, each `[sum, squares]`.
    #[deprecated(since = "0.1.1", note = "use `influence_totals`, whose results have names")]
    pub fn influence_sums(&self, f: impl Fn(f64) -> f64) -> [[f64; 2]; 2] {
        let InfluenceTotals { sample, background } = self.influence_totals(f);
        [sample, background].map(|PowerSums { sum, squares }| [sum, squares])
    }
}
