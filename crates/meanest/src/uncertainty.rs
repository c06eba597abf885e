//! How far an interval reaches on each side of a borrowed estimate. docs/auto.md gives the formulas.

/// The tail index's odds, γ/(1 − γ), are taken at no more than this index.
const HEAVIEST: f64 = 0.8;

/// The factor on each term of the interval's two sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reach {
    /// Below: on the fitted standard error, as far as the groups are alike.
    pub below_alike: f64,
    /// Below: on what borrowing added.
    pub below_raised: f64,
    /// Below: on what the limit kept the fit from taking away.
    pub below_held: f64,
    /// Above: on the posterior standard deviation times the odds of the tail index.
    pub above_tail: f64,
    /// Above: on the fitted standard error.
    pub above_fitted: f64,
    /// Above: on what the sample's own cap cut.
    pub above_outlier: f64,
    /// Above: on what borrowing took away.
    pub above_lowered: f64,
    /// Above: on what the limit kept the fit from adding.
    pub above_held: f64,
}

/// What is known of an estimate's error. All but the last two fields are in the units of the estimate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uncertainty {
    /// The standard deviation of the estimate under its own model.
    pub posterior: f64,
    /// The standard error that the plain mean would have under the fitted law.
    pub fitted: f64,
    /// What the sample's own cap cuts from its mean, with no value counted as more than twice the cap.
    pub outlier: f64,
    /// The estimate less the sample's own capped mean.
    pub moved: f64,
    /// The fit less the estimate: what the limit held back.
    pub held: f64,
    /// The index γ of the far tail.
    pub tail_index: f64,
    /// How far the other groups have shown themselves to be alike, from 0 to 1.
    pub alike: f64,
}

/// The standard errors that set an interval's two ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sides {
    pub below: f64,
    pub above: f64,
}

impl Sides {
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { below: f(self.below), above: f(self.above) }
    }
}

/// The allowance for mass that no sample has seen, as a share of the standard error.
pub(crate) fn unseen_share(tail_index: f64, reach: &Reach) -> f64 {
    let index = tail_index.min(HEAVIEST);
    reach.above_tail * index / (1.0 - index)
}

impl Uncertainty {
    /// Each side is the root sum of squares of the model's own error and of allowances for its being wrong.
    ///
    /// A sample that happens to lack large values has both a low mean and a low standard error, so most of the
    /// allowances are on the high side.
    pub fn sides(&self, reach: &Reach) -> Sides {
        let below = [
            reach.below_alike * self.alike.sqrt() * self.fitted,
            reach.below_raised * self.moved.max(0.0),
            reach.below_held * self.held.min(0.0),
        ];
        let above = [
            unseen_share(self.tail_index, reach) * self.posterior,
            reach.above_fitted * self.fitted,
            reach.above_outlier * self.outlier,
            reach.above_lowered * self.moved.min(0.0),
            reach.above_held * self.held.max(0.0),
        ];
        Sides {
            below: below.into_iter().fold(self.posterior, f64::hypot),
            above: above.into_iter().fold(self.posterior, f64::hypot),
        }
    }
}
