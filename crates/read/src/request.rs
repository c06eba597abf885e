use crate::error::{Result, fail};

/// Which columns to read, and how their rows form groups. A column is given by its name, or its position from 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The columns of values. If there are none, the only numeric column.
    pub columns: Vec<String>,
    /// The column whose values are the groups' labels.
    pub by: Option<String>,
    /// Whether every row needs a label, as in an experiment. If so, a blank or `NULL` one is a missing value, unless it
    /// is the `control`'s. If not, it is a group like any other.
    pub needs_labels: bool,
    /// A label that is known to be real, however it is spelled.
    pub control: Option<String>,
    /// The column of identifiers, such as users', whose rows are summed into one.
    pub unit: Option<String>,
    /// The denominator of a ratio. It is summed within a unit, as the values are, and must not then be negative.
    pub per: Option<String>,
    /// A number or a category that goes with each value. A unit's rows must agree on it. It may be missing.
    pub covariate: Option<String>,
    /// Further such columns. [`Request::with_covariate`] fills both fields.
    pub more_covariates: Vec<String>,
    /// Columns of labels that go with each value, such as its cluster's. They are given after the covariates, and always as
    /// [categories](crate::CovariateColumn::categories), of which there may be any number.
    pub labels: Vec<String>,
    /// Rating factors, which are given after `labels`, and always as [categories](crate::CovariateColumn::categories).
    /// A cell has the label that `by` would give it, so none is unknown. Only levels that keep a row are listed.
    pub factors: Vec<String>,
    /// The number of claims in each row, which is not negative. It is summed within a unit, and follows the rule for
    /// missing values. It and the next three are given after `factors`, in this order, and always as numbers.
    pub claims: Option<String>,
    /// A known multiplier of each row's expected value. It is read as `claims` is, and may be zero only where `per` is,
    /// or with `unit`.
    pub offset: Option<String>,
    /// Each row's deductible, which is not negative. A blank is none, and is [unknown](crate::Covariate::unknown). It
    /// does not go with `unit`.
    pub deductible: Option<String>,
    /// The most that is paid for one claim, which is positive and bounds the first column of values. A blank, `inf`,
    /// `infinity`, `unlimited` or `none` is no limit, and is unknown. It does not go with `unit`.
    pub limit: Option<String>,
    /// Whether the first column of values holds claims, so that a negative one is refused. With `unit` it is not, since a
    /// recovery may be set against a payment.
    pub is_book: bool,
    /// The top and the bottom of some ratios, as indices among `columns`. Each is one more metric after those, which is
    /// named `top/bottom` and has the bottom for its denominator.
    pub ratios: Vec<(usize, usize)>,
    /// A group with more non-zero rows than this is summarised as it is read, which bounds its memory. That is not done
    /// with `per` or a covariate. The default is 2²².
    pub max_rows: usize,
}

/// Something for each column that a [`Request`] reads beside its values, by the field that named it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Companions<T> {
    /// For [`Request::covariate`] and [`Request::more_covariates`].
    pub covariates: Vec<T>,
    /// For [`Request::labels`].
    pub labels: Vec<T>,
    /// For [`Request::factors`].
    pub factors: Vec<T>,
    /// For [`Request::claims`].
    pub claims: Option<T>,
    /// For [`Request::offset`].
    pub offset: Option<T>,
    /// For [`Request::deductible`].
    pub deductible: Option<T>,
    /// For [`Request::limit`].
    pub limit: Option<T>,
}

/// What a column that is read stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holds {
    /// Numbers that are summed within a unit, and to which the rule for missing values applies.
    Amount,
    /// Numbers or categories. A row may lack it, as new users do.
    Covariate,
    Labels,
    Factor,
    Deductible,
    Limit,
    /// A number in a row that is read whole. It is read as a limit is, and is never negative.
    Quantity,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            by: None,
            needs_labels: false,
            control: None,
            unit: None,
            per: None,
            covariate: None,
            more_covariates: Vec::new(),
            labels: Vec::new(),
            factors: Vec::new(),
            claims: None,
            offset: None,
            deductible: None,
            limit: None,
            is_book: false,
            ratios: Vec::new(),
            max_rows: 1 << 22,
        }
    }
}

