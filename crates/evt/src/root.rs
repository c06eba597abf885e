/// Every third step at worst halves the bracket, so this many reach the tolerance from any bracket of logarithms.
const MAX_STEPS: usize = 200;
/// The roots are logarithms of scales, so this is a relative precision.
const TOLERANCE: f64 = 1e-13;

/// A root of `f` between `a` and `b`, by the Illinois method (Dowell and Jarratt, 1971) with bisection as a safeguard.
/// If the signs at the ends agree, which rounding causes when the root is at an end, the better end is returned.
pub fn bracketed(f: impl Fn(f64) -> f64, mut a: f64, mut b: f64) -> f64 {
    let (mut fa, mut fb) = (f(a), f(b));
    if (fa > 0.0) == (fb > 0.0) {
        return if fa.abs() < fb.abs() { a } else { b };
    }
    let mut earlier_width = f64::INFINITY;
    for step in 0..MAX_STEPS {
        let width = (b - a).abs();
        if fb == 0.0 || width <= TOLERANCE * (1.0 + b.abs()) {
            break;
        }
        let secant = (a * fb - b * fa) / (fb - fa);
        let stalled = step % 3 == 2 && width > std::mem::replace(&mut earlier_width, width) / 2.0;
        let inside = secant >= a.min(b) && secant <= a.max(b);
        let x = if stalled || !inside { a.midpoint(b) } else { secant };
        let fx = f(x);
        if (fx > 0.0) == (fb > 0.0) {
            fa /= 2.0;
        } else {
            (a, fa) = (b, fb);
        }
        (b, fb) = (x, fx);
    }
    b
}
