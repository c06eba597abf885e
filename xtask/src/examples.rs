//! The synthetic files that the README and the tutorial use, and the README's plot.

use std::fmt::Write;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use meanest::evt::Gpd;
use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;
use rand_pcg::Pcg64;

use crate::process;

/// Claims of 100 plus a GPD with shape 0.55, whose mean is 100 + scale/0.45.
fn claims() -> Result<String> {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut csv = String::from("region,amount\n");
    let regions = [
        ("capital", 12_000, 900.0),
        ("coast", 600, 1080.0),
        ("hills", 300, 720.0),
        ("islands", 150, 1350.0),
    ];
    for (region, rows, scale) in regions {
        for _ in 0..rows {
            writeln!(csv, "{region},{:.0}", 100.0 + rng.sample(Gpd::new(0.55, scale)?))?;
        }
    }
    Ok(csv)
}

/// Policies whose claims come at about 0.2 a year, and cost 100 plus a GPD with shape 0.5. The true cost per year is
/// 400 in every region but the city, where claims are half as common again.
fn policies() -> Result<String> {
    let mut rng = Pcg64::seed_from_u64(3);
    let mut csv = String::from("region,years,cost\n");
    let regions = [
        ("city", 3000, 0.3),
        ("north", 5000, 0.2),
        ("south", 2500, 0.2),
        ("coast", 1000, 0.2),
        ("valley", 500, 0.2),
        ("lakes", 250, 0.2),
        ("hills", 150, 0.2),
        ("islands", 100, 0.2),
    ];
    for (region, rows, frequency) in regions {
        for _ in 0..rows {
            let years = f64::from(rng.random_range(1..=6).min(4)) / 4.0;
            let claims = rng.sample(Poisson::new(frequency * years)?) as usize;
            let severity = Gpd::new(0.5, 950.0)?;
            let cost = (0..claims).fold(0.0, |cost, _| cost + 100.0 + rng.sample(severity));
            writeln!(csv, "{region},{years},{cost:.0}")?;
        }
    }
    Ok(csv)
}

/// One of a motor book's policies.
struct Policy {
    /// Its number, area and age, as CSV.
    name: String,
    years: f64,
    /// Its deductible and limit, as CSV.
    terms: String,
    payments: Vec<f64>,
}

/// Losses come at 0.25 a year, times a factor for the area and one for the age. Each is a GPD with shape 0.5 and mean 3,000,
/// or 3,900 for the young.
fn motor_book() -> Result<Vec<Policy>> {
    let mut rng = Pcg64::seed_from_u64(4);
    let areas = [("city", 1.5), ("town", 1.0), ("town", 1.0), ("country", 0.7)];
    let ages = [
        ("young", 1.8, 1950.0),
        ("middle", 1.0, 1500.0),
        ("middle", 1.0, 1500.0),
        ("senior", 0.9, 1500.0),
    ];
    let policy = |number: u32| {
        let mut pick = || rng.random_range(0..4);
        let ((area, by_area), (age, by_age, scale)) = (areas[pick()], ages[pick()]);
        let (years, deductible) = ([0.5, 1.0, 1.0, 1.0][pick()], [0.0, 0.0, 250.0, 1000.0][pick()]);
        let limit = [5000.0, 10_000.0, 25_000.0, 100_000.0][pick()];
        let (count, law) =
            (rng.sample(Poisson::new(0.25 * by_area * by_age * years)?), Gpd::new(0.5, scale)?);
        let paid = (0..count as usize).map(|_| (rng.sample(law).round() - deductible).min(limit));
        Ok(Policy {
            name: format!("{number},{area},{age}"),
            years,
            terms: format!("{deductible},{limit}"),
            payments: paid.filter(|&paid| paid > 0.0).collect(),
        })
    };
    (1..=8000).map(policy).collect()
}

fn motor_policies() -> Result<String> {
    let line = |Policy { name, years, terms, .. }| format!("{name},{years:.1},{terms}\n");
    Ok("policy,area,age,years,deductible,limit\n".to_owned()
        + &String::from_iter(motor_book()?.into_iter().map(line)))
}

fn motor_claims() -> Result<String> {
    let mut csv = String::from("policy,paid\n");
    for (number, policy) in (1..).zip(motor_book()?) {
        policy.payments.iter().try_for_each(|paid| writeln!(csv, "{number},{paid}"))?;
    }
    Ok(csv)
}

/// The join of those two: a row for each claim, with its share of the policy's years, and one for each policy that had none.
fn motor() -> Result<String> {
    let mut csv = String::from("policy,area,age,years,deductible,limit,claims,paid\n");
    for Policy { name, years, terms, payments } in motor_book()? {
        if payments.is_empty() {
            writeln!(csv, "{name},{years},{terms},0,0")?;
        }
        let share = years / payments.len() as f64;
        payments.iter().try_for_each(|paid| writeln!(csv, "{name},{share},{terms},1,{paid}"))?;
    }
    Ok(csv)
}

/// An A/B test in which the treatment raises what buyers spend by 20%. A user's taste persists from before the test.
fn experiment() -> Result<String> {
    let mut rng = Pcg64::seed_from_u64(2);
    let mut csv = String::from("user,arm,spend,spend_before\n");
    for user in 1..=12_000 {
        let (arm, factor) =
            if rng.random_bool(0.5) { ("control", 1.0) } else { ("treatment", 1.2) };
        let (taste, chance) = (
            10.0 + rng.sample(Gpd::new(0.55, 20.0)?),
            if rng.random_bool(0.3) { 0.75 } else { 0.04 },
        );
        let [spend, before] = [factor, 1.0].map(|factor| {
            let amount =
                f64::from(rng.random_bool(chance)) * factor * taste * rng.random_range(0.5..1.5);
            (100.0 * amount).round() / 100.0
        });
        writeln!(csv, "{user},{arm},{spend},{before}")?;
    }
    Ok(csv)
}

/// The survival curves of the second largest region, from the report on the claims.
fn plot() -> Result<String> {
    let folder = tempfile::tempdir()?;
    let (report, words) =
        (folder.path().join("report.html"), "estimate examples/claims.csv --by region --report");
    process::output(
        Command::new(process::meanest()?)
            .args(words.split(' '))
            .arg(&report)
            .current_dir(crate::root()),
    )?;
    let page = std::fs::read_to_string(report)?;
    let plots = page.split("<svg").filter_map(|part| Some(part.split_once("</svg>")?.0));
    let plot = plots
        .filter(|plot| plot.contains("Survival curves"))
        .nth(1)
        .context("the report lacks the plot")?;
    Ok(format!("<svg xmlns=\"http://www.w3.org/2000/svg\"{plot}</svg>\n"))
}

pub fn run(check: bool) -> Result<()> {
    let files = [
        ("examples/claims.csv", claims as fn() -> Result<String>),
        ("examples/policies.csv", policies),
        ("examples/motor-policies.csv", motor_policies),
        ("examples/motor-claims.csv", motor_claims),
        ("examples/motor.csv", motor),
        ("examples/experiment.csv", experiment),
        ("docs/images/survival.svg", plot),
    ];
    for (name, make) in files {
        let (path, contents) = (crate::root().join(name), make()?);
        if check {
            ensure!(
                std::fs::read_to_string(&path)? == contents,
                "{name} is out of date: run `cargo xtask examples`"
            );
        } else {
            crate::write(&path, &contents)?;
        }
    }
    Ok(())
}
