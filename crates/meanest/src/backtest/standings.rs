//! From each fold's predictions to each method's saved deviance, with paired standard errors.

use meanest_core::interval::critical_value;
use meanest_evt::Error as InputError;

use super::folds::{Block, Folds};
use super::predictor::Predictor;
use super::score::Figure;
use crate::{Error, Interval};

/// Two rows of a group meet twice: each is scored by a fit to the other. A sum over the scored rows sees the variance
/// of each meeting, but not their covariance, which is at most as large. Where the methods differ only by noise, it is
/// as large.
const REUSE: f64 = 2.0;
/// A residual is rounded to about 10⁻¹⁶ of its terms, and the deviance squares it. Under this share of the deviance
/// that rows with no value would have, the flat rate is exact.
const ROUNDING: f64 = 1e-24;
/// Methods that agree in exact arithmetic, as credibility with Z = 0 does with the flat rate, differ by less than this
/// share of the deviance. Such a gap is none, however small its standard error.
const TIE: f64 = 1e-12;

/// What one fold's training rows predict.
pub(super) struct Predictions {
    pub flat: f64,
    /// For each group, whether it had exposure among them.
    pub seen: Vec<bool>,
    /// For each method, a rate for every group.
    pub rates: Vec<Result<Vec<f64>, Error>>,
}

impl Predictions {
    pub const NOTHING_TO_TRAIN_ON: Error = Error::Holdout(
        "a part to train on has no positive value or no exposure, so it predicts nothing; give more rows, or split \
         them another way",
    );
}

/// The result of a [`Holdout`](super::Holdout).
///
/// # Formula
///
/// Let dᵢ(A) be the deviance of row i under method A, averaged over the folds that held that row out, and let F be the
/// flat rate of each fold's training rows. Over n rows, the lead of A over B and its variance are
///
/// ```text
/// L = Σ (dᵢ(B) − dᵢ(A)) / Σ dᵢ(F)
/// V = 2 · n/(n − 1) · Σ (dᵢ(B) − dᵢ(A) − L dᵢ(F))² / (Σ dᵢ(F))²
/// ```
///
/// The share saved is the lead over F. V is the delta method's, with each row counted once however many halvings
/// scored it, and doubled because each row also trains the fits that score the others. It takes rows to be independent,
/// so it leaves out any shock that a whole year's rows share.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standings {
    /// One for each method, the default first.
    pub methods: Vec<Standing>,
    /// The method that saved the most, if any has a score. Of equals, the first.
    pub best: Option<Predictor>,
    /// Its index.
    pub(super) leader: Option<usize>,
    /// The confidence level of the intervals.
    pub level: f64,
    /// How many times each method was fitted.
    pub folds: usize,
    /// The number of groups, or of a book's cells.
    pub groups: usize,
    /// The number of rows, all of which were scored.
    pub rows: u64,
    /// The rows that were held out at least once while their group had no exposure to train on. A method that
    /// knows only groups then gave them the flat rate.
    pub unseen_rows: u64,
    /// The rows with a positive value and no exposure.
    pub unexposed_rows: u64,
}

/// One method's result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// The method.
    pub method: Predictor,
    /// Its name, or the one under which it was entered.
    pub name: String,
    /// Its score, or why it has none.
    pub saving: Result<Saving, Unscored>,
}

/// One method's score.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Saving {
    /// The share of the flat rate's deviance that it saved: 0.01 is 1%. It is negative if the flat rate did better.
    pub share: Figure,
    /// The confidence interval of that share.
    pub interval: Interval,
    /// The best method's lead over it, with the standard error of that paired difference.
    pub behind_best: Figure,
    /// Whether the confidence interval of that lead lies above zero.
    pub is_clearly_behind: bool,
}

/// Why a method has no score.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unscored {
    /// Its deviance is infinite, which is worse than any score.
    #[error(
        "its deviance is infinite, because it predicted zero for {groups} of the groups and a positive value followed"
    )]
    #[non_exhaustive]
    InfiniteDeviance {
        /// The groups for which that happened in some fold.
        groups: usize,
    },
    /// It could not be fitted in some fold. The other folds alone would not be comparable with the other methods' scores.
    #[error("it failed on a part of the rows: {0}")]
    Failed(Error),
}

