//! Several covariates, of numbers and of text. The reader's own tests cover each format.

use crate::support::{Folder, assert_close, number};

const COVARIATES: &str = "--covariate before --covariate visits --covariate plan";

/// Users whose spend depends on their earlier spend and their plan. Each covariate is missing for some.
fn users(plans: [&str; 3]) -> Vec<String> {
    // Multiples of an irrational number are spread evenly from 0 to 1.
    let spread = |user: usize, step: f64| (user as f64 * step.sqrt()).fract();
    let line = |user: usize| {
        let (plan, before) = (user % 3, 10.0 * (1.0 - spread(user, 2.0)).powf(-0.4));
        let spend = (before + 20.0 * plan as f64) * (0.5 + spread(user, 3.0));
        let cell = |text: String, period: usize| {
            if user.is_multiple_of(period) { String::new() } else { text }
        };
        let covariates = [
            cell(format!("{before:.2}"), 17),
            cell((user % 5).to_string(), 19),
            cell(plans[plan].into(), 23),
        ];
        format!("{},{spend:.2},{}\n", ["a", "b"][user % 2], covariates.join(","))
    };
    (0..3000).map(line).collect()
}

fn folder_of(users: &[String]) -> Folder {
    let folder = Folder::new();
    folder.write("users.csv", format!("arm,spend,before,visits,plan\n{}", users.concat()));
    folder
}

#[test]
fn labels_and_the_order_of_rows_change_nothing() {
    let command = format!("compare users.csv --column spend --by arm --control a {COVARIATES}");
    let original = folder_of(&users(["free", "plus", "pro"])).json(&command);
    assert_eq!(original["covariate"], "before");
    assert_eq!(original["covariates"], serde_json::json!(["before", "visits", "plan"]));

    let mut other = users(["z", "a", "m"]);
    other.reverse();
    let other = folder_of(&other).json(&command);
    for figure in ["difference", "std_error", "p_value"] {
        assert_close(
            &other["comparisons"][0][figure],
            number(&original["comparisons"][0][figure]),
            1e-6,
        );
    }
}

#[test]
fn a_category_that_explains_spend_narrows_the_error() {
    let folder = folder_of(&users(["free", "plus", "pro"]));
    let error = |flags: &str| {
        let json =
            folder.json(&format!("compare users.csv --column spend --by arm --control a {flags}"));
        number(&json["comparisons"][0]["plain"]["std_error"])
    };
    // The plans' means have a variance of 800 / 3, which is over half of the whole.
    assert!(error(COVARIATES) < 0.8 * error("--covariate before"));
}

#[test]
fn a_plan_takes_the_same_covariates() {
    let folder = folder_of(&users(["free", "plus", "pro"]));
    let json = folder.json(&format!("plan users.csv --column spend --units 200 {COVARIATES}"));
    assert_eq!(json["covariates"], serde_json::json!(["before", "visits", "plan"]));
    let twice = "plan users.csv --column spend --units 200 --covariate plan --covariate Plan";
    folder.assert_fails(twice, 1, &["\"plan\" is named twice"]);
}
