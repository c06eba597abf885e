use statrs::statistics::Distribution;

use crate::gpd::ln_1p_ratio;
use crate::root::bracketed;
use crate::{Error, Gpd, Tail};

/// The largest ln(1 + θ·max z) searched: beyond it the exponential overflows.
const LOG_LIMIT: f64 = 700.0;

/// A generalized Pareto distribution fitted to a tail's excesses.
///
/// Every fit is a search in one dimension over excesses divided by their maximum, so it needs no starting values and
/// does not depend on units. See the [crate's example](crate).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GpdFit {
    distribution: Gpd,
    covariance: Option<Covariance>,
}

/// The variances of γ and ln σ, and their covariance.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Covariance {
    shape: f64,
    log_scale: f64,
    mixed: f64,
}

impl GpdFit {
    /// Maximum likelihood over the scale and shapes of −1 or more, below which the likelihood has no maximum.
    ///
    /// With θ = γ/σ fixed, the best shape is the mean of ln(1 + θz) (Grimshaw, 1993), which leaves only θ to find.
    ///
    /// # Errors
    /// If the tail has only one distinct value.
    pub fn new(tail: &Tail) -> Result<Self, Error> {
        let profile = Profile::new(tail)?;
        // At shape −1 the law is uniform up to the largest excess, and the profile's log-likelihood is 0.
        let (mut best, mut shape, mut scale) = (0.0, -1.0, 1.0);
        let slopes: Vec<_> = profile.grid().map(|s| (s, profile.slope(s))).collect();
        for pair in slopes.windows(2).filter(|pair| pair[0].1 > 0.0 && pair[1].1 <= 0.0) {
            let theta = bracketed(|s| profile.slope(s), pair[0].0, pair[1].0).exp_m1();
            let sigma = profile.mean(|z| z * ln_1p_ratio(theta * z));
            let (gamma, likelihood) = (theta * sigma, -sigma.ln() - theta * sigma - 1.0);
            if gamma > -1.0 && likelihood > best {
                (best, shape, scale) = (likelihood, gamma, sigma);
            }
        }
        // The inverse of the expected information (Smith, 1987).
        let v = (1.0 + shape) / tail.count() as f64;
        let covariance = (shape > -0.5).then_some(Covariance {
            shape: v * (1.0 + shape),
            log_scale: 2.0 * v,
            mixed: -v,
        });
        Ok(Self { distribution: Gpd::new(shape, scale * profile.unit)?, covariance })
    }

    /// Maximum likelihood for the scale alone: σ solves mean(z/(σ + γz)) = 1/(1 + γ).
    ///
    /// # Errors
    /// If `shape` is below −1 or not finite.
    pub fn with_shape(tail: &Tail, shape: f64) -> Result<Self, Error> {
        Error::check("the GPD shape", shape, shape >= -1.0, "−1 or more")?;
        let unit = tail.max() - tail.threshold();
        let lowest = ((tail.min() - tail.threshold()) / unit).max(-shape * (1.0 + 1e-12));
        let score = |log_scale: f64| {
            let scale = log_scale.exp();
            (1.0 + shape) * tail.mean_over_excesses(|z| z / unit / (scale + shape * (z / unit)))
                - 1.0
        };
        let log_scale = bracketed(score, lowest.ln().clamp(-LOG_LIMIT, 0.0), 0.0);
        let scale = if shape == -1.0 { unit } else { unit * log_scale.exp() };
        let covariance = (shape > -0.5).then(|| Covariance {
            shape: 0.0,
            log_scale: (1.0 + 2.0 * shape) / tail.count() as f64,
            mixed: 0.0,
        });
        Ok(Self { distribution: Gpd::new(shape, scale)?, covariance })
    }

    /// The posterior mode under γ ~ Beta(`a`, `b`) and a 1/σ prior, with the Laplace approximation's covariance
    /// (Taddy, Lopes and Gardner, 2016).
    ///
    /// # Errors
    /// Unless `a` and `b` exceed 1, or if the tail has only one distinct value.
    pub fn posterior_mode(tail: &Tail, a: f64, b: f64) -> Result<Self, Error> {
        Error::check("the prior's a", a, a > 1.0, "more than 1")?;
        Error::check("the prior's b", b, b > 1.0, "more than 1")?;
        let profile = Profile::new(tail)?;
        let k = tail.count() as f64;
        // Given θ, the best shape is the root in (0, 1) of (s − cγ)(1 − γ) = (b − 1)γ², with s = Σ ln(1 + θz).
        let shape_at = |theta: f64| {
            let (s, c) = (k * profile.mean(|z| (theta * z).ln_1p()), k + 2.0 - a);
            let root = ((s - c).powi(2) + 4.0 * s * (b - 1.0)).sqrt();
            if s + c > 0.0 {
                2.0 * s / (s + c + root)
            } else {
                (s + c - root) / (2.0 * (c - b + 1.0))
            }
        };
        let score = |log_theta: f64| {
            let theta = log_theta.exp();
            k + 1.0
                - (1.0 + 1.0 / shape_at(theta))
                    * k
                    * profile.mean(|z| theta * z / (1.0 + theta * z))
        };
        let theta = bracketed(score, -40.0, profile.upper_limit()).exp();
        let g = shape_at(theta);

        let covariance = profile.laplace_covariance(g, theta, a, b);
        Ok(Self { distribution: Gpd::new(g, g / theta * profile.unit)?, covariance })
    }

