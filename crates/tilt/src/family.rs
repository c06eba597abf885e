//! A law on a few bins, and all its tilts.

use meanest_evt::Error as InputError;

use crate::design::evaluate;
use crate::{Error, SufficientStatistic};

/// A component that the earlier ones explain but for this share of its mean square is left out.
const COLLINEAR: f64 = 1e-8;
/// No bin's log probability is further below the largest, since a likelihood divides by it.
const LEAST_LOG: f64 = -500.0;

/// The exponential family through a carrier of at most `BINS` bins. Any bins beyond the carrier's have probability 0.
///
/// # Formula
/// Under the tilt η, a bin with the carrier's probability g has g exp(η·T) / Z(η). T is the statistic after Gram and Schmidt's
/// process, so that one prior on η suits any statistic in any units.
///
/// ```
/// use meanest_tilt::{Family, Identity};
///
/// // T becomes −1 and 1, so the tilt η multiplies the odds by exp(2η).
/// let family = Family::<2>::new(&[10.0, 30.0], &[0.5, 0.5], &Identity, 1.0)?;
/// assert!((family.law([3_f64.ln() / 2.0])[1] - 0.75).abs() < 1e-12);
/// # Ok::<(), meanest_tilt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Family<const BINS: usize> {
    log_masses: [f64; BINS],
    statistics: Vec<[f64; BINS]>,
}

impl<const BINS: usize> Family<BINS> {
    /// The carrier has these `masses` at these `values`, where `statistic` is evaluated with the bandwidth `kappa`.
    ///
    /// # Errors
    /// Unless there are 1 to `BINS` values, each with a mass, the masses are a law, and the statistic is finite.
    pub fn new(
        values: &[f64],
        masses: &[f64],
        statistic: &dyn SufficientStatistic,
        kappa: f64,
    ) -> Result<Self, Error> {
        let (bins, total) = (values.len(), masses.iter().sum::<f64>());
        let fits = bins <= BINS && bins == masses.len();
        InputError::check(
            "the number of values",
            bins as f64,
            fits,
            "that of the masses, and at most BINS",
        )?;
        let is_law = total > 0.0 && masses.iter().all(|&mass| mass >= 0.0);
        InputError::check("the total mass", total, is_law, "positive, with no negative part")?;
        let masses: [f64; BINS] =
            std::array::from_fn(|at| masses.get(at).map_or(0.0, |it| it / total));
        let (rows, dimension) = (evaluate(statistic, values, 0.0, kappa)?, statistic.dimension());

        let product = |a: &[f64; BINS], b: &[f64; BINS]| {
            (0..BINS).map(|at| masses[at] * a[at] * b[at]).sum::<f64>()
        };
        let mut basis = vec![[1.0; BINS]];
        for component in 0..dimension {
            let column: [f64; BINS] =
                std::array::from_fn(|at| *rows.get(at * dimension + component).unwrap_or(&0.0));
            // In units of its own size, so that its square is finite.
            let unit = column.iter().fold(f64::MIN_POSITIVE, |unit, it| unit.max(it.abs()));
            let mut next = column.map(|it| it / unit);
            let before = product(&next, &next);
            for earlier in &basis {
                let slope = product(&next, earlier);
                next = std::array::from_fn(|at| next[at] - slope * earlier[at]);
            }
            let variance = product(&next, &next);
            basis.extend(
                (variance > COLLINEAR * before).then(|| next.map(|it| it / variance.sqrt())),
            );
        }
        Ok(Self { log_masses: masses.map(f64::ln), statistics: basis.split_off(1) })
    }

    /// Each component of T in each bin. Under the first carrier they are uncorrelated, with mean 0 and variance 1. One that is
    /// constant on the bins, or collinear with the earlier ones, is left out.
    pub fn statistics(&self) -> &[[f64; BINS]] {
        &self.statistics
    }

    /// The bins' probabilities under the tilt η, which has an element for each of the [`statistics`](Self::statistics).
    pub fn law(&self, tilt: impl IntoIterator<Item = f64>) -> [f64; BINS] {
        let mut law = self.log_masses;
        for (tilt, statistic) in tilt.into_iter().zip(&self.statistics) {
            law.iter_mut().zip(statistic).for_each(|(log, statistic)| *log += tilt * statistic);
        }
        let largest = law.into_iter().fold(f64::MIN, f64::max);
        law =
            law.map(|log| if log.is_finite() { (log - largest).max(LEAST_LOG).exp() } else { 0.0 });
        let total: f64 = law.iter().sum();
        law.map(|mass| mass / total)
    }

    /// Adds to the log of each of the carrier's masses, for a fit that estimates the carrier too. T stays as it is.
    pub fn shift_carrier(&mut self, change: [f64; BINS]) {
        self.log_masses.iter_mut().zip(change).for_each(|(log, change)| *log += change);
    }
}
