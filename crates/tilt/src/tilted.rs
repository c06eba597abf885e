use meanest_evt::{Error as InputError, Moments, Tail};
use ndarray::Array2;

use crate::design::{Standardizer, evaluate};
use crate::linalg::{dot, solve};
use crate::objective::{self, Rows, minimize};
use crate::{Error, SufficientStatistic};

/// How η is estimated. The two agree as the background grows (Owen, 2007).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// The slope of a logistic regression, with intercept, of "belongs to the sample" on T over both tails.
    #[default]
    Logistic,
    /// The η at which the tilted background's mean of T equals the sample's.
    Moment,
}

impl Fit {
    /// η for the standardised statistic. `log_odds` is the log of the sample's count over the carrier's.
    fn slopes(self, sample: Rows<'_>, carrier: Rows<'_>, log_odds: f64) -> Result<Vec<f64>, Error> {
        let points = carrier.counts.len();
        let untilted = vec![0.0; carrier.statistic.len() / points];
        match self {
            Self::Moment => minimize(|eta| objective::moment(carrier, eta), untilted, points),
            Self::Logistic => {
                let start = [vec![log_odds], untilted].concat();
                let f = |point: &[f64]| objective::logistic(sample, carrier, point);
                Ok(minimize(f, start, points)?.split_off(1))
            }
        }
    }
}

/// A background's tail, weighted by exp(η·T) to resemble a sample's. See the [crate's example](crate).
#[derive(Clone, Debug)]
pub struct TiltedTail {
    carrier: Tail,
    kappa: f64,
    eta: Vec<f64>,
    weights: Vec<f64>,
    standardizer: Standardizer,
    /// The standardised statistic on the carrier, with its tilted mean and covariance.
    rows: Vec<f64>,
    mean: Vec<f64>,
    covariance: Array2<f64>,
}

impl TiltedTail {
    /// Tilts `carrier` towards `sample` along `statistic`, which is given the bandwidth `kappa`.
    ///
    /// # Errors
    /// If no η exists, because the sample's mean of T is outside the carrier's range or the regression separates.
    /// Also if the thresholds differ, `kappa` is not positive, or the statistic is not finite or is collinear.
    pub fn fit(
        sample: &Tail,
        carrier: Tail,
        statistic: &dyn SufficientStatistic,
        kappa: f64,
        fit: Fit,
    ) -> Result<Self, Error> {
        let (threshold, dimension) = (sample.threshold(), statistic.dimension());
        if threshold != carrier.threshold() {
            return Err(Error::ThresholdMismatch {
                sample: threshold,
                background: carrier.threshold(),
            });
        }
        let mut sample_rows = evaluate(statistic, sample.values(), threshold, kappa)?;
        let mut rows = evaluate(statistic, carrier.values(), threshold, kappa)?;
        let standardizer = Standardizer::new(
            Rows::of(sample, &sample_rows),
            Rows::of(&carrier, &rows),
            dimension,
        )?;
        standardizer.apply(&mut sample_rows);
        standardizer.apply(&mut rows);

        let carrier_rows = Rows::of(&carrier, &rows);
        let slopes = fit.slopes(
            Rows::of(sample, &sample_rows),
            carrier_rows,
            (sample.count() as f64 / carrier.count() as f64).ln(),
        )?;

        let (weights, _) = objective::weights(carrier_rows, &slopes);
        let (mean, covariance) = objective::covariance(&rows, &weights, dimension);
        let eta = slopes
            .iter()
            .zip(&standardizer.factor)
            .map(|(slope, factor)| slope * factor + 0.0)
            .collect();
        Ok(Self { carrier, kappa, eta, weights, standardizer, rows, mean, covariance })
    }

    /// The tilt η, one element per component of the statistic.
    pub fn eta(&self) -> &[f64] {
        &self.eta
    }

    /// The bandwidth κ.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The background's tail.
    pub fn carrier(&self) -> &Tail {
        &self.carrier
    }

    /// The probability of each of the carrier's points. They sum to 1.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The probabilities that this tilt gives to another tail's points, such as the unbinned carrier's.
    /// `statistic` must be the one that was fitted.
    ///
    /// # Errors
    /// If the statistic has another dimension, or is not finite there.
    pub fn weights_of(
        &self,
        tail: &Tail,
        statistic: &dyn SufficientStatistic,
    ) -> Result<Vec<f64>, Error> {
        let dimension = statistic.dimension();
        InputError::check(
            "the statistic's dimension",
            dimension as f64,
            dimension == self.eta.len(),
            "that of the fit",
        )?;
        let rows = evaluate(statistic, tail.values(), self.carrier.threshold(), self.kappa)?;
        Ok(objective::weights(Rows { statistic: &rows, counts: tail.counts() }, &self.eta).0)
    }

