//! Two synthetic samples, against figures from base R and its evd package.

use meanest::evt::{GpdFit, guillou_hall};
use meanest::threshold::{Fixed, GuillouHall, ThresholdRule, TopK};
use meanest::tilt::Fit;
use meanest::*;

use crate::support::assert_close;

fn read(csv: &str) -> Sample<'static> {
    Sample::from_vec(csv.lines().skip(1).map(|line| line.parse().unwrap()).collect()).unwrap()
}

fn sample() -> Sample<'static> {
    read(include_str!("../data/sample.csv"))
}

fn expected(name: &str) -> f64 {
    let values: serde_json::Value =
        serde_json::from_str(include_str!("../data/values.json")).unwrap();
    values[name].as_f64().unwrap()
}

#[test]
fn the_tilt_matches() {
    let (sample, rows) = (sample(), read(include_str!("../data/background.csv")));
    let settings = [
        ("logistic_fitted_kappa", Fit::Logistic, Kappa::Fitted, "fitted_kappa"),
        ("moment_fitted_kappa", Fit::Moment, Kappa::Fitted, "fitted_kappa"),
        ("logistic_kappa_t", Fit::Logistic, Kappa::Threshold, "threshold"),
    ];
    for background in [Background::new(rows.clone()), Background::prepared(rows)] {
        assert_eq!(
            background.tail(12.0).unwrap().count() as f64,
            expected("background_exceedances")
        );
        for (name, fit, kappa, kappa_name) in settings {
            let tilt = Tilt::new(Fixed(12.0)).with_fit(fit).with_kappa(kappa);
            let estimate = tilt.estimate(&sample, Some(&background)).unwrap();
            let distribution = tilt.distribution(&sample, Some(&background)).unwrap();
            let figures = [
                (estimate.count() as f64, "n".into()),
                (estimate.exceedances().unwrap() as f64, "exceedances".into()),
                (estimate.tail_index().unwrap(), "background_hill".into()),
                (estimate.kappa().unwrap(), kappa_name.into()),
                (estimate.eta().unwrap()[0], format!("{name}.eta")),
                (estimate.mean(), format!("{name}.mean")),
                (distribution.mean(), format!("{name}.mean")),
                (estimate.std_error(), format!("{name}.theorem1_std_error")),
                (distribution.quantile(0.999).unwrap().value, format!("{name}.quantile_0.999")),
            ];
            for (found, name) in figures {
                assert_close(found, expected(&name), 1e-6);
            }
        }
    }
}

#[test]
fn the_baselines_match() {
    // R's optimiser stops early on the two-parameter fit, hence the wider tolerance there.
    let cases: [(&dyn Estimator, _, _); 5] = [
        (&SampleMean, "sample_mean", 1e-6),
        (&Winsorized::new(Fixed(12.0)), "winsorized_at_threshold", 1e-6),
        (&Winsorized::new(TopK(1)), "winsorized_second_largest", 1e-6),
        (&Peng::new(Fixed(12.0)), "peng_mean", 1e-6),
        (&ParetoTail::new(Fixed(12.0)), "pareto_tail_mean", 1e-4),
    ];
    for (estimator, name, tolerance) in cases {
        assert_close(
            estimator.estimate(&sample(), None).unwrap().mean(),
            expected(name),
            tolerance,
        );
    }
    let gpd = GpdFit::new(&sample().tail(12.0).unwrap()).unwrap().distribution();
    assert_close(gpd.shape(), expected("gpd_shape"), 1e-4);
    assert_close(gpd.scale(), expected("gpd_scale"), 1e-4);
}

#[test]
fn guillou_hall_matches() {
    assert_eq!(guillou_hall(&sample()).unwrap() as f64, expected("guillou_hall_k"));
    assert_eq!(GuillouHall.threshold(&sample(), None).unwrap(), expected("guillou_hall_threshold"));
}
