//! A mean over replicates, with its Monte Carlo error.

use super::report::Cell;

/// Both fields are NaN if there was nothing to average.
#[derive(Clone, Copy, Debug)]
pub struct Average {
    pub value: f64,
    pub std_error: f64,
}

impl Average {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|x| (x - value).powi(2)).sum();
        Self { value, std_error: squares.sqrt() / count }
    }

    /// The percentage of `events` that happened.
    pub fn percent(events: impl IntoIterator<Item = bool>) -> Self {
        Self::of(events.into_iter().map(|happened| if happened { 100.0 } else { 0.0 }))
    }

    /// The ratio R = Σa / Σb over independent pairs (a, b), with the delta method's error, √Σ(a − Rb)² / Σb.
    pub fn ratio(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let pairs = Vec::from_iter(pairs);
        let denominator: f64 = pairs.iter().map(|(_, b)| b).sum();
        let value = pairs.iter().map(|(a, _)| a).sum::<f64>() / denominator;
        let squares: f64 = pairs.iter().map(|(a, b)| (a - value * b).powi(2)).sum();
        Self { value, std_error: squares.sqrt() / denominator }
    }

    /// The mean of independent averages.
    pub fn mean(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = Vec::from_iter(parts.into_iter().filter(Self::is_known));
        let count = parts.len() as f64;
        Self {
            value: parts.iter().map(|part| part.value).sum::<f64>() / count,
            std_error: parts.iter().map(|part| part.std_error.powi(2)).sum::<f64>().sqrt() / count,
        }
    }

    pub fn highest(parts: impl IntoIterator<Item = Self>) -> Self {
        let known = parts.into_iter().filter(Self::is_known);
        known.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_else(|| Self::of([]))
    }

    pub fn lowest(parts: impl IntoIterator<Item = Self>) -> Self {
        let known = parts.into_iter().filter(Self::is_known);
        known.min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_else(|| Self::of([]))
    }

    pub fn is_known(&self) -> bool {
        !self.value.is_nan()
    }

    /// With one decimal.
    pub fn cell(self) -> Cell {
        self.cell_with(1)
    }

    pub fn cell_with(self, decimals: usize) -> Cell {
        if self.is_known() {
            Cell::estimate(self.value, self.std_error, decimals)
        } else {
            Cell::none()
        }
    }
}
