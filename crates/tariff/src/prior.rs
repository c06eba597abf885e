//! Student's prior on a term's effects, and how its scale is learned. A term is a factor, the slope or the cells.
//!
//! # Formula
//! An effect β is Student's t with ν degrees of freedom and the scale σ. That is a normal law whose variance v differs from one effect
//! to the next, so that an odd level is free to be odd. With γ = 1 − var β / v, the share of an effect that the data determine, the
//! two are settled where
//!
//! ```text
//! v  = (ν σ² + β² + var β) / (ν + 1)
//! σ² = (Σ β² σ²/v + k σ₀²) / (Σ γ + k)
//! ```
//!
//! The first is the variational step of Student's law, and the second MacKay's (1992), which maximises the marginal likelihood.

use meanest_core::formulas::softmax;

/// ν, which is Lange, Little and Taylor's (1989) choice for robust regression.
const FREEDOM: f64 = 4.0;
/// No variance changes by more than this factor's log in one step.
const LONGEST_STEP: f64 = 1.0;

/// What is known of the effects beforehand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Prior {
    /// Each factor has a scale of its own, and so do the cells if they have effects.
    Learned { usual: Usual, cells: OwnEffects },
    /// Main effects alone, all normal with this variance.
    Fixed(f64),
}

/// Which cells have effects of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OwnEffects {
    None,
    /// Each has a share of σ² that grows with its information. Where a cell has a claim or two, an effect on their size would take up
    /// the spread of the law itself.
    Dense,
    All,
}

/// σ₀², which counts as k well-determined effects, so that no term is shrunk to nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Usual {
    pub variance: f64,
    pub effects: f64,
}

/// One effect, as a step of the fit found it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effect {
    pub index: usize,
    pub value: f64,
    /// γ.
    pub determined: f64,
    /// Its share of σ².
    pub share: f64,
}

/// The prior of one term's effects.
#[derive(Clone, Debug)]
pub(super) struct Term {
    /// σ².
    pub scale: f64,
    /// Each effect's v.
    pub variances: Vec<f64>,
    /// That of the estimate of ln σ². It is 0 if that is not learned.
    scale_variance: f64,
}

impl Term {
    pub fn new(effects: usize, variance: f64) -> Self {
        Self { scale: variance, variances: vec![variance; effects], scale_variance: 0.0 }
    }

    /// Takes a step in σ², and then one in each effect's variance.
    pub fn learn(&mut self, effects: &[Effect], usual: Usual) {
        let sum = |of: &dyn Fn(&Effect) -> f64| effects.iter().map(of).sum::<f64>();
        let squares = sum(&|it| it.value.powi(2) * self.scale / self.variances[it.index]);
        let determined = sum(&|it| it.determined) + usual.effects;
        let information = sum(&|it| it.determined.powi(2)) + usual.effects;
        let step = ((squares + usual.effects * usual.variance) / determined / self.scale).ln();
        // MacKay's step crawls where each effect is barely determined, as a lone policy's is. It is then lengthened to half of
        // Fisher's scoring step in ln σ².
        let stretch =
            determined / (information + usual.effects * usual.variance / self.scale) / 2.0;
        let longer = (stretch * step).clamp(-LONGEST_STEP, LONGEST_STEP);
        let growth = if longer.abs() > step.abs() { longer.exp() } else { step.exp() };

        self.scale *= growth;
        self.scale_variance = 2.0 / information;
        self.variances.iter_mut().for_each(|variance| *variance *= growth);
        for &Effect { index, value, determined, share } in effects {
            // var β = (1 − γ) v, solved for v.
            self.variances[index] =
                (FREEDOM * share * self.scale + value * value) / (FREEDOM + determined);
        }
    }

    /// The variance of an effect that has not been seen: the mean of those that have.
    pub fn mean_variance(&self) -> f64 {
        self.variances.iter().sum::<f64>() / self.variances.len() as f64
    }

    /// What an effect's posterior variance gains because its prior's is not known.
    ///
    /// # Formula
    /// The effect is B z, where z is its estimate with no prior, s² the variance of that, and B = v/(v + s²). The error of ln σ² moves
    /// it by β (1 − γ) for each unit (Kass and Steffey, 1989). That of its own v is the mean square of the change in B z over v's
    /// posterior, which has two modes if the level may or may not be odd.
    pub fn doubt(&self, Effect { index, value, determined, .. }: Effect) -> f64 {
        if self.scale_variance == 0.0 || !(1e-9..1.0).contains(&determined) {
            return 0.0;
        }
        let fitted = self.variances[index];
        let (estimate, noise) =
            unshrunk(value, fitted * (1.0 - determined) / determined, determined);
        let shrunk = |variance: f64| estimate * variance / (variance + noise);
        let variances =
            Vec::from_iter((-6..=18).map(|step| self.scale * (f64::from(step) / 2.0).exp()));
        let log_posterior = |&variance: &f64| {
            let log_prior = FREEDOM * ((self.scale / variance).ln() - self.scale / variance);
            (log_prior - (variance + noise).ln() - estimate * estimate / (variance + noise)) / 2.0
        };
        let weights = softmax(variances.iter().map(log_posterior));
        let changes = variances
            .iter()
            .zip(weights)
            .map(|(&it, weight)| weight * (shrunk(it) - shrunk(fitted)).powi(2));
        changes.sum::<f64>() + (value * (1.0 - determined)).powi(2) * self.scale_variance
    }
}

/// z and s², for an effect whose likelihood has the curvature 1/`noise` at the mode. Far from there a likelihood is flatter than
/// that, as with one claim where a hundredth is expected, so it is continued as Poisson's.
fn unshrunk(effect: f64, noise: f64, determined: f64) -> (f64, f64) {
    let step = effect.abs() * (1.0 - determined) / determined;
    if step < 1e-4 {
        return (effect / determined, noise);
    }
    let deviance = 2.0 * ((1.0 + step) * step.ln_1p() - step) / noise;
    (effect + step.ln_1p().copysign(effect), step.ln_1p().powi(2) / deviance)
}