    /// The fitted law.
    pub fn distribution(&self) -> Gpd {
        self.distribution
    }

    /// The standard error of the shape. `None` at shapes of −0.5 or less, where the fit is not asymptotically normal.
    pub fn shape_std_error(&self) -> Option<f64> {
        self.covariance.map(|covariance| covariance.shape.sqrt())
    }

    /// The standard error of the fitted mean σ/(1 − γ). `None` as for the shape, and where the mean is infinite.
    pub fn mean_std_error(&self) -> Option<f64> {
        let Covariance { shape, log_scale, mixed } = self.covariance?;
        let slope = 1.0 / (1.0 - self.distribution.shape());
        Some(
            self.distribution.mean()?
                * (slope * slope * shape + 2.0 * slope * mixed + log_scale).sqrt(),
        )
    }
}

/// The likelihood with the shape maximised out, as a function of s = ln(1 + θ), for excesses scaled to end at 1.
struct Profile<'t> {
    tail: &'t Tail,
    unit: f64,
}

impl<'t> Profile<'t> {
    fn new(tail: &'t Tail) -> Result<Self, Error> {
        if tail.min() == tail.max() {
            return Err(Error::ConstantTail { threshold: tail.threshold(), value: tail.max() });
        }
        Ok(Self { tail, unit: tail.max() - tail.threshold() })
    }

    fn mean(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.tail.mean_over_excesses(|z| f(z / self.unit))
    }

    /// The inverse of the log posterior's curvature at the shape `g` and `theta`, under γ ~ Beta(`a`, `b`).
    fn laplace_covariance(&self, g: f64, theta: f64, a: f64, b: f64) -> Option<Covariance> {
        let k = self.tail.count() as f64;
        let ratio = |z: f64| theta * z / (1.0 + theta * z) / g;
        let (r, r2) = (k * self.mean(ratio), k * self.mean(|z| ratio(z).powi(2)));
        let s = k * self.mean(|z| (theta * z).ln_1p());
        let prior = (a - 1.0) / (g * g) + (b - 1.0) / (1.0 - g).powi(2);
        let by_shape = 2.0 * s / g.powi(3) - 2.0 * r / (g * g) - (1.0 + 1.0 / g) * r2 + prior;
        let (by_scale, mixed) = ((1.0 + g) * (r - g * r2), (1.0 + g) * r2 - r);
        let determinant = by_shape * by_scale - mixed * mixed;
        (determinant > 0.0).then(|| Covariance {
            shape: by_scale / determinant,
            log_scale: by_shape / determinant,
            mixed: -mixed / determinant,
        })
    }

    /// Once θ·min z is in the thousands, the likelihood only falls.
    fn upper_limit(&self) -> f64 {
        (8.0 + self.unit.ln() - (self.tail.min() - self.tail.threshold()).ln()).min(LOG_LIMIT)
    }

    /// Points that separate the local maxima: close near the exponential law, sparser away from it.
    fn grid(&self) -> impl Iterator<Item = f64> {
        let limit = self.upper_limit();
        let inside = (-12..40).map(|i| 2.0 * (0.28 * (f64::from(i) + 0.5)).sinh());
        inside.take_while(move |&s| s < limit).chain([limit])
    }

    /// The derivative in θ, times a positive factor. It is written so that nothing cancels near θ = 0.
    fn slope(&self, s: f64) -> f64 {
        let theta = if s == 0.0 { 1e-30 } else { s.exp_m1() };
        let (mut sigma, mut gap, mut ratio) = (0.0, 0.0, 0.0);
        for (value, count) in self.tail.iter() {
            let z = (value - self.tail.threshold()) / self.unit;
            let u = theta * z;
            let (log, inverse) = (ln_1p_ratio(u), 1.0 / (1.0 + u));
            let difference =
                if u.abs() < 1e-4 { u * (0.5 - u * (2.0 / 3.0 - 0.75 * u)) } else { log - inverse };
            sigma += count * z * log;
            gap += count * z * difference;
            ratio += count * u * inverse;
        }
        (gap / sigma - ratio / self.tail.count() as f64) * (1.0 + theta.abs()) / theta
    }
}
