//! Adjusts p-values for multiple comparisons.

use meanest_core::Error;
use meanest_evt::Error as InputError;

/// How p-values are adjusted when several are read together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adjustment {
    /// Holm's method, which bounds the chance of any false alarm.
    #[default]
    Holm,
    /// Benjamini and Hochberg's, which bounds the expected share of false alarms among the findings.
    BenjaminiHochberg,
}

impl Adjustment {
    /// The adjusted p-values, in the order given. [`adjust_together`](super::adjust_together) applies it across several metrics.
    ///
    /// # Errors
    /// If a p-value is outside 0 to 1.
    ///
    /// ```
    /// use meanest_experiment::compare::Adjustment;
    ///
    /// assert_eq!(Adjustment::Holm.apply(&[0.5, 0.125])?, [0.5, 0.25]);
    /// # Ok::<(), meanest_experiment::Error>(())
    /// ```
    pub fn apply(self, p_values: &[f64]) -> Result<Vec<f64>, Error> {
        for &p in p_values {
            InputError::check("a p-value", p, (0.0..=1.0).contains(&p), "from 0 to 1")?;
        }
        let mut order: Vec<usize> = (0..p_values.len()).collect();
        order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
        let (count, mut adjusted) = (p_values.len() as f64, p_values.to_vec());
        match self {
            Self::Holm => order.iter().enumerate().fold(0.0, |bound: f64, (rank, &i)| {
                adjusted[i] = (p_values[i] * (count - rank as f64)).clamp(bound, 1.0);
                adjusted[i]
            }),
            Self::BenjaminiHochberg => {
                order.iter().enumerate().rfold(1.0, |bound: f64, (rank, &i)| {
                    adjusted[i] = (p_values[i] * count / (rank as f64 + 1.0)).min(bound);
                    adjusted[i]
                })
            }
        };
        Ok(adjusted)
    }
}
