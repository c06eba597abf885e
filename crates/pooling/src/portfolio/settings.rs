use meanest_core::rating::{Book, ByCell, Group, GroupEstimates as Fit, Rater, Rates};
use meanest_core::{Backgrounds, Error, HeavyTail};
use meanest_evt::{Background, Error as InputError};

use super::fit::Pooled;
use super::pooling::Pooling;

/// The settings of a portfolio's fit. See the [module's example](super).
///
/// | Setting | Default |
/// |---|---|
/// | pooling | [`Pooling::Auto`] |
/// | heavy tail | [`HeavyTail::Right`] |
/// | background | the other groups |
/// | balance | no |
#[derive(Clone, Debug, Default)]
pub struct Portfolio<'a> {
    pooling: Pooling,
    tail: HeavyTail,
    background: Option<Background<'a>>,
    balanced: bool,
}

impl<'a> Portfolio<'a> {
    /// Sets how each group is estimated.
    #[must_use]
    pub fn with_pooling(self, pooling: Pooling) -> Self {
        Self { pooling, ..self }
    }

    /// Sets which tail is heavy. With both, each group keeps its own shares of gains and losses.
    #[must_use]
    pub fn with_tail(self, tail: HeavyTail) -> Self {
        Self { tail, ..self }
    }

    /// Borrows from `background` in place of the other groups, so that no group's estimate depends on another's.
    /// A [prepared](Background::prepared) one is much faster for many groups.
    #[must_use]
    pub fn with_background(self, background: Background<'a>) -> Self {
        Self { background: Some(background), ..self }
    }

    /// Makes the estimates add up to the observed total. The difference is spread by each group's expected share of
    /// the large losses: the amounts beyond the 99th percentile of all the positive values. A method with no
    /// distribution spreads it in proportion to the estimates.
    #[must_use]
    pub fn with_balance(self, balanced: bool) -> Self {
        Self { balanced, ..self }
    }

    /// Estimates each group. A group that has no estimate does not stop the others.
    ///
    /// # Errors
    /// If there are no groups, only some have exposures, credibility has too few, or they cannot be balanced.
    pub fn fit(&self, groups: Vec<Group<'a>>) -> Result<Fit<'a>, Error> {
        self.check(&groups)?;
        let backgrounds = match (&self.background, &self.pooling) {
            (Some(background), _) => Backgrounds::shared(background.clone()),
            (None, Pooling::Auto | Pooling::Borrowing(_)) => {
                Backgrounds::others(groups.iter().map(Group::sample))?
            }
            (None, Pooling::Credibility | Pooling::Separate(_)) => Backgrounds::default(),
        };
        let pooled = Pooled::new(&groups, self.pooling.clone(), self.tail, &backgrounds)?;
        pooled.into_estimates(groups, backgrounds, self.balanced)
    }

    fn check(&self, groups: &[Group<'_>]) -> Result<(), Error> {
        let first = groups.first().ok_or(InputError::Empty)?;
        if groups.iter().any(|group| group.exposure().is_some() != first.exposure().is_some()) {
            return Err(Error::Exposure(
                "only some groups have exposures; give them for all or none",
            ));
        }
        if self.balanced && self.tail != HeavyTail::Right {
            return Err(Error::Balance(
                "the difference is spread over the right tail; reverse the signs if the left is the heavy one",
            ));
        }
        Ok(())
    }
}

/// The book's cells are its groups. It makes no use of the numbers of claims.
impl Rater for Portfolio<'static> {
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
        Ok(Box::new(ByCell::fit(book, |groups| self.fit(groups))?))
    }
}

/// As a [`Portfolio`] with this pooling: credibility, or any estimator by group.
impl Rater for Pooling {
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
        Portfolio::default().with_pooling(self.clone()).rates(book)
    }
}
