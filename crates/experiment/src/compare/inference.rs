//! From an estimate and its standard error to an interval and a p-value, for one look or for many.

use meanest_core::interval::{critical_value, two_sided_p_value};
use meanest_core::{Error, Interval};
use meanest_evt::Error as InputError;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::boundary::{boundary, crossing};
use super::results::Contrast;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Inference {
    level: f64,
    /// The normal law's critical value at that level.
    normal: f64,
    looks: Looks,
}

/// Past this many, any number of looks costs little more, and the boundary takes long to find.
const MOST_LOOKS: u32 = 100;

/// An early look at a few clusters can show nothing. This keeps its intervals finite.
const LARGEST_CRITICAL: f64 = 1e6;

/// How often an experiment is looked at.
#[derive(Clone, Copy, Debug)]
enum Looks {
    One,
    /// r is the units so far, over the mixing variance that suits the planned number.
    Any {
        r: f64,
    },
    /// So many even ones, at this `share` of the planned units, with O'Brien and Fleming's `boundary`.
    Planned {
        count: u32,
        share: f64,
        boundary: f64,
    },
}

/// A standard error and its degrees of freedom.
#[derive(Clone, Copy, Debug)]
pub(super) struct StdError {
    pub value: f64,
    pub freedom: f64,
}

impl StdError {
    /// The normal score that is as rare as `value` is under Student's law.
    pub fn normal_score(self, value: f64) -> f64 {
        if value == 0.0 { 0.0 } else { normal_of_student(value.abs() / self.value, self.freedom) }
    }

    /// That of a sum or difference of two independent estimates, with Satterthwaite's degrees of freedom.
    pub fn plus(self, other: Self) -> Self {
        let value = self.value.hypot(other.value);
        let term = |part: Self| (part.value / value).powi(4) / part.freedom.max(1.0);
        Self { value, freedom: if value > 0.0 { (term(self) + term(other)).recip() } else { 1.0 } }
    }
}

/// The normal quantile at the level of Student's `t`, by Wallace's approximation (1959), which holds far into the tails.
///
/// # Formula
/// z = (8ν + 1)/(8ν + 3) × √(ν ln(1 + t²/ν))
fn normal_of_student(t: f64, freedom: f64) -> f64 {
    let freedom = freedom.clamp(1.0, 1e12);
    (8.0 * freedom + 1.0) / (8.0 * freedom + 3.0) * (freedom * (t * t / freedom).ln_1p()).sqrt()
}

/// Its inverse, up to [`LARGEST_CRITICAL`].
fn student_of_normal(z: f64, freedom: f64) -> f64 {
    let freedom = freedom.clamp(1.0, 1e12);
    let root = z * (8.0 * freedom + 3.0) / (8.0 * freedom + 1.0);
    (freedom * (root * root / freedom).exp_m1()).sqrt().min(LARGEST_CRITICAL)
}

impl Inference {
    /// For one look at a finished experiment.
    pub fn fixed(level: f64) -> Result<Self, Error> {
        Ok(Self { level, normal: critical_value(level, f64::INFINITY)?, looks: Looks::One })
    }

    /// The asymptotic confidence sequence of Waudby-Smith and others (2024), which is narrowest at `planned` units.
    pub fn sequential(self, units: f64, planned: u64) -> Result<Self, Error> {
        InputError::check("the planned number of units", planned as f64, planned > 0, "1 or more")?;
        let surprise = -2.0 * (1.0 - self.level).ln();
        let r = units / planned as f64 * (surprise + surprise.ln_1p());
        Ok(Self { looks: Looks::Any { r }, ..self })
    }

