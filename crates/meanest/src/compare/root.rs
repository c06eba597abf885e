//! Finds where a function first changes sign.

use meanest_evt::bracketed_root;

/// The first root of `f` on the way from `start` to `limit`, by steps that double from `step`. `None` if there is none.
pub(super) fn outward(f: impl Fn(f64) -> f64, start: f64, step: f64, limit: f64) -> Option<f64> {
    let (positive, mut near) = (f(start) > 0.0, start);
    let mut step = step.abs().max(1e-12 * (1.0 + start.abs()));
    while near != limit && near.is_finite() {
        let far = if limit > near { (near + step).min(limit) } else { (near - step).max(limit) };
        if (f(far) > 0.0) != positive {
            return Some(bracketed_root(f, near, far));
        }
        (near, step) = (far, 2.0 * step);
    }
    None
}
