use meanest_evt::{Error as InputError, Tail};

use crate::Error;
use crate::newton::MAX_STEPS;

/// Convergence is quadratic, so after a step this small the error is near 1e-10.
const TOLERANCE: f64 = 1e-5;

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
    ours: usize,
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

/// Sums of π(1 − π) times 1, T and T².
#[derive(Clone, Copy, Debug, Default)]
struct Information([f64; 3]);

impl Information {
    /// The intercept and slope for these sums against 1 and T. A constant T gets slope 0.
    fn solve(&self, [plain, tilted]: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.0;
        let spread = c - b * b / a;
        let slope = if spread > 1e-12 * c && spread > 1e-24 * a {
            (tilted - plain * b / a) / spread
        } else {
            0.0
        };
        [(plain - slope * b) / a, slope]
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
        let mut curve = Curve { threshold, kappa, centre: 0.0, intercept: 0.0, eta: 0.0 };
        let [ours, theirs] = [sample, background]
            .map(|tail| tail.values().partition_point(|&value| value > threshold));
        if ours == 0 || theirs == 0 {
            return Err(InputError::NoExceedances {
                threshold,
                max: sample.max().min(background.max()),
            }
            .into());
        }
        let point =
            |(value, count)| Point { value, count, statistic: curve.statistic(value), share: 0.0 };
        let mut points: Vec<_> =
            sample.iter().take(ours).chain(background.iter().take(theirs)).map(point).collect();
        let count = |points: &[Point]| points.iter().map(|point| point.count).sum::<f64>();
        let exceedances = count(&points[..ours]);
        curve.centre =
            points[..ours].iter().map(|point| point.count * point.statistic).sum::<f64>()
                / exceedances;
        curve.intercept = (exceedances / count(&points[ours..])).ln();

        let [x, y] = [&points[..ours], &points[ours..]]
            .map(|part| (part[part.len() - 1].statistic, part[0].statistic));
        let one_value = x.0 == y.1 && x.1 == y.0;
        if !one_value && (x.0 >= y.1 || x.1 <= y.0) {
            return Err(Error::OutsideCarrier { mean: curve.centre, low: y.0, high: y.1 });
        }
        points.iter_mut().for_each(|point| point.statistic -= curve.centre);
        let mut tilt =
            Self { curve, points, ours, exceedances, information: Information::default() };
        tilt.solve()?;
        Ok(tilt)
    }

    /// Newton's method. No step changes any log-odds by more than `reach`, which halves on each overshoot.
    fn solve(&mut self) -> Result<(), Error> {
        let span = self.points.iter().fold(0.0, |span: f64, point| span.max(point.statistic.abs()));
        let (mut reach, mut last) = (4.0, [0.0; 2]);
        let start = self.curve.share(0.0);
        self.points.iter_mut().for_each(|point| point.share = start);
        for _ in 0..MAX_STEPS {
            let gradient = self.expand();
            let step = self.information.solve(gradient);
            let size = step[0].abs() + span * step[1].abs();
            if !size.is_finite() {
                break;
            }
            if size < TOLERANCE {
                // So small a step moves each π linearly, which saves the exponentials.
                for Point { share, statistic, .. } in &mut self.points {
                    *share += *share * (1.0 - *share) * (step[0] + step[1] * *statistic);
                }
                self.advance(step);
                self.expand();
                return Ok(());
            }
            if size > reach {
                reach *=
                    if last[0] * gradient[0] + last[1] * gradient[1] < 0.0 { 0.5 } else { 1.25 };
            }
            last = step.map(|part| part * (reach / size).min(1.0));
            self.advance(last);
            self.points
                .iter_mut()
                .for_each(|point| point.share = self.curve.share(point.statistic));
        }
        Err(Error::Separated { steps: MAX_STEPS })
    }

    fn advance(&mut self, step: [f64; 2]) {
        self.curve.intercept += step[0];
        self.curve.eta += step[1];
    }

