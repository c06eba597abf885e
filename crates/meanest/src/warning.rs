use std::fmt;

/// Something to know before relying on a result. `Display` gives it in plain words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Every value is the same.
    #[non_exhaustive]
    Constant {
        /// The value.
        value: f64,
    },
    /// The tail model rests on few values.
    #[non_exhaustive]
    FewExceedances {
        /// How many.
        count: u64,
    },
    /// Values were capped, so the estimate is biased towards zero.
    #[non_exhaustive]
    Capped {
        /// The cap.
        cap: f64,
        /// How many values were beyond it.
        count: u64,
    },
    /// The fitted generalized Pareto shape is −0.5 or less, where likelihood theory fails.
    #[non_exhaustive]
    ShortTail {
        /// The shape.
        shape: f64,
    },
    /// A warning from an estimator defined outside this crate.
    Custom {
        /// A stable name in snake case.
        code: &'static str,
        /// The text for people.
        message: String,
    },
}

impl Warning {
    /// A stable name for programs to match on, such as `few_exceedances`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Constant { .. } => "constant",
            Self::FewExceedances { .. } => "few_exceedances",
            Self::Capped { .. } => "capped",
            Self::ShortTail { .. } => "short_tail",
            Self::Custom { code, .. } => code,
        }
    }

    /// Fewer than ten values fix a tail's scale only to within about half of itself.
    pub(crate) fn few_exceedances(count: u64) -> Option<Self> {
        (count < 10).then_some(Self::FewExceedances { count })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant { value } => write!(
                f,
                "Every value is {}, so the interval has no width. Rare other values would go unseen; check the column.",
                Short(*value)
            ),
            Self::FewExceedances { count } => write!(
                f,
                "The tail holds only {count} of the sample's values, so the interval is rough. \
                 More data or a lower threshold would help."
            ),
            Self::Capped { cap, count } => write!(
                f,
                "The cap of {} cut {count} of the values. The estimate and interval are for the capped mean, \
                 which understates the tail.",
                Short(*cap)
            ),
            Self::ShortTail { shape } => write!(
                f,
                "The tail ends abruptly (shape {shape:.2}), so it is not heavy and the plain mean is as good. \
                 The standard error comes from the tail's own spread."
            ),
            Self::Custom { message, .. } => f.write_str(message),
        }
    }
}

/// A number to six significant digits, with an exponent only when it is very large or small.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e15).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}
