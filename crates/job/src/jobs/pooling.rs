//! From an estimator's settings to the library's portfolio.

use std::sync::Arc;

use meanest::portfolio::{Fit, Group, Pooling, Portfolio};
use meanest::threshold::{Adaptive, Fixed, GuillouHall, Quantile, ThresholdRule, TopK};
use meanest::{Background, HeavyTail, Sample, Tilt};

use crate::error::Result;
use crate::history::HistoryFile;
use crate::request::{Estimator, Threshold};

impl Estimator {
    /// The fit that an estimate makes of these groups, balanced or not.
    ///
    /// # Errors
    /// If a history cannot be read, or the groups cannot be fitted.
    pub fn fit(
        &self,
        groups: Vec<Group<'static>>,
        background: Option<Sample<'static>>,
        balance: bool,
    ) -> Result<Fit<'static>> {
        let background = background.map(|sample| background_of(groups.len() > 1, sample));
        Ok(self.portfolio(background, balance)?.fit(groups)?)
    }

    /// The same estimator, with no file to read.
    pub(super) fn resolved(&self) -> Result<Self> {
        let Some(path) = self.history() else { return Ok(self.clone()) };
        let level = HistoryFile::read(path)?.rule()?.best_quantile()?;
        Ok(Self { threshold: Some(Threshold::Quantile(level)), ..self.clone() })
    }

    /// The portfolio whose groups each get this estimator.
    pub(super) fn portfolio(
        &self,
        background: Option<Background<'static>>,
        balance: bool,
    ) -> Result<Portfolio<'static>> {
        let tail = if self.method().has_tail() { self.tail } else { HeavyTail::Right };
        let portfolio = Portfolio::default().with_pooling(self.pooling()?);
        let portfolio = portfolio.with_tail(tail).with_balance(balance);
        Ok(match background.filter(|_| self.borrows()) {
            Some(background) => portfolio.with_background(background),
            None => portfolio,
        })
    }

    fn pooling(&self) -> Result<Pooling> {
        Ok(match self.method().of_one_sample() {
            None => Pooling::Credibility,
            Some(meanest::Method::Auto) => Pooling::Auto,
            Some(method) if self.borrows() => Pooling::Borrowing(self.estimator(method)?),
            Some(method) => Pooling::Separate(self.estimator(method)?),
        })
    }

    fn estimator(&self, method: meanest::Method) -> Result<Arc<dyn meanest::Estimator>> {
        let rule = self.threshold.as_ref().map(|threshold| self.rule(threshold)).transpose()?;
        if method != meanest::Method::Tilt {
            return Ok(rule.map_or_else(|| method.estimator(), |rule| method.estimator_with(rule)));
        }
        let tilt = rule.map_or_else(Tilt::default, Tilt::new);
        let (kappa, fit) = (self.kappa.unwrap_or_default(), self.fit.unwrap_or_default());
        Ok(Arc::new(tilt.with_kappa(kappa).with_fit(fit)))
    }

    fn rule(&self, threshold: &Threshold) -> Result<Arc<dyn ThresholdRule>> {
        Ok(match threshold {
            Threshold::Value(value) if self.tail == HeavyTail::Right => Arc::new(Fixed(*value)),
            Threshold::Value(value) => Arc::new(Fixed(value.abs())),
            Threshold::Quantile(level) => Arc::new(Quantile(*level)),
            Threshold::TopK(count) => Arc::new(TopK(*count)),
            Threshold::GuillouHall => Arc::new(GuillouHall),
            Threshold::Adaptive => Arc::new(Adaptive),
            Threshold::History(path) => Arc::new(HistoryFile::read(path)?.rule()?),
        })
    }
}

/// Preparing a background pays only if several groups will use it.
pub(super) fn background_of(is_shared: bool, sample: Sample<'static>) -> Background<'static> {
    if is_shared { Background::prepared(sample) } else { Background::new(sample) }
}
