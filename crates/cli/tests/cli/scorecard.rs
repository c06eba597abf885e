//! Several metrics, clusters, segments and the score, from files.

use crate::support::*;

const COMPARE: &str = "compare users.csv --by arm --control a";

/// 1,200 stores of three users, with a country that is rare and one that is blank.
fn users() -> Folder {
    let row = |user: u32| {
        let (store, orders) = (user / 3, user % 4);
        let (arm, spend) = (["a", "b"][store as usize % 2], orders * (5 + user * 37 % 101));
        let country = if user < 6 { "<rare>" } else { ["10", "9", ""][store as usize / 2 % 3] };
        format!("{arm},s{store},{country},{spend},{orders}\n")
    };
    let folder = Folder::new();
    folder.write(
        "users.csv",
        "arm,store,country,spend,orders\n".to_owned() + &String::from_iter((0..3600).map(row)),
    );
    folder
}

#[test]
fn a_scorecard_opens_with_each_metric() {
    let folder = users();
    let words =
        format!("{COMPARE} --column orders --ratio spend orders --margin 50% --cluster store");
    let table = folder.stdout(&format!("{words} --report page.html"));
    let starts = Vec::from_iter(table.lines().take(3).filter_map(|line| line.split(' ').next()));
    assert_eq!(starts, ["metric", "orders", "spend/orders"], "{table}");
    assert!(
        table.contains("Ratio of spend to orders") && table.contains("1,200 clusters"),
        "{table}"
    );
    assert!(folder.read("page.html").contains("Each metric"));
    let json = folder.json(&words);
    let alone = folder.json(&format!("{COMPARE} --column spend --per orders --cluster store"));
    assert_close(
        &json["comparisons"][1]["p_value"],
        number(&alone["comparisons"][0]["p_value"]),
        1e-9,
    );
    assert_eq!(json["comparisons"][1]["margin"]["evidence"], "assumption_free");
}

#[test]
fn a_small_segment_gets_a_line_and_the_rest_go_on() {
    let folder = users();
    let words = format!("{COMPARE} --column spend --segment country --covariate country");
    let json = folder.json(&words);
    let segments = json["comparisons"].as_array().unwrap().iter().map(|it| it["segment"].as_str());
    assert_eq!(Vec::from_iter(segments), [None, Some("9"), Some("10"), Some("")]);
    assert_eq!(
        json["metrics"][0]["segments"][2],
        serde_json::json!({"segment": "<rare>", "n": [3, 3]})
    );
    let table = folder.stdout(&format!("{words} --report page.html"));
    assert!(
        table.lines().any(|line| line.starts_with("<rare>") && line.contains("too few")),
        "{table}"
    );
    assert!(!folder.read("page.html").contains("<rare>"));
    assert_eq!(folder.stdout(&format!("{words} --format csv")).lines().count(), 1 + 2 + 3);
}

#[test]
fn mistakes_name_their_cause() {
    let folder = users();
    for (flags, status, phrases) in [
        ("--column spend --cluster orders", 1, &["cluster \"0\" is in two arms", "--cluster"][..]),
        ("--column spend --cluster country", 1, &["no --cluster", "--where 'country!='"]),
        ("--column spend --segment store", 1, &["1200 segments"]),
        ("--column spend --looks 5", 2, &["--looks needs --sequential"]),
        ("--column spend --margin 2", 2, &["0.02 or 2%"]),
        ("--ratio spend spend", 2, &["same column"]),
        ("--ratio spend visits", 1, &["no column \"visits\""]),
    ] {
        folder.assert_fails(&format!("{COMPARE} {flags}"), status, phrases);
    }
}

#[test]
fn a_scores_column_stays_a_name_in_each_dialect() {
    let folder = Folder::new();
    folder.write("past.csv", "\"a`\"\"\\b\"\n1\n2\n4\n");
    for (dialect, cast) in [
        ("duckdb", r#"CAST("a`""\b" AS DOUBLE)"#),
        ("postgres", r#"CAST("a`""\b" AS DOUBLE PRECISION)"#),
        ("spark", r#"CAST(`a``"\b` AS DOUBLE)"#),
        ("bigquery", r#"CAST(`a\`"\\b` AS FLOAT64)"#),
        ("snowflake", r#"CAST("a`""\b" AS DOUBLE)"#),
    ] {
        let json = folder.json(&format!("score past.csv --dialect {dialect}"));
        assert!(json["sql"].as_str().unwrap().contains(cast), "{json}");
    }
    folder.write("past.csv", "v\n0\n-1\n").assert_fails(
        "score past.csv",
        1,
        &["no value is positive"],
    );
}
