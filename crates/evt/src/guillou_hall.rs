use crate::hill::log_ratio;
use crate::{Error, Sample};

/// The critical value that Guillou and Hall recommend.
const CRITICAL: f64 = 1.25;
/// The most ranks examined. A frequency table may stand for billions of rows.
const MAX_RANKS: u64 = 1 << 24;

/// Guillou and Hall's (2001) choice of k, the number of largest values in the tail. The threshold is the k-th largest.
///
/// With Uᵢ = i·ln(X₍ᵢ₎/X₍ᵢ₊₁₎) and S(k) = √(3/k³) Σ(k − 2i + 1)Uᵢ / mean(U₁…Uₖ), Q(k) is the root mean square of S
/// from k − ⌊k/2⌋ to k + ⌊k/2⌋. The choice is the smallest k from which Q stays at or above 1.25, or the largest k if
/// there is none. After the sort the cost is linear. With over 2²⁴ positive values, S is taken at evenly spaced ranks.
///
/// # Errors
/// If fewer than two values are positive.
///
/// ```
/// use meanest_evt::{Sample, guillou_hall};
///
/// let values: Vec<f64> = (1..=1000).map(|i| (1001.0 / f64::from(i)).sqrt() - 1.0).collect();
/// let sample = Sample::new(&values)?;
/// let threshold = sample.largest_positive(guillou_hall(&sample)?)?;
/// assert!(threshold < sample.max());
/// # Ok::<(), meanest_evt::Error>(())
/// ```
pub fn guillou_hall(sample: &Sample<'_>) -> Result<u64, Error> {
    let found = sample.positive_count();
    if found < 2 {
        return Err(Error::TooFewPositives { found, needed: 2 });
    }
    let stride = found.div_ceil(MAX_RANKS);
    let squares = cumulative_squares(sample, stride);
    let last = squares.len() - 1;
    let largest = (2 * last + 1) / 3;
    let below_critical = |&k: &usize| {
        let half = k / 2;
        (squares[k + half] - squares[k - half - 1]) / ((2 * half + 1) as f64) < CRITICAL * CRITICAL
    };
    let k = (1..=largest).rev().find(below_critical).map_or(1, |k| largest.min(k + 1));
    Ok(k as u64 * stride)
}

/// Running sums of S(k)², from an initial 0, at every `stride`-th k.
fn cumulative_squares(sample: &Sample<'_>, stride: u64) -> Vec<f64> {
    let ordered = sample.ordered();
    // U is 0 within a run of ties, so only the rank that ends each run matters.
    let pairs = ordered.values()[..ordered.distinct_above(0.0)].windows(2).enumerate();
    let mut spacings =
        pairs.map(|(i, x)| (ordered.count_before(i + 1), log_ratio(x[0] - x[1], x[1]))).peekable();
    let (mut sum, mut ranked_sum, mut total) = (0.0, 0.0, 0.0);
    let mut squares = vec![0.0];
    for k in (stride..sample.positive_count()).step_by(stride as usize) {
        while let Some((rank, spacing)) = spacings.next_if(|&(rank, _)| rank <= k) {
            sum += rank as f64 * spacing;
            ranked_sum += (rank as f64).powi(2) * spacing;
        }
        if sum > 0.0 {
            total += 3.0 / k as f64 * (k as f64 + 1.0 - 2.0 * ranked_sum / sum).powi(2);
        }
        squares.push(total);
    }
    squares
}
