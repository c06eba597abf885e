//! Finds where a function first changes sign.

use meanest_evt::bracketed_root;

/// The first root of `f` on the way from `start`, where it is `at_start`, to `limit`. The steps double from `step`.
/// `None` if there is none.
pub fn outward(
    f: impl Fn(f64) -> f64,
    start: f64,
    at_start: f64,
    step: f64,
    limit: f64,
) -> Option<f64> {
    let (mut near, mut at_near) = (start, at_start);
    let mut step = step.abs().max(1e-12 * (1.0 + start.abs()));
    while near != limit && near.is_finite() {
        let far = if limit > near { (near + step).min(limit) } else { (near - step).max(limit) };
        let at_far = f(far);
        if (at_far > 0.0) != (at_near > 0.0) {
            let remembering = |at: f64| {
                if at == near {
                    at_near
                } else if at == far {
                    at_far
                } else {
                    f(at)
                }
            };
            return Some(bracketed_root(remembering, near, far));
        }
        (near, at_near, step) = (far, at_far, 2.0 * step);
    }
    None
}
