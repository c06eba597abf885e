//! The default estimator: a tilt with a hierarchical prior. docs/auto.md gives its formulas and where it loses.
//!
//! `statistics` reduces two samples' `amounts` to a `grid`, and fits a `posterior` under each `component` of the prior.
//! `hierarchy` weighs those, `severity` averages them, and `mean` adds the `frequency`. `joint` does that for the groups of
//! a portfolio, with their `exposure`. `law` is the fitted distribution, and `checks` the warnings.

mod amounts;
mod checks;
mod component;
mod constants;
mod counts;
mod exposure;
mod fit;
mod fitted;
mod frequency;
mod grid;
mod hierarchy;
mod joint;
mod law;
mod mean;
mod mixture;
mod posterior;
mod severity;
mod statistics;
pub mod tuning;
mod uncertainty;

use std::sync::{Arc, LazyLock};

use meanest_evt::{Background, Sample};

use self::checks::{Checks, Origin, Tails};

use self::fit::HIERARCHY;
use self::fitted::FITTED;
use self::frequency::Frequency;
pub(crate) use self::joint::{Joint, Learned};
use self::law::Law;
use self::mean::{Mean, Rows};
use self::severity::{Averaged, Prior, Severity};
use meanest_core::estimate::require_two;
use meanest_core::{Error, Estimate, Estimator, FittedDistribution, Warning};

/// The default estimator. It tilts the background towards the sample under a prior whose spread is learned, from the two
/// being the same to their being unrelated. Its interval allows for bias.
///
/// It has no settings. Weight that the background does not earn goes to the sample's own mean with its largest value
/// capped at the next, and so does all of it when there is no background, with a [`Warning`]. Its numbers
/// may improve from one release to the next.
///
/// See [`Portfolio`](crate::portfolio::Portfolio) for many groups at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Auto;

impl Estimator for Auto {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        WithPrior::Lone.estimate(sample, background)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        WithPrior::Lone.distribution(sample, background)
    }
}

static LONE_PRIOR: LazyLock<Prior> =
    LazyLock::new(|| Prior { weights: HIERARCHY.lone_prior(), others: 0.0 });

/// [`Auto`] with what is known before the sample is seen.
#[derive(Clone, Debug)]
pub(crate) enum WithPrior {
    Lone,
    /// For any rows that stand for one group of a portfolio, such as resampled ones. They have no exposures.
    Resampled(Arc<Learned>),
    /// For that group's own rows, which have been fitted already.
    Fitted(Arc<Learned>),
}

impl WithPrior {
    fn prior(&self) -> &Prior {
        match self {
            Self::Lone => &LONE_PRIOR,
            Self::Resampled(learned) | Self::Fitted(learned) => &learned.prior,
        }
    }

    /// The share of the rows that are positive.
    fn share(&self) -> &Frequency {
        match self {
            Self::Lone => &Frequency::OWN,
            Self::Resampled(learned) | Self::Fitted(learned) => &learned.share,
        }
    }

    fn origin(&self) -> Origin {
        match self {
            Self::Resampled(it) | Self::Fitted(it) if !it.is_alone => Origin::OtherGroups,
            _ => Origin::Chosen,
        }
    }

    /// `of_rows` fits the rows as they are.
    fn describe(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
        tails: &Tails,
        of_rows: impl FnOnce() -> Averaged,
    ) -> Result<Estimate, Error> {
        if self.prior().others == 0.0 {
            require_two(sample)?;
        }
        let (averaged, frequency) = match self {
            Self::Fitted(learned) => (learned.severity, &learned.frequency),
            _ => (of_rows(), self.share()),
        };
        let mean = Mean::new(&FITTED, &averaged, &Rows::of(sample), frequency);
        let least = if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        // Where no value passes a ceiling, as in data of 0 and 1, the mean cannot either.
        let ceiling = averaged.sufficient.ceiling.filter(|_| frequency.positive_share.is_none());
        let most = ceiling.unwrap_or(f64::INFINITY).max(background.map_or(0.0, Background::max));
        let is_settled = averaged.is_settled && frequency.is_settled;
        let estimate = Estimate::borrowed("auto", sample, mean.value, mean.std_error)?
            .with_spread(mean.sides.below, mean.sides.above)?
            .with_room_below(mean.room)
            .with_limits(least, most)
            .with_degrees_of_freedom(mean.freedom)
            .with_warnings((!is_settled).then_some(Warning::Unsettled))
            .with_binning(background.is_some_and(Background::is_binned));
        Ok(Checks {
            sample,
            background,
            origin: self.origin(),
            tails,
            sufficient: &averaged.sufficient,
            mean: &mean,
        }
        .apply(estimate))
    }
}

impl Estimator for WithPrior {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        let tails = Tails::new(sample, background);
        let of_rows = || {
            Averaged::new(
                &fit::fit(tails.sample.as_ref(), tails.background.as_ref()).0,
                self.prior(),
            )
        };
        self.describe(sample, background, &tails, of_rows)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let tails = Tails::new(sample, background);
        let (fits, tilts, dust) = fit::fit(tails.sample.as_ref(), tails.background.as_ref());
        let averaged = Averaged::new(&fits, self.prior());
        let estimate = self.describe(sample, background, &tails, || averaged)?;
        let rows = Rows::of(sample);
        let (share, gains) =
            (rows.share(self.share(), fits.sufficient.count()), estimate.mean() - rows.mean_loss());
        if share * gains <= 0.0 {
            return FittedDistribution::empirical(estimate, sample);
        }
        let trust = Severity::new(&averaged, &FITTED.limit).trust;
        let weights = hierarchy::posterior(&self.prior().weights, &fits.likelihoods);
        let law = Law::new(&fits.sufficient, tilts, &weights, trust, share, dust);
        law.distribution(estimate, gains / share, sample, background)
    }
}
