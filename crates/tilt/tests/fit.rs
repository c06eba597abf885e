//! The fitter on cases that can be solved by hand.

use meanest_evt::{Sample, Tail};
use meanest_tilt::*;

fn tail(values: &[f64], counts: &[u64]) -> Tail {
    Sample::with_counts(values, counts).unwrap().tail(0.0).unwrap()
}

const FITS: [Fit; 2] = [Fit::Logistic, Fit::Moment];

#[test]
fn two_points_give_the_log_odds_ratio_however_extreme() {
    for fit in FITS {
        for (unit, odds) in [(1.0, 3), (1e-200, 1_000_000_000), (1e300, 1_000_000)] {
            let values = [unit, 2.0 * unit];
            let tilted = TiltedTail::fit(
                &tail(&values, &[1, odds]),
                tail(&values, &[odds, 1]),
                &Identity,
                1.0,
                fit,
            );
            let eta = tilted.unwrap().eta()[0] * unit;
            assert!((eta / (2.0 * (odds as f64).ln()) - 1.0).abs() < 1e-7, "{fit:?} {odds}: {eta}");
        }
    }
}

#[test]
fn a_saturated_vector_statistic_reproduces_the_sample() {
    let values = [9.0, 3.0, 1.0];
    for fit in FITS {
        let (sample, carrier) = (tail(&values, &[5, 2, 3]), tail(&values, &[10, 40, 90]));
        let tilted = TiltedTail::fit(&sample, carrier, &(Bounded, Logarithmic), 2.0, fit).unwrap();
        assert!(
            tilted
                .weights()
                .iter()
                .zip([0.5, 0.2, 0.3])
                .all(|(found, exact)| (found - exact).abs() < 1e-10)
        );
        // Three coefficients fit three points exactly: the variance is 42.6 − 5.4².
        let regression = tilted.regress(|value| value).unwrap();
        assert!((regression.explained_std_dev().powi(2) - 13.44).abs() < 1e-8);
        assert!(regression.carrier_std_error() < 1e-9);
    }
}

#[test]
fn separation_and_collinearity_are_named() {
    for fit in FITS {
        let carrier = || tail(&[1.0, 2.0, 8.0, 9.0], &[1; 4]);
        // Each component's mean is in range, but the pair is outside the carrier's convex hull.
        let separated =
            TiltedTail::fit(&tail(&[5.0], &[3]), carrier(), &(Identity, Logarithmic), 1.0, fit);
        assert!(matches!(separated, Err(Error::Separated { .. })), "{separated:?}");
        let collinear =
            TiltedTail::fit(&tail(&[2.0, 5.0], &[1, 1]), carrier(), &(Bounded, Bounded), 1.0, fit);
        assert_eq!(collinear.unwrap_err(), Error::Collinear { points: 4 });
    }
}
