//! A summary stands for its rows to within 0.02 standard errors.

use meanest::compare::{Arm, Compare};
use meanest::evt::Summary;
use meanest::threshold::{Fixed, Quantile, TopK};
use meanest::*;

use crate::support::*;

fn summarised(values: &[f64]) -> Sample<'static> {
    let mut parts = [Summary::default(), Summary::default()];
    values.iter().enumerate().for_each(|(i, &value)| parts[i % 2].add(value, 1).unwrap());
    let [mut whole, other] = parts;
    whole.merge(&other).unwrap();
    whole.to_sample().unwrap()
}

const SHAPES: [fn(f64) -> f64; 4] = [
    |value| value,
    |value| (3.0 * value).floor(),
    |value| if (0.5..1.5).contains(&value) { 1.204 } else { (value * 1e4).round() / 1e4 },
    |value| if value < 0.3 { -10.0 * value } else { value },
];

#[test]
fn estimates_agree_on_smooth_and_tied_data() {
    for (seed, n) in [(1, 300), (3, 5000), (5, 100_000)] {
        for shape in SHAPES {
            let [x, y] = [draw(0.5, 1.1, n, seed), draw(0.5, 1.0, 200_000, seed + 1)]
                .map(|it| it.into_iter().map(shape).collect::<Vec<_>>());
            let samples = [Sample::new(&x).unwrap(), summarised(&x)];
            let backgrounds = [Sample::new(&y).unwrap(), summarised(&y)].map(Background::new);
            let estimators: [&dyn Estimator; 6] = [
                &Auto,
                &Tilt::new(Quantile(0.5)),
                &Tilt::new(Fixed(6.0)),
                &SampleMean,
                &Winsorized::new(TopK(1)),
                &ParetoTail::new(Quantile(0.9)),
            ];
            for estimator in estimators {
                let exact = estimator.estimate(&samples[0], Some(&backgrounds[0])).unwrap();
                for (sample, background) in [(0, 1), (1, 0), (1, 1)] {
                    let found = estimator
                        .estimate(&samples[sample], Some(&backgrounds[background]))
                        .unwrap();
                    let gap = (found.mean() - exact.mean()).abs() / exact.std_error();
                    assert!(
                        gap < 0.02 && (found.is_binned() || sample == 0),
                        "{} at n = {n}: {gap}",
                        exact.method()
                    );
                    assert_close(found.std_error(), exact.std_error(), 0.03);
                }
            }
            let compare = |arms: [Sample; 2]| {
                Compare::default().run(&arms.map(Arm::new), 0, None).unwrap().comparisons[0]
                    .difference
            };
            let (exact, found) = (
                compare([&y, &x].map(|it| Sample::new(it).unwrap())),
                compare([&y, &x].map(|it| summarised(it))),
            );
            assert!(
                (found.value - exact.value).abs() < 0.02 * exact.std_error,
                "at n = {n}: {found:?} {exact:?}"
            );
        }
    }
}

#[test]
fn sparse_and_tied_values_stay_exact_at_any_magnitude() {
    let values =
        [vec![0.0; 5], vec![1000.0; 7], vec![1000.01; 3], vec![-2.5, 5e-324, 1e300, f64::MAX]]
            .concat();
    assert_eq!(summarised(&values).ordered(), Sample::new(&values).unwrap().ordered());
}
