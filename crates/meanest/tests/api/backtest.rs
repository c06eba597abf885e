use meanest::backtest::{Backtest, Outcome, Score};
use meanest::threshold::{Fixed, History, ThresholdRule};
use meanest::*;

use crate::support::*;

#[test]
fn scores_match_the_sampling_theory_of_a_coin() {
    let population = Sample::with_counts(&[0, 10], &[1, 1]).unwrap();
    let estimators: [&dyn Estimator; 3] =
        [&SampleMean, &Winsorized::new(Fixed(6.0)), &Tilt::default()];
    let scores =
        Backtest::new(400).with_replicates(2000).run(&population, None, &estimators).unwrap();
    let figures = [
        (scores[0].bias(), 0.0),
        (scores[0].rmse(), 0.25),
        // P(|Binomial(400, ½) − 200| ≤ 19)
        (scores[0].coverage(), 0.949),
        (scores[1].bias(), -2.0),
        (scores[1].std_dev(), 0.15),
        (scores[1].mse_ratio(&scores[0]), (4.0 + 0.15 * 0.15) / 0.0625),
    ];
    for (figure, exact) in figures {
        let figure = figure.unwrap();
        assert!(
            (figure.value - exact).abs() < 4.0 * figure.std_error,
            "{figure:?} against {exact}"
        );
    }
    assert_close(scores[0].bias().unwrap().std_error, 0.25 / 2000_f64.sqrt(), 0.07);
    assert_eq!((scores[2].failures(), scores[2].rmse()), (2000, None));
}

#[test]
fn replicates_that_share_a_batch_count_as_one() {
    let outcomes = [1.0, 1.0, 3.0, 3.0].map(|value| Some(Outcome::new(value, [0.0, 4.0], 0.0)));
    let bias = Score::new(outcomes.into()).in_batches(2).bias().unwrap();
    assert_eq!((bias.value, bias.std_error), (2.0, 1.0));
}

#[test]
fn history_learns_a_threshold_above_where_the_laws_differ() {
    // The background has none of the sample's values from 0 to 1, which are 56% of it, and is right above that.
    let values = grid(0.5, 1.0, 3000);
    let others = values.iter().map(|&value| if value < 1.0 { 1.0 } else { value }).collect();
    let (population, background) =
        (Sample::new(&values).unwrap(), Background::prepared(Sample::from_vec(others).unwrap()));
    let backtest = Backtest::new(5000).with_replicates(20);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| backtest.thresholds(&population, &background).unwrap())
    };
    let scores = on_threads(1);
    assert_eq!(scores, on_threads(3));
    let mut history = History::default();
    history.record(&scores.errors()).unwrap();
    assert!(history.threshold(&population, None).unwrap() > 1.0);
}
