use rand::{Rng, RngExt};
use statrs::distribution::{Continuous, ContinuousCDF};
use statrs::statistics::{Distribution, Max, Min};

use crate::Error;

/// The generalized Pareto distribution of excesses z ≥ 0, with survival function (1 + γz/σ)^(−1/γ).
///
/// Shape γ = 0 is the exponential law, and γ < 0 ends at −σ/γ. The density, distribution function and moments come
/// from the `statrs` traits, and sampling from `rand`'s. Moments that are infinite are `None`.
///
/// ```
/// use meanest_evt::Gpd;
/// use statrs::{distribution::ContinuousCDF, statistics::Distribution};
///
/// let gpd = Gpd::new(0.5, 1.0)?;
/// assert!((gpd.sf(2.0) - 0.25).abs() < 1e-15);
/// assert_eq!((gpd.mean(), gpd.variance()), (Some(2.0), None));
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gpd {
    shape: f64,
    scale: f64,
}

impl Gpd {
    /// The law with shape γ and scale σ.
    ///
    /// # Errors
    /// Unless both are finite and the scale is positive.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Error::check("the GPD shape", shape, true, "finite")?;
        Error::check("the GPD scale", scale, scale > 0.0, "positive and finite")?;
        Ok(Self { shape, scale })
    }

    /// The shape γ, or tail index.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The scale σ.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The `level` quantile. Unlike `inverse_cdf`, it refuses a level outside 0 to 1 instead of clamping it.
    ///
    /// # Errors
    /// Unless `level` is from 0 to 1.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Error::check("the quantile", level, (0.0..=1.0).contains(&level), "from 0 to 1")?;
        Ok(self.inverse_cdf(level))
    }

    /// −ln of the survival function.
    fn hazard(&self, z: f64) -> f64 {
        if z >= self.max() {
            return f64::INFINITY;
        }
        let u = if z < 0.0 { 0.0 } else { z / self.scale };
        if (self.shape * u).is_infinite() {
            return (self.shape.ln() + z.ln() - self.scale.ln()) / self.shape;
        }
        u * ln_1p_ratio(self.shape * u)
    }

    fn inverse_hazard(&self, hazard: f64) -> f64 {
        let x = self.shape * hazard;
        match x {
            _ if hazard.is_infinite() => self.max(),
            0.0 => self.scale * hazard,
            _ => self.scale * hazard * (x.exp_m1() / x),
        }
    }
}

/// ln(1 + x)/x, which is 1 at 0.
pub(crate) fn ln_1p_ratio(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.max(-1.0).ln_1p() / x }
}

impl Min<f64> for Gpd {
    fn min(&self) -> f64 {
        0.0
    }
}

impl Max<f64> for Gpd {
    fn max(&self) -> f64 {
        if self.shape < 0.0 { -self.scale / self.shape } else { f64::INFINITY }
    }
}

impl Continuous<f64, f64> for Gpd {
    fn pdf(&self, z: f64) -> f64 {
        self.ln_pdf(z).exp()
    }

    fn ln_pdf(&self, z: f64) -> f64 {
        if z < 0.0 || z > self.max() {
            f64::NEG_INFINITY
        } else if self.shape == -1.0 {
            -self.scale.ln()
        } else {
            -self.scale.ln() - (1.0 + self.shape) * self.hazard(z)
        }
    }
}

impl ContinuousCDF<f64, f64> for Gpd {
    fn cdf(&self, z: f64) -> f64 {
        -(-self.hazard(z)).exp_m1()
    }

    fn sf(&self, z: f64) -> f64 {
        (-self.hazard(z)).exp()
    }

    fn inverse_cdf(&self, level: f64) -> f64 {
        self.inverse_hazard(-(-level.clamp(0.0, 1.0)).ln_1p())
    }
}

impl Distribution<f64> for Gpd {
    fn mean(&self) -> Option<f64> {
        (self.shape < 1.0).then(|| self.scale / (1.0 - self.shape))
    }

    fn variance(&self) -> Option<f64> {
        self.mean().filter(|_| self.shape < 0.5).map(|mean| mean * mean / (1.0 - 2.0 * self.shape))
    }

    fn skewness(&self) -> Option<f64> {
        let g = self.shape;
        (3.0 * g < 1.0).then(|| 2.0 * (1.0 + g) * (1.0 - 2.0 * g).sqrt() / (1.0 - 3.0 * g))
    }

    fn entropy(&self) -> Option<f64> {
        Some(self.scale.ln() + self.shape + 1.0)
    }
}

impl rand::distr::Distribution<f64> for Gpd {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.inverse_cdf(rng.random())
    }
}
