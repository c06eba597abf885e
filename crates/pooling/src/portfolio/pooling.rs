use std::fmt;
use std::sync::Arc;

use meanest_core::Estimator;

/// How each group is estimated.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Pooling {
    /// [`Auto`](crate::Auto), with the other groups as each one's background. The groups also learn from each other how alike they
    /// are, in their values and in their share of zeros, and even a group of one row gets an estimate.
    #[default]
    Auto,
    /// [Bühlmann and Straub's credibility](meanest_baselines::buhlmann_straub).
    Credibility,
    /// An estimator of right tails, with the other groups as each one's background.
    Borrowing(Arc<dyn Estimator>),
    /// An estimator of right tails that has no use for a background, which saves preparing one.
    Separate(Arc<dyn Estimator>),
}

impl fmt::Debug for Pooling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "Auto",
            Self::Credibility => "Credibility",
            Self::Borrowing(_) => "Borrowing(..)",
            Self::Separate(_) => "Separate(..)",
        })
    }
}
