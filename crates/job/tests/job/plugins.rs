//! Estimators and raters from outside, from a file to a report.

use meanest::portfolio::Pooling;
use meanest::rating::{Book, Risk};
use meanest::{Background, Error, Estimate, Estimator, Rater, Rates, Sample};
use meanest_job::read::Source;
use meanest_job::request::{self, Backtest, Compare, Holdout, Predict};
use meanest_job::{Input, Job, Outcome, Request};
use serde_json::Value;

/// Half the largest value, give or take 1.
struct HalfRange;

impl Estimator for HalfRange {
    fn estimate(&self, sample: &Sample, _: Option<&Background>) -> Result<Estimate, Error> {
        Estimate::new("half-range", sample, sample.max() / 2.0, 1.0)
    }
}

/// 10 for each step of the first factor's level, from 10, give or take 1.
#[derive(Clone)]
struct Steps;

impl Rater for Steps {
    fn rates(&self, _: &Book) -> Result<Box<dyn Rates>, Error> {
        Ok(Box::new(Self))
    }
}

impl Rates for Steps {
    fn rate(&self, risk: &Risk) -> Result<f64, Error> {
        Ok(10.0 * f64::from(1 + risk.levels[0].ok_or(Error::Custom("no such level".into()))?))
    }

    fn std_error(&self, _: &Risk) -> Result<f64, Error> {
        Ok(1.0)
    }
}

/// The values of group a are 0 to 20, and those of b twice that. `h` takes turns.
fn job(request: impl Into<Request>) -> Job<'static> {
    let row = |at: u32| {
        format!("a,{0},{1}\nb,{0},{2}\n", ["x", "y"][at as usize % 2], at % 21, 2 * (at % 21))
    };
    let text: String = ["g,h,v\n".into()].into_iter().chain((0..420).map(row)).collect();
    Job::new(request)
        .with_data(Input::table("data", Source::reader("data", std::io::Cursor::new(text))))
}

fn estimate(by: &[&str]) -> request::Estimate {
    let mut request = request::Estimate::default();
    request.by = by.iter().map(|&name| name.into()).collect();
    request
}

fn json(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.product.report().unwrap().json().unwrap()).unwrap()
}

fn column(rows: &Value, field: &str) -> Vec<Value> {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn an_estimator_gets_each_group_or_cell_and_its_name_stays_text() {
    for (by, means) in [(&["g"][..], &[10.0, 20.0][..]), (&["g", "h"], &[10.0, 10.0, 20.0, 20.0])] {
        let outcome = job(estimate(by)).with_estimator("<mine>", HalfRange).run().unwrap();
        let results = &json(&outcome)["results"];
        assert_eq!(column(results, "mean"), means);
        assert_eq!(results[0]["method"], "<mine>");
        let page = outcome.product.report().unwrap().html().unwrap();
        assert!(page.contains("&lt;mine&gt;") && !page.contains("<mine>"));
    }
}

#[test]
fn a_rater_gives_cells_prices_and_a_page() {
    let folder = tempfile::tempdir().unwrap();
    let [new, output, page] =
        ["new.csv", "prices.csv", "page.html"].map(|name| folder.path().join(name));
    std::fs::write(&new, "g,h\nb,x\n").unwrap();
    let mut request = estimate(&["g", "h"]);
    (request.rating.predict, request.report) =
        (Some(Predict { new, output: output.clone() }), Some(page.clone()));

    let found = json(&job(request).with_rater("steps", Steps).run().unwrap());
    assert_eq!(column(&found["results"], "mean"), [10.0, 10.0, 20.0, 20.0]);
    assert_eq!(found["total"]["fitted"], 420.0 * 30.0);
    assert!(std::fs::read_to_string(output).unwrap().contains("b,x,20.0,18.04"));
    assert!(std::fs::read_to_string(page).unwrap().contains("b / y"));
}

#[test]
fn groups_that_all_fail_say_why_and_leave_the_prices_blank() {
    let folder = tempfile::tempdir().unwrap();
    let [new, output] = ["new.csv", "prices.csv"].map(|name| folder.path().join(name));
    std::fs::write(&new, "g\nb\n").unwrap();
    let mut request = estimate(&["g"]);
    request.rating.predict = Some(Predict { new, output: output.clone() });
    let too_high = meanest::Tilt::new(meanest::threshold::Fixed(1000.0));

    let found = json(&job(request).with_estimator("too high", too_high).run().unwrap());
    assert!(found["results"][1]["error"].as_str().unwrap().contains("1000"));
    assert!(std::fs::read_to_string(output).unwrap().ends_with("b,,,,\n"));
}

#[test]
fn a_holdout_scores_them_beside_the_built_in_methods() {
    for by in [&["g"][..], &["g", "h"]] {
        let mut request = Backtest::default();
        (request.by, request.holdout) = (estimate(by).by, Some(Holdout::Halves));
        let job = job(request).with_rater("truth", Steps).with_rater("again", Pooling::Credibility);
        let found = json(&job.with_estimator("half", HalfRange).run().unwrap());
        let (names, saved) =
            (column(&found["holdout"], "method"), column(&found["holdout"], "deviance_saved"));
        let of =
            |name: &str| saved[names.iter().position(|it| it == name).unwrap()].as_f64().unwrap();
        assert_eq!(found["best"], "truth");
        assert!((of("half") - of("truth")).abs() < 1e-12);
        assert!((of("again") - of("credibility")).abs() < 1e-12);
    }
}

#[test]
fn a_backtest_scores_an_estimator_on_the_same_samples() {
    let mut request = Backtest::default();
    (request.by, request.sample_size, request.replicates) = (vec!["g".into()], Some(30), Some(20));
    let outcome = job(request).with_estimator("plain again", meanest::SampleMean).run().unwrap();
    let methods = &json(&outcome)["results"][0]["methods"];
    let (names, errors) = (column(methods, "method"), column(methods, "rmse"));
    let of = |name: &str| errors[names.iter().position(|it| it == name).unwrap()].as_f64().unwrap();
    assert_eq!(of("plain again"), of("mean"));
}

#[test]
fn a_setting_that_one_would_ignore_is_refused() {
    let refusal = |job: Job<'_>| job.run().err().expect("it should be refused").to_string();
    let mut balanced = estimate(&["g"]);
    balanced.balance = true;
    assert!(refusal(job(balanced).with_rater("mine", Steps)).contains("`balance`"));
    let mut listed = estimate(&["g"]);
    listed.rating.relativities = Some("never-written.csv".into());
    assert!(refusal(job(listed).with_rater("mine", Steps)).contains("has no relativities"));
    let mut counted = estimate(&["g"]);
    counted.rating.claims = Some("v".into());
    assert!(refusal(job(counted).with_estimator("mine", HalfRange)).contains("`claims`"));
    assert!(
        refusal(job(estimate(&["g"])).with_rater("a", Steps).with_rater("b", Steps))
            .contains("second")
    );
    assert!(
        refusal(job(Compare::default()).with_estimator("mine", HalfRange))
            .contains("only in an estimate")
    );
}

#[test]
fn the_page_on_extending_shows_the_whole_example() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap();
    let page = read("../../docs/extending.md");
    let blocks = page.split("```rust\n").skip(1).map(|block| block.split("```").next().unwrap());
    assert_eq!(
        Vec::from_iter(blocks).join("\n"),
        read("examples/extending.rs").split_once("\n\n").unwrap().1
    );
}