    /// Kish's effective number of background values, 1/Σw² over single observations.
    pub fn effective_size(&self) -> f64 {
        self.weights
            .iter()
            .zip(self.carrier.counts())
            .map(|(w, count)| w * w / count)
            .sum::<f64>()
            .recip()
    }

    /// The score test for adding f(value) to the statistic, given the `sample` that was fitted. It is standard normal
    /// if the tilt fits, and positive if the sample has more of f than the fit allows.
    ///
    /// # Errors
    /// As [`TiltedTail::regress`].
    pub fn score(&self, sample: &Tail, f: impl Fn(f64) -> f64) -> Result<f64, Error> {
        let regression = self.regress(&f)?;
        let expected = regression.intercept + dot(&regression.slopes, &self.standardizer.centre);
        let unexplained = 1.0 - (regression.explained / regression.std_dev()).powi(2);
        // If T already accounts for f, what is left is rounding.
        if regression.std_dev() == 0.0 || unexplained < 1e-12 {
            return Ok(0.0);
        }
        let std_error = regression.std_dev() * (unexplained / sample.count() as f64).sqrt();
        let observed = Moments::of(sample.iter().map(|(value, count)| (f(value), count))).mean();
        let score = (observed - expected) / std_error.hypot(regression.carrier_std_error);
        Ok(InputError::check("the score", score, true, "finite")?)
    }

    /// The least-squares regression of f(y) on T under the tilted law, where y is a value above the threshold.
    /// Its fitted values are the influence of one sample value on the tilted mean of f.
    ///
    /// # Errors
    /// If `f` is not finite, or the tilt leaves the statistic's components collinear.
    pub fn regress(&self, f: impl Fn(f64) -> f64) -> Result<Regression, Error> {
        let response: Vec<f64> = self.carrier.values().iter().map(|&value| f(value)).collect();
        if let Some(&value) = response.iter().find(|value| !value.is_finite()) {
            InputError::check("the function's value", value, false, "finite")?;
        }
        let moments = Moments::of(response.iter().copied().zip(self.weights.iter().copied()));
        let unit = if moments.std_dev() > 0.0 { moments.std_dev() } else { 1.0 };
        let centred = |value: &f64| value / unit - moments.mean() / unit;
        let points = || self.rows.chunks_exact(self.mean.len()).zip(&response).zip(&self.weights);
        let cross =
            |i: usize| points().map(|((t, y), w)| w * (t[i] - self.mean[i]) * centred(y)).sum();
        let cross: Vec<f64> = (0..self.mean.len()).map(cross).collect();
        let slopes =
            solve(&self.covariance, &cross).ok_or(Error::Collinear { points: response.len() })?;

        let offset = dot(&slopes, &self.mean);
        let noise = points().zip(self.carrier.counts());
        let noise = noise.map(|(((t, y), w), count)| {
            (w * (centred(y) - dot(&slopes, t) + offset)).powi(2) / count
        });
        let carrier_std_error = unit * noise.sum::<f64>().sqrt();
        let explained = unit * dot(&slopes, &cross).max(0.0).sqrt();
        let Standardizer { centre, factor } = &self.standardizer;
        let slopes: Vec<f64> =
            slopes.iter().zip(factor).map(|(slope, factor)| unit * (slope * factor)).collect();
        let intercept = moments.mean() - unit * offset - dot(&slopes, centre);
        Ok(Regression { moments, explained, carrier_std_error, intercept, slopes })
    }
}

/// A function's regression on T under a tilted tail. See [`TiltedTail::regress`].
#[derive(Clone, Debug, PartialEq)]
pub struct Regression {
    moments: Moments,
    explained: f64,
    carrier_std_error: f64,
    intercept: f64,
    slopes: Vec<f64>,
}

impl Regression {
    /// The function's tilted mean.
    pub fn mean(&self) -> f64 {
        self.moments.mean()
    }

    /// The function's tilted standard deviation.
    pub fn std_dev(&self) -> f64 {
        self.moments.std_dev()
    }

    /// The standard deviation of the fitted values, √(cᵀΣ⁻¹c), with c = cov(T, f) and Σ = var T.
    pub fn explained_std_dev(&self) -> f64 {
        self.explained
    }

    /// The standard error that the finite background gives the mean, √Σw²(f − fitted)².
    pub fn carrier_std_error(&self) -> f64 {
        self.carrier_std_error
    }

    /// The fitted value at T = 0.
    pub fn intercept(&self) -> f64 {
        self.intercept
    }

    /// The slope on each component of T.
    pub fn slopes(&self) -> &[f64] {
        &self.slopes
    }
}
