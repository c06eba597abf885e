//! Random data for `estimate`, and a change to them that should hardly matter.

use meanest::portfolio::{Group, Portfolio};
use meanest::{Auto, Background, Error, Estimate, Estimator, FittedDistribution, Interval};
use rand::RngExt;
use rand_pcg::Pcg64;

use crate::bench::simulate::{group, sample};
use crate::cases::law::lognormal;

const CENT: f64 = 0.01;
const MEDIAN_AMOUNT: f64 = 100.0;
/// The standard deviation of the log of an amount.
const SPREAD: f64 = 1.3;
const OTHER_GROUPS: usize = 4;
/// The positive values of each other group.
const OTHER_POSITIVES: usize = 500;
const ZEROS_TO_A_POSITIVE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Alone,
    /// The other groups, pooled, are the background.
    Background,
    Portfolio,
    Exposure,
}

impl Setting {
    pub const ALL: [Self; 4] = [Self::Alone, Self::Background, Self::Portfolio, Self::Exposure];

    pub fn name(self) -> &'static str {
        match self {
            Self::Alone => "alone",
            Self::Background => "with a background",
            Self::Portfolio => "portfolio",
            Self::Exposure => "portfolio with exposure",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    ZeroToCent,
    /// This many of the largest values are first capped at the least of them.
    CentOnTie(usize),
    ZeroToRefund,
    /// No row of any group is zero before.
    OtherRowToZero,
}

impl Change {
    pub const ALL: [Self; 5] = [
        Self::ZeroToCent,
        Self::CentOnTie(2),
        Self::CentOnTie(4),
        Self::ZeroToRefund,
        Self::OtherRowToZero,
    ];

    pub fn name(self) -> String {
        match self {
            Self::ZeroToCent => "a zero becomes a cent".into(),
            Self::CentOnTie(ties) => format!("a cent on one of {ties} ties"),
            Self::ZeroToRefund => "a zero becomes a refund".into(),
            Self::OtherRowToZero => "another group's row becomes zero".into(),
        }
    }

    pub fn is_possible(self, setting: Setting, positives: usize) -> bool {
        match self {
            Self::CentOnTie(ties) => ties <= positives,
            Self::OtherRowToZero => setting != Setting::Alone,
            Self::ZeroToCent | Self::ZeroToRefund => true,
        }
    }
}

/// What is watched for a jump.
pub struct Figures {
    pub mean: f64,
    pub interval: Interval,
    /// The 0.999 quantile.
    pub quantile: f64,
}

impl Figures {
    fn of(estimate: &Estimate, distribution: &FittedDistribution) -> Result<Self, Error> {
        let (interval, quantile) = (estimate.interval(0.95)?, distribution.inverse_cdf(0.999));
        Ok(Self { mean: estimate.mean(), interval, quantile })
    }
}

#[derive(Clone)]
struct Rows {
    values: Vec<f64>,
    exposures: Vec<f64>,
}

/// The first group is the one watched. Its values descend, so its largest is first and any zero is last.
#[derive(Clone)]
pub struct Case {
    setting: Setting,
    groups: Vec<Rows>,
}

impl Case {
    /// The data before and after the change.
    pub fn pair(setting: Setting, change: Change, positives: usize, rng: &mut Pcg64) -> [Self; 2] {
        let law = lognormal(MEDIAN_AMOUNT.ln(), SPREAD);
        let zeros = if change == Change::OtherRowToZero { 0 } else { ZEROS_TO_A_POSITIVE };
        // The watched group's rows are shorter, so that a change in how exposure is read cannot cancel.
        let sizes = std::iter::once((positives, 0.1..0.5))
            .chain(std::iter::repeat_n((OTHER_POSITIVES, 0.5..1.0), OTHER_GROUPS));
        let mut groups = Vec::from_iter(sizes.map(|(positives, years)| {
            let mut values = law.draw(positives, rng);
            values.resize(positives * (1 + zeros), 0.0);
            let exposures = values.iter().map(|_| rng.random_range(years.clone())).collect();
            Rows { values, exposures }
        }));
        let own = &mut groups[0].values;
        own.sort_by(|a, b| b.total_cmp(a));
        let last = own.len() - 1;
        if let Change::CentOnTie(ties) = change {
            let cap = own[ties - 1];
            own[..ties].fill(cap);
        }

        let before = Self { setting, groups: groups.clone() };
        match change {
            Change::ZeroToCent => groups[0].values[last] = CENT,
            Change::CentOnTie(_) => groups[0].values[0] += CENT,
            Change::ZeroToRefund => groups[0].values[last] = -CENT,
            Change::OtherRowToZero => groups[1].values[0] = 0.0,
        }
        [before, Self { setting, groups }]
    }

    pub fn figures(self) -> Result<Figures, Error> {
        match self.setting {
            Setting::Alone => self.lone(None),
            Setting::Background => {
                let others = self.groups[1..].iter().flat_map(|rows| &rows.values);
                self.lone(Some(&Background::new(sample(others.copied().collect()))))
            }
            Setting::Portfolio | Setting::Exposure => {
                let fit = Portfolio::default().fit(self.into_groups())?;
                Figures::of(&fit.estimates()[0].clone()?, &fit.distribution(0)?)
            }
        }
    }

    fn lone(&self, background: Option<&Background<'_>>) -> Result<Figures, Error> {
        let own = sample(self.groups[0].values.clone());
        Figures::of(&Auto.estimate(&own, background)?, &Auto.distribution(&own, background)?)
    }

    fn into_groups(self) -> Vec<Group<'static>> {
        let exposed = self.setting == Setting::Exposure;
        self.groups
            .into_iter()
            .map(|rows| group(rows.values, exposed.then_some(rows.exposures)))
            .collect()
    }
}