impl Standings {
    pub(super) fn new(
        folds: &Folds,
        methods: &[(Predictor, &str)],
        predictions: &[Predictions],
        level: f64,
    ) -> Result<Self, Error> {
        let count = |wanted: &dyn Fn(usize, Block) -> bool| {
            let blocks = folds.blocks().filter(|&(group, block)| wanted(group, block));
            blocks.fold(0, |rows: u64, (_, block)| rows.saturating_add(block.row.count))
        };
        let rows = count(&|_, _| true);
        let unseen_rows =
            count(&|group, block| folds.testing(block).any(|fold| !predictions[fold].seen[group]));
        if unseen_rows == rows && methods.iter().all(|it| it.0 != Predictor::Glm) {
            return Err(Error::Holdout(
                "every row's group is missing from the part that should predict it; give groups of several rows, or \
                 leave out by a column that varies within them",
            ));
        }

        let pairing = Pairing::new(folds, predictions, rows)?;
        let scored =
            Vec::from_iter((0..methods.len()).map(|method| score(folds, predictions, method)));
        let saved = |own: &[f64]| pairing.lead(own, &pairing.flat);
        let best =
            scored.iter().enumerate().filter_map(|(at, own)| Some((at, own.as_deref().ok()?)));
        let best = best.reduce(
            |best, next| if pairing.lead(next.1, best.1).value > 0.0 { next } else { best },
        );

        let critical = critical_value(level, rows as f64 - 1.0)?;
        let saving = |own: &[f64]| {
            let (share, behind_best) =
                (saved(own), pairing.lead(best.map_or(own, |best| best.1), own));
            let margin = critical * share.std_error;
            let interval = Interval::new(share.value - margin, share.value + margin)
                .map_err(Unscored::Failed)?;
            let is_clearly_behind = behind_best.value > critical * behind_best.std_error;
            Ok(Saving { share, interval, behind_best, is_clearly_behind })
        };
        let standing =
            |(&(method, name), own): (&(Predictor, &str), &Result<Vec<f64>, Unscored>)| Standing {
                method,
                name: name.into(),
                saving: own.as_deref().map_err(Clone::clone).and_then(saving),
            };
        Ok(Self {
            methods: methods.iter().zip(&scored).map(standing).collect(),
            best: best.map(|(at, _)| methods[at].0),
            leader: best.map(|(at, _)| at),
            level,
            folds: folds.count(),
            groups: folds.group_count(),
            rows,
            unseen_rows,
            unexposed_rows: count(&|_, block| block.row.exposure == 0.0 && block.row.value > 0.0),
        })
    }

    /// One method's score, if it has one.
    pub fn saving(&self, method: Predictor) -> Option<Saving> {
        self.methods.iter().find(|it| it.method == method)?.saving.as_ref().ok().copied()
    }

    /// The standing of the best method.
    pub fn leader(&self) -> Option<&Standing> {
        self.methods.get(self.leader?)
    }

    /// Whether the best method is clearly ahead of the flat rate, and of every other method that has a score.
    pub fn has_clear_lead(&self) -> bool {
        let Some(best) = self.leader().and_then(|it| it.saving.as_ref().ok()) else { return false };
        let rivals = self.methods.iter().enumerate().filter(|it| Some(it.0) != self.leader);
        best.interval.low() > 0.0
            && rivals.flat_map(|it| &it.1.saving).all(|it| it.is_clearly_behind)
    }
}

/// dᵢ for each block, under the rates `rate(fold, group)`.
fn deviances(folds: &Folds, rate: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mean = folds.blocks().map(|(group, block)| {
        let testing = folds.testing(block);
        let times = testing.len() as f64;
        testing.map(|fold| block.row.deviance(rate(fold, group)) / times).sum()
    });
    mean.collect()
}

/// dᵢ for each block, under the method at this index.
fn score(folds: &Folds, predictions: &[Predictions], method: usize) -> Result<Vec<f64>, Unscored> {
    let rates = predictions.iter().map(|fold| fold.rates[method].as_ref().map_err(Error::clone));
    let rates = rates.collect::<Result<Vec<_>, _>>().map_err(Unscored::Failed)?;
    let own = deviances(folds, |fold, group| rates[fold][group]);
    let infinite = folds.blocks().zip(&own).filter(|(_, deviance)| deviance.is_infinite());
    let mut groups = Vec::from_iter(infinite.map(|((group, _), _)| group));
    groups.dedup();
    if groups.is_empty() {
        Ok(own)
    } else {
        Err(Unscored::InfiniteDeviance { groups: groups.len() })
    }
}

/// What every comparison of two methods shares.
struct Pairing {
    /// The rows in each block.
    counts: Vec<f64>,
    /// dᵢ(F) for each block.
    flat: Vec<f64>,
    /// Σ dᵢ(F).
    total: f64,
    rows: f64,
}

impl Pairing {
    fn new(folds: &Folds, predictions: &[Predictions], rows: u64) -> Result<Self, Error> {
        let counts = Vec::from_iter(folds.blocks().map(|(_, block)| block.row.count as f64));
        let flat = deviances(folds, |fold, _| predictions[fold].flat);
        let total: f64 = counts.iter().zip(&flat).map(|(count, deviance)| count * deviance).sum();
        if !total.is_finite() {
            return Err(InputError::OutOfRange { what: "the deviance" }.into());
        }
        let exposure: f64 =
            folds.blocks().map(|(_, it)| it.row.count as f64 * it.row.exposure).sum();
        if total <= ROUNDING * exposure * predictions[0].flat.sqrt() {
            return Err(Error::Holdout(
                "one flat rate predicts every row exactly, so there is no deviance to save; check the column of values",
            ));
        }
        Ok(Self { counts, flat, total, rows: rows as f64 })
    }

    /// L and √V, for the method with the deviances `own` over that with `other`.
    fn lead(&self, own: &[f64], other: &[f64]) -> Figure {
        let gains = || {
            own.iter().zip(other).map(|(own, other)| (other - own) / self.total).zip(&self.counts)
        };
        let lead: f64 = gains().map(|(gain, count)| count * gain).sum();
        let residuals = gains()
            .zip(&self.flat)
            .map(|((gain, count), flat)| count * (gain - lead * (flat / self.total)).powi(2));
        let variance = REUSE * self.rows / (self.rows - 1.0) * residuals.sum::<f64>();
        Figure { value: if lead.abs() < TIE { 0.0 } else { lead }, std_error: variance.sqrt() }
    }
}
