//! Bühlmann and Straub's (1970) credibility, with the usual unbiased estimates of its two variances.

use meanest_evt::{Error as InputError, Moments, Sample};

use crate::Error;

/// One group's experience: its rows, its exposure, and the mean and spread of its amount per unit of exposure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Risk {
    rows: u64,
    /// Weighted by exposure, so that their count is the group's exposure.
    rates: Moments,
    /// The standard error that rows with no exposure add to the mean: √Σx² over their amounts, per unit of exposure.
    unexposed_error: f64,
}

impl Risk {
    /// A group whose rows each have one unit of exposure.
    pub fn new(amounts: &Sample<'_>) -> Self {
        Self { rows: amounts.count(), rates: amounts.moments(), unexposed_error: 0.0 }
    }

    /// A group with an exposure for each row. A row with none adds its amount to the total, and its square to the
    /// variance within groups.
    ///
    /// # Errors
    /// Unless the two have the same rows and counts, no exposure is negative, and some is positive.
    pub fn with_exposure(amounts: &Sample<'_>, exposures: &Sample<'_>) -> Result<Self, Error> {
        if !amounts.lines_up_with(exposures) {
            let (values, counts) = (amounts.iter().len(), exposures.iter().len());
            return Err(InputError::CountMismatch { values, counts }.into());
        }
        InputError::check("an exposure", exposures.min(), exposures.min() >= 0.0, "0 or more")?;
        InputError::check("the exposure", exposures.max(), exposures.max() > 0.0, "positive")?;
        let exposed = amounts.iter().zip(exposures.iter()).filter(|(_, exposure)| exposure.0 > 0.0);
        let rates =
            Moments::of(exposed.map(|((amount, count), (exposure, _))| {
                (amount / exposure, exposure * count as f64)
            }));
        let mean = amounts.moments().mean() / exposures.moments().mean();
        let rates = Moments::new(rates.count(), mean, rates.std_dev());
        let unexposed =
            amounts.iter().zip(exposures.iter()).filter(|(_, exposure)| exposure.0 == 0.0);
        let unexposed = Moments::of(unexposed.map(|((amount, count), _)| (amount, count as f64)));
        let root_mean_square = unexposed.mean().hypot(unexposed.std_dev());
        let unexposed_error = root_mean_square / rates.count() * unexposed.count().sqrt();
        Ok(Self { rows: exposures.positive_count(), rates, unexposed_error })
    }
}

/// One group's credibility estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Premium {
    /// The estimate of its amount per unit of exposure.
    pub mean: f64,
    /// The root of the model's mean squared error, which takes the two variances as known.
    pub std_error: f64,
    /// Z, the weight on the group's own mean.
    pub credibility: f64,
}

/// Each group's mean mᵢ, moved towards that of all: Zᵢmᵢ + (1 − Zᵢ) ΣZⱼmⱼ/ΣZⱼ, with Zᵢ = wᵢ/(wᵢ + s²/a).
///
/// wᵢ is the exposure, s² the variance within groups and a that between them. If the estimate of a is not positive,
/// every group gets the overall mean.
///
/// # Formula
///
/// ```text
/// s² = Σ e (x/e − m̃ᵢ)² / (n − k)  +  Σ x₀² / w
/// a  = (Σ wᵢ (mᵢ − m)² − (k − 1) s²) / (w − Σ wᵢ²/w)
/// ```
///
/// There are k groups, with exposure w and mean m in all. The first sum is over the n rows with an amount x and an
/// exposure e > 0, whose mean in group i is m̃ᵢ. The second is over the amounts x₀ of rows with no exposure, such as
/// late claims on lapsed policies. They are in mᵢ, so their noise must be in s², or it would pass for a difference
/// between groups. Σ x₀² is the variance of their sum, if their number is Poisson.
///
/// ```
/// use meanest_baselines::{Risk, buhlmann_straub};
/// use meanest_evt::Sample;
///
/// // s² = 2 and a = 7, so Z = 7/8.
/// let risks = [Risk::new(&Sample::new(&[1, 3])?), Risk::new(&Sample::new(&[5, 7])?)];
/// assert!((buhlmann_straub(&risks)?[0].mean - 2.25).abs() < 1e-12);
/// # Ok::<(), meanest_baselines::Error>(())
/// ```
///
/// # Errors
/// If there are under two groups, or none has two rows.
pub fn buhlmann_straub(risks: &[Risk]) -> Result<Vec<Premium>, Error> {
    let rows = risks.iter().fold(0, |rows: u64, risk| rows.saturating_add(risk.rows));
    if risks.len() < 2 || rows <= risks.len() as u64 {
        return Err(Error::TooFewGroups { groups: risks.len(), rows });
    }
    let overall = risks.iter().fold(Moments::default(), |all, risk| all.merge(risk.rates));
    // Variances are in units of the overall one, so that no square overflows.
    let unit = overall.std_dev().max(f64::MIN_POSITIVE);
    let unit = risks.iter().fold(unit, |unit, risk| unit.max(risk.unexposed_error));
    let variances = Variances::new(risks, overall, unit, rows);
    if variances.between <= 0.0 {
        let std_error = unit * (variances.within / overall.count()).sqrt();
        return Ok(vec![
            Premium { mean: overall.mean(), std_error, credibility: 0.0 };
            risks.len()
        ]);
    }
    let credibility = |risk: &Risk| {
        risk.rates.count() / (risk.rates.count() + variances.within / variances.between)
    };
    let collective = Moments::of(risks.iter().map(|risk| (risk.rates.mean(), credibility(risk))));
    let premium = |risk: &Risk| {
        let credibility = credibility(risk);
        let borrowed = 1.0 - credibility;
        let variance = variances.between * borrowed * (1.0 + borrowed / collective.count());
        Premium {
            mean: credibility * risk.rates.mean() + borrowed * collective.mean(),
            std_error: unit * variance.sqrt(),
            credibility,
        }
    };
    Ok(risks.iter().map(premium).collect())
}

struct Variances {
    /// s².
    within: f64,
    /// a.
    between: f64,
}

impl Variances {
    fn new(risks: &[Risk], overall: Moments, unit: f64, rows: u64) -> Self {
        let (mut within_squares, mut between_squares, mut concentration) = (0.0, 0.0, 0.0);
        let mut unexposed = 0.0;
        for Risk { rates, unexposed_error, .. } in risks {
            within_squares += rates.count() * (rates.std_dev() / unit).powi(2);
            between_squares +=
                rates.count() * (rates.mean() / unit - overall.mean() / unit).powi(2);
            let squared_exposure = rates.count() * (rates.count() / overall.count());
            concentration += squared_exposure;
            unexposed += squared_exposure * (unexposed_error / unit).powi(2);
        }
        let groups = risks.len() as f64;
        let within = within_squares / (rows as f64 - groups) + unexposed;
        let between =
            (between_squares - (groups - 1.0) * within) / (overall.count() - concentration);
        Self { within, between }
    }
}