    /// Updates the information, and returns the log-likelihood's gradient. The sample's centred T sums to 0.
    fn expand(&mut self) -> [f64; 2] {
        let (mut gradient, mut sums) = ([self.exceedances, 0.0], [0.0; 3]);
        for &Point { count, statistic, share, .. } in &self.points {
            let (mass, curvature) = (count * share, count * share * (1.0 - share));
            gradient = [gradient[0] - mass, gradient[1] - mass * statistic];
            sums = [
                sums[0] + curvature,
                sums[1] + curvature * statistic,
                sums[2] + curvature * statistic * statistic,
            ];
        }
        self.information = Information(sums);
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
            self.points[self.ours..]
                .iter()
                .map(|point| point.count * point.share.powi(power))
                .sum::<f64>()
        };
        sum(1).powi(2) / sum(2).max(f64::MIN_POSITIVE)
    }

    /// The regression of `response`, one value per point, on T with weights π(1 − π).
    fn line(&self, response: impl Iterator<Item = f64>) -> [f64; 2] {
        let sums = self.points.iter().zip(response).fold([0.0; 2], |sums, (point, y)| {
            let term = point.count * point.share * (1.0 - point.share) * y;
            [sums[0] + term, sums[1] + term * point.statistic]
        });
        self.information.solve(sums)
    }

    /// Two score tests of the fit, each standard normal if the tilt fits and positive if the sample's tail is heavier.
    /// The first adds ln(1 + z/κ), with values capped at `cap`, and detects a different tail index. The second adds T²,
    /// and detects a different shape nearer the threshold.
    pub fn shape_scores(&self, cap: f64) -> [f64; 2] {
        let Curve { threshold, kappa, centre, .. } = self.curve;
        [
            self.score(|point| {
                (1.0 + (point.value.min(cap) - threshold).max(0.0) / kappa)
                    .ln()
                    .min(f64::MAX_EXP.into())
            }),
            self.score(|point| (point.statistic + centre).powi(2)),
        ]
    }

    /// The score test for adding f to the regression.
    fn score(&self, f: impl Fn(&Point) -> f64) -> f64 {
        let response: Vec<f64> = self.points.iter().map(f).collect();
        let [intercept, slope] = self.line(response.iter().copied());
        let (mut score, mut variance, mut size) = (0.0, 0.0, 0.0);
        for (i, (&Point { count, statistic, share, .. }, y)) in
            self.points.iter().zip(response).enumerate()
        {
            let (residual, weight) =
                (y - intercept - slope * statistic, count * share * (1.0 - share));
            score += count * (f64::from(i < self.ours) - share) * residual;
            variance += weight * residual * residual;
            size += weight * y * y;
        }
        // With two distinct values the tilt fits exactly, and what is left is rounding.
        if variance > 1e-14 * size { score / variance.sqrt() } else { 0.0 }
    }

    /// What one observation above the threshold adds to [`total`](Self::total), to first order.
    ///
    /// The result takes a value and returns two parts. The first counts only for the sample's values: it is the
    /// regression of f on T. The second counts for any value: it is π times the residual.
    pub fn influence<F: Fn(f64) -> f64>(&self, f: F) -> impl Fn(f64) -> [f64; 2] + use<F> {
        let ([intercept, slope], curve) =
            (self.line(self.points.iter().map(|point| f(point.value))), self.curve);
        move |value| {
            let statistic = curve.statistic(value);
            let fitted = intercept + slope * statistic;
            [fitted, curve.share(statistic) * (f(value) - fitted)]
        }
    }

    /// Sums over the observations above the threshold, of their influence on the total of f, and of its square.
    /// The first pair is the sample's, and the second the background's.
    pub fn influence_sums(&self, f: impl Fn(f64) -> f64) -> [[f64; 2]; 2] {
        let [intercept, slope] = self.line(self.points.iter().map(|point| f(point.value)));
        let sums = |points: &[Point], own: f64| {
            points.iter().fold([0.0; 2], |sums, point| {
                let fitted = intercept + slope * point.statistic;
                let influence = own * fitted + point.share * (f(point.value) - fitted);
                [sums[0] + point.count * influence, sums[1] + point.count * influence * influence]
            })
        };
        [sums(&self.points[..self.ours], 1.0), sums(&self.points[self.ours..], 0.0)]
    }
}
