//! A sample's values, which its clones share.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Values<'a> {
    Borrowed(&'a [f64]),
    Shared(Arc<Vec<f64>>),
}

impl Values<'_> {
    /// Leaves none. They are copied only if something else has them too.
    pub fn take(&mut self) -> Vec<f64> {
        match std::mem::replace(self, Self::Borrowed(&[])) {
            Self::Borrowed(values) => values.to_vec(),
            Self::Shared(values) => Arc::unwrap_or_clone(values),
        }
    }
}

impl<'a> From<Cow<'a, [f64]>> for Values<'a> {
    fn from(values: Cow<'a, [f64]>) -> Self {
        match values {
            Cow::Borrowed(values) => Self::Borrowed(values),
            Cow::Owned(values) => Self::Shared(Arc::new(values)),
        }
    }
}

impl Deref for Values<'_> {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Borrowed(values) => values,
            Self::Shared(values) => values,
        }
    }
}
