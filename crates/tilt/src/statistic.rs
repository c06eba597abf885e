use std::sync::Arc;

/// The statistic T of an excess z, along which the background's tail is tilted.
///
/// A pair of statistics is a vector statistic: `(Bounded, Logarithmic)` tilts both scale and tail index.
///
/// ```
/// use meanest_tilt::SufficientStatistic;
///
/// struct Saturating;
///
/// impl SufficientStatistic for Saturating {
///     fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
///         out[0] = (excess / kappa).tanh();
///     }
/// }
/// ```
pub trait SufficientStatistic: Send + Sync {
    /// Writes T(`excess`) to `out`, which has [`dimension`](Self::dimension) elements.
    /// `kappa` is the bandwidth κ, a positive number in the data's units.
    fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]);

    /// The number of components, 1 unless overridden.
    fn dimension(&self) -> usize {
        1
    }

    /// Whether T has several continuous derivatives, so that large tails may be binned for speed.
    /// It is `false` unless overridden.
    fn is_smooth(&self) -> bool {
        false
    }

    /// Writes T(value − `threshold`) for each value in turn. A boxed statistic then costs one dynamic call per tail.
    fn evaluate_all(&self, values: &[f64], threshold: f64, kappa: f64, out: &mut [f64]) {
        for (value, out) in values.iter().zip(out.chunks_exact_mut(self.dimension().max(1))) {
            self.evaluate(value - threshold, kappa, out);
        }
    }
}

macro_rules! scalar_statistic {
    ($(#[$doc:meta])* $name:ident, |$excess:pat_param, $kappa:pat_param| $value:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name;

        impl SufficientStatistic for $name {
            #[inline]
            fn evaluate(&self, $excess: f64, $kappa: f64, out: &mut [f64]) {
                out.fill($value);
            }

            fn is_smooth(&self) -> bool {
                true
            }
        }
    };
}

scalar_statistic! {
    /// T(z) = z/(κ + z), Fithian and Wager's statistic. It changes a generalized Pareto tail's scale and keeps its
    /// index, and no single value can dominate it.
    Bounded, |z, kappa| bounded(z, kappa)
}

/// Halving both terms keeps their sum finite.
#[inline]
pub(crate) fn bounded(excess: f64, kappa: f64) -> f64 {
    0.5 * excess / (0.5 * kappa + 0.5 * excess)
}

scalar_statistic! {
    /// T(z) = ln(1 + z/κ). It turns a generalized Pareto tail with κ = σ/γ into one with 1/γ′ = 1/γ − η.
    Logarithmic, |z, kappa| (z / kappa).ln_1p()
}

scalar_statistic! {
    /// T(z) = z, as in Efron and Tibshirani (1996). It suits light tails: in a heavy one the largest values dominate.
    Identity, |z, _| z
}

impl<A: SufficientStatistic, B: SufficientStatistic> SufficientStatistic for (A, B) {
    fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
        if let Some((first, second)) = out.split_at_mut_checked(self.0.dimension()) {
            self.0.evaluate(excess, kappa, first);
            self.1.evaluate(excess, kappa, second);
        }
    }

    fn dimension(&self) -> usize {
        self.0.dimension() + self.1.dimension()
    }

    fn is_smooth(&self) -> bool {
        self.0.is_smooth() && self.1.is_smooth()
    }
}

macro_rules! forward_statistic {
    ($($pointer:ty),*) => {$(
        impl<S: SufficientStatistic + ?Sized> SufficientStatistic for $pointer {
            fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
                (**self).evaluate(excess, kappa, out);
            }

            fn dimension(&self) -> usize {
                (**self).dimension()
            }

            fn is_smooth(&self) -> bool {
                (**self).is_smooth()
            }

            fn evaluate_all(&self, values: &[f64], threshold: f64, kappa: f64, out: &mut [f64]) {
                (**self).evaluate_all(values, threshold, kappa, out);
            }
        }
    )*};
}
forward_statistic!(&S, Box<S>, Arc<S>);
