//! What a tariff says of itself, and the setting for what its rows are.

use serde_json::json;

use crate::support::*;

const BOOK: &str = "motor.csv --column paid --per years --by area --by age --claims claims";

#[test]
fn the_checks_have_the_books_own_counts_by_name() {
    let folder = Folder::new();
    let (json, book) = (folder.json(&format!("estimate {BOOK}")), folder.read("motor.csv"));
    let checks = json["checks"].as_array().unwrap();
    let claims =
        Vec::from_iter(column(&book, "claims").iter().map(|it| it.parse::<f64>().unwrap()));
    assert_eq!((checks.len(), &checks[0]["factor"]), (7, &json!(null)));
    assert_eq!(checks[0]["claims"]["actual"], claims.iter().sum::<f64>());
    for check in &checks[1..] {
        let levels = column(&book, check["factor"].as_str().unwrap());
        let own = levels.iter().zip(&claims).filter(|it| check["level"] == **it.0);
        assert_eq!(check["claims"]["actual"], own.map(|it| it.1).sum::<f64>());
    }
    assert_eq!(
        (&json["rows"], &json["variances"][1]["factor"]),
        (&json!("policies"), &json!("age"))
    );

    let table = folder.stdout(&format!("estimate {BOOK} --report page.html"));
    for phrase in [
        "read as policies; --rows",
        "agree in all 14 checks",
        "spread of log frequency / size: area",
    ] {
        assert!(table.contains(phrase) && folder.read("page.html").contains(phrase), "{table}");
    }
    assert!(folder.read("page.html").contains("<td>age: young</td>"));
}

#[test]
fn a_portfolio_has_no_checks() {
    let json = Folder::new().json("estimate motor.csv --column paid --by area");
    assert_eq!((&json["checks"], &json["rows"]), (&json!([]), &json!(null)));
}

#[test]
fn the_kind_of_rows_selects_the_tariff_and_overrides_its_guess() {
    let folder = Folder::new();
    let json = folder.json("estimate motor.csv --column paid --by area --rows sums");
    assert_eq!((&json["rows"], &json["factors"][0]["factor"]), (&json!("sums"), &json!("area")));

    let claimed = format!("estimate {BOOK} --where claims=1");
    assert!(folder.run(&claimed).stderr.contains("--rows sums"));
    assert!(!codes(&folder.json(&format!("{claimed} --rows sums"))).contains(&"claims_alone"));

    let holdout =
        folder.json("backtest motor.csv --column paid --by area --holdout --rows policies");
    assert_eq!(holdout["holdout"][1]["method"], "glm");
}

#[test]
fn it_is_refused_where_it_cannot_apply() {
    let (folder, column) = (Folder::new(), "motor.csv --column paid --rows sums");
    folder.assert_fails(&format!("estimate {column} --method mean"), 2, &["--method", "--rows"]);
    folder.assert_fails(
        &format!("backtest {column} --sample-size 50"),
        2,
        &["--rows needs --holdout"],
    );
    folder.assert_fails(&format!("estimate {BOOK} --rows claims"), 1, &["no exposure"]);
    folder.assert_fails(&format!("backtest {BOOK} --holdout --rows claims"), 2, &["no exposure"]);
}
