//! One arm against the control.

use meanest_core::{Error, Interval};
use meanest_evt::{Moments, Sample};

use super::fit::Fit;
use super::inference::Inference;
use super::reference::Reference;
use super::regression::Regression;
use super::results::{Comparison, Effect, Evidence, Margin, MetricKind, TippingPoint};
use super::test::Test;

/// A tipping point speaks of the top one in this many of an arm's positive values.
const TOP: u64 = 100;

/// What all of an experiment's comparisons have in common.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'p> {
    pub fit: &'p Fit,
    /// Each arm's regression against all the others.
    pub rest: &'p [Regression],
    pub inference: &'p Inference,
    pub margin: Option<f64>,
}

impl Pairs<'_> {
    /// The second of two `arms` against the first, from their regression. Its evidence is
    /// settled later, with the other comparisons'.
    pub fn compare(self, arms: [usize; 2], regression: &Regression) -> Result<Comparison, Error> {
        let Self { fit, rest, inference, .. } = self;
        let plain_weight = regression.plain_weight();
        let [mut test, plain] =
            [plain_weight, 1.0].map(|weight| Test::new(regression, weight, fit.setting()));
        // The scores' level is that of all the arms. As far as the others differ in shape, these two keep their own.
        let apart = arms.map(|arm| rest[arm].plain_weight()).into_iter().fold(0.0, f64::max);
        if rest.len() > 2 && test.level() > 0.0 {
            test.unit *= (plain.level() / test.level()).powf(apart);
        }
        let (model, unmodelled) = (test.effect(inference)?, plain.effect(inference)?);
        let margin =
            self.margin.map(|it| margin(it, (&test, model), (&plain, unmodelled), inference));
        let (Effect { difference, lift }, plain) = (model, unmodelled);
        let top = top_share(&fit.values.samples[arms[1]]) * test.arm_size() * test.unit;
        let reference = |reference: Reference| reference.contrast(fit, arms, inference);
        Ok(Comparison {
            arm: arms[1],
            difference,
            lift,
            plain,
            plain_weight,
            adjusted_p_value: difference.p_value,
            evidence: Evidence::None,
            tipping_point: None,
            welch: reference(Reference::Welch)?,
            capped: reference(Reference::Capped)?,
            cuped: (!fit.cells.is_empty()).then(|| reference(Reference::Cuped)).transpose()?,
            margin: margin.transpose()?,
            heterogeneity: None,
            tipping: tipping_point(difference.value, plain.difference.interval, top)
                .filter(|_| fit.kind != MetricKind::Binary),
        })
    }
}

/// Whether the `model` and the `plain` test, each with its effect, rule out a loss of `value`.
fn margin(
    value: f64,
    model: (&Test, Effect),
    plain: (&Test, Effect),
    inference: &Inference,
) -> Result<Margin, Error> {
    // With no lift, there is no telling how large a share is lost.
    let p_value = |(test, effect): (&Test, Effect)| {
        effect.lift.map_or(Ok(1.0), |_| test.p_value_above(-value, inference))
    };
    Ok(Margin::new(value, p_value(model)?, p_value(plain)?, inference.alpha()))
}

/// For a `fitted` difference, where so much of the arm's figure is its `top`.
fn tipping_point(fitted: f64, plain: Interval, top: f64) -> Option<TippingPoint> {
    let allowed =
        Interval::new((plain.low() - fitted) / top, (plain.high() - fitted) / top).ok()?;
    let change = -fitted / top;
    change.is_finite().then_some(TippingPoint { change, allowed, ruled_out: false })
}

/// The top 1% of a sample's positive values, as a share of all its values without their signs.
fn top_share(sample: &Sample<'_>) -> f64 {
    let mut wanted = sample.positive_count() as f64 / TOP as f64;
    let mut top = 0.0;
    for (value, count) in sample.ordered().iter() {
        let taken = wanted.min(count as f64);
        (top, wanted) = (top + taken / sample.count() as f64 * value, wanted - taken);
        if wanted <= 0.0 {
            break;
        }
    }
    top / Moments::of(sample.iter().map(|(value, count)| (value.abs(), count as f64))).mean()
}