impl Request {
    /// Adds a column of values.
    #[must_use]
    pub fn with_column(mut self, name: impl Into<String>) -> Self {
        self.columns.push(name.into());
        self
    }

    /// Sets the column of labels.
    #[must_use]
    pub fn with_by(self, name: impl Into<String>) -> Self {
        Self { by: Some(name.into()), ..self }
    }

    /// Adds a covariate.
    #[must_use]
    pub fn with_covariate(mut self, name: impl Into<String>) -> Self {
        match self.covariate {
            None => self.covariate = Some(name.into()),
            Some(_) => self.more_covariates.push(name.into()),
        }
        self
    }

    /// The columns that go beside each value, in the order in which they are given.
    pub(crate) fn companions(&self) -> impl Iterator<Item = (&str, Holds)> {
        let lists = [
            (self.covariate.as_slice(), Holds::Covariate),
            (&self.more_covariates, Holds::Covariate),
            (&self.labels, Holds::Labels),
            (&self.factors, Holds::Factor),
            (self.claims.as_slice(), Holds::Amount),
            (self.offset.as_slice(), Holds::Amount),
            (self.deductible.as_slice(), Holds::Deductible),
            (self.limit.as_slice(), Holds::Limit),
        ];
        lists
            .into_iter()
            .flat_map(|(names, holds)| names.iter().map(move |name| (name.as_str(), holds)))
    }

    /// Names one item for each column that goes beside the values, such as a group's [covariates](crate::Group::take_covariates).
    pub fn named<T>(&self, items: impl IntoIterator<Item = T>) -> Companions<T> {
        let mut items = items.into_iter();
        let mut next = |count: usize| Vec::from_iter(items.by_ref().take(count));
        Companions {
            covariates: next(self.covariate.iter().len() + self.more_covariates.len()),
            labels: next(self.labels.len()),
            factors: next(self.factors.len()),
            claims: next(self.claims.iter().len()).pop(),
            offset: next(self.offset.iter().len()).pop(),
            deductible: next(self.deductible.iter().len()).pop(),
            limit: next(self.limit.iter().len()).pop(),
        }
    }

    /// The names of those columns.
    pub(crate) fn covariates(&self) -> impl Iterator<Item = &str> {
        self.companions().map(|(name, _)| name)
    }

    /// Fails if it could fit no source.
    pub(crate) fn check(&self) -> Result<()> {
        if self.ratios.iter().any(|&(top, bottom)| top.max(bottom) >= self.columns.len()) {
            fail!(Request, "a ratio's top and bottom must be among the columns");
        }
        if self.unit.is_some() && (self.deductible.is_some() || self.limit.is_some()) {
            fail!(
                Request,
                "a deductible or a limit holds for each claim, and not for a unit's sum";
                "give {deductible} and {limit} without {unit}"
            );
        }
        Ok(())
    }

    /// The same request with nothing beside its values.
    pub(crate) fn without_companions(&self) -> Self {
        Self {
            columns: self.columns.clone(),
            by: self.by.clone(),
            needs_labels: self.needs_labels,
            control: self.control.clone(),
            unit: self.unit.clone(),
            max_rows: self.max_rows,
            ..Self::default()
        }
    }

    /// The number of columns of values that are read.
    pub(crate) fn metrics(&self) -> usize {
        self.columns.len().max(1)
    }

    /// The number of metrics that are given: those, and the ratios.
    pub(crate) fn results(&self) -> usize {
        self.metrics() + self.ratios.len()
    }

    /// The number of columns of amounts: the values, and any denominator. Covariates come after them.
    pub(crate) fn amounts(&self) -> usize {
        self.metrics() + usize::from(self.per.is_some())
    }
}