    /// For `count` even looks up to `planned` units. One past those is taken for the last.
    pub fn planned(self, units: f64, planned: u64, count: u32) -> Result<Self, Error> {
        InputError::check("the planned number of units", planned as f64, planned > 0, "1 or more")?;
        let is_valid = (1..=MOST_LOOKS).contains(&count);
        InputError::check("the number of looks", count.into(), is_valid, "from 1 to 100")?;
        let (share, boundary) = ((units / planned as f64).min(1.0), boundary(self.alpha(), count));
        Ok(Self { looks: Looks::Planned { count, share, boundary }, ..self })
    }

    /// The share of false alarms that a test may have.
    pub fn alpha(&self) -> f64 {
        1.0 - self.level
    }

    /// How many times longer an interval is than it would be for one look.
    pub fn widening(&self) -> f64 {
        self.normal_reach() / self.normal
    }

    /// The multiple of a known standard error in an interval.
    pub fn normal_reach(&self) -> f64 {
        match self.looks {
            Looks::One => self.normal,
            Looks::Any { r } => {
                (2.0 * (1.0 + r.recip()) * (r.ln_1p() / 2.0 - self.alpha().ln())).sqrt()
            }
            Looks::Planned { share, boundary, .. } => boundary / share.sqrt(),
        }
    }

    /// The multiple of the standard error in an interval.
    pub(super) fn critical(&self, freedom: f64) -> Result<f64, Error> {
        let widening = match self.looks {
            // An early boundary lies far out, where Student's law is much wider than at the usual level.
            Looks::Planned { .. } => {
                student_of_normal(self.normal_reach(), freedom)
                    / student_of_normal(self.normal, freedom)
            }
            _ => self.widening(),
        };
        Ok(critical_value(self.level, freedom)? * widening)
    }

    /// The two-sided p-value of `value` against 0, which is under 1 − level exactly when the interval excludes 0.
    pub(super) fn p_value(&self, value: f64, error: StdError) -> Result<f64, Error> {
        // The statistic, in multiples of one look's critical value.
        let relative = || {
            let statistic = if value == 0.0 { 0.0 } else { value / error.value };
            Ok::<_, Error>(statistic.abs() / critical_value(self.level, error.freedom)?)
        };
        Ok(match self.looks {
            Looks::One => two_sided_p_value(value, error.value, error.freedom),
            // One over the likelihood ratio of a normal mixture of effects against none.
            Looks::Any { r } => ((r.ln_1p() - (relative()? * self.normal).powi(2) * r / (1.0 + r))
                / 2.0)
                .exp()
                .min(1.0),
            // The least α whose boundary it crosses.
            Looks::Planned { count, share, .. } => {
                let student = relative()? * student_of_normal(self.normal, error.freedom);
                crossing(normal_of_student(student, error.freedom) * share.sqrt(), count)
            }
        })
    }

    /// The p-value of a χ² `statistic`. For planned looks it is Bonferroni's. For any number, it is one over the likelihood ratio of a normal mixture in as
    /// many dimensions as it has degrees of `freedom`.
    ///
    /// # Formula
    /// With d degrees of freedom, that is (1 + r)^(d/2) exp(−χ² r / 2(1 + r)), and at most 1.
    pub(super) fn chi_squared_p_value(&self, statistic: f64, freedom: usize) -> f64 {
        let law = ChiSquared::new(freedom as f64).ok().filter(|_| statistic.is_finite());
        law.map_or(0.0, |law| match self.looks {
            Looks::One => law.sf(statistic),
            Looks::Planned { count, .. } => (f64::from(count) * law.sf(statistic)).min(1.0),
            Looks::Any { r } => {
                ((law.freedom() * r.ln_1p() - statistic * r / (1.0 + r)) / 2.0).exp().min(1.0)
            }
        })
    }

    /// A difference with a symmetric interval.
    pub(super) fn contrast(&self, value: f64, error: StdError) -> Result<Contrast, Error> {
        let reach = self.critical(error.freedom)? * error.value;
        let interval = Interval::new(value - reach, value + reach)?;
        Ok(Contrast {
            value,
            std_error: error.value,
            interval,
            p_value: self.p_value(value, error)?,
        })
    }
}
