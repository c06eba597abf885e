//! The program of docs/extending.md: `cargo run --example extending -- examples/claims.csv report.html`.

use meanest::Tilt;
use meanest::threshold::Quantile;
use meanest::tilt::SufficientStatistic;
use meanest_job::{Input, Job, request};
use meanest_league::{Case, League};

/// T(z) = tanh(z/κ). Like the paper's z/(κ + z) it is bounded, but it levels off sooner.
struct Saturating;

impl SufficientStatistic for Saturating {
    fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
        out[0] = (excess / kappa).tanh();
    }
}

fn saturating() -> impl meanest::Estimator {
    Tilt::new(Quantile(0.5)).with_statistic(Saturating)
}

fn league() -> Result<(), meanest_league::Error> {
    let cases = [Case::gpd(0.5, 0.5)?, Case::gpd(0.35, 0.5)?];
    let league = League::new().with_cases(cases).with_replicates(100);
    println!("{}", league.enter("saturating", saturating()).run()?);
    Ok(())
}

fn report(claims: &str, page: &str) -> Result<(), meanest_job::Error> {
    let mut request = request::Estimate::default();
    request.by.push("region".into());
    request.report = Some(page.into());
    let job = Job::new(request).with_data(Input::path(claims));
    let outcome = job.with_estimator("saturating", saturating()).run()?;
    outcome.product.report().iter().for_each(|report| println!("{}", report.table()));
    outcome.product.warnings().iter().for_each(|warning| eprintln!("{}", warning.message));
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, claims, page] = &Vec::from_iter(std::env::args())[..] else {
        return Err("give the file of claims, and the page to write".into());
    };
    league()?;
    Ok(report(claims, page)?)
}
