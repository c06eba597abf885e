use serde_json::Value;

use crate::support::*;

const BACKTEST: &str =
    "backtest claims.csv --by region --sample-size 100 --replicates 50 --history h.json --group";

#[test]
fn a_history_grows_and_sets_the_threshold() {
    let folder = Folder::new();
    let first = folder.json(&format!("{BACKTEST} coast"));
    assert_eq!(first, folder.json(&format!("{BACKTEST} coast")));
    assert_eq!(first["best_quantile"], first["results"][0]["best_quantile"]);
    let second = folder.json(&format!("{BACKTEST} hills"));
    assert_eq!((&first["experiments"], &second["experiments"]), (&1.into(), &2.into()));

    let with = |rule: &str| {
        folder.json(&format!("estimate claims.csv --by region --method tilt --threshold {rule}"))
    };
    assert_eq!(with("history:h.json"), with(&format!("q{}", second["best_quantile"])));
}

#[test]
fn a_version_1_history_opens_and_other_files_are_left_alone() {
    let folder = Folder::new();
    let stored = include_str!("../data/history-v1.json");
    folder.write("h.json", stored).write("x.csv", "v\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n");
    // The products of the errors are 18 at 0.5, 12 at 0.8 and 20 at 0.9.
    let capped = folder.json("estimate x.csv --method winsorized --threshold history:h.json");
    assert_eq!(capped["results"][0]["threshold"], 8.0);
    folder.json(&format!("{BACKTEST} coast"));
    let [before, after] =
        [stored, &folder.read("h.json")].map(|json| serde_json::from_str::<Value>(json).unwrap());
    assert_eq!(
        after["experiments"].as_array().unwrap()[..2],
        before["experiments"].as_array().unwrap()[..]
    );

    for (contents, phrase) in [
        (stored.replace("\"version\": 1", "\"version\": 2"), "version 2"),
        ("{}".into(), "not a file"),
    ] {
        folder.write("h.json", &contents).assert_fails(&format!("{BACKTEST} coast"), 1, &[phrase]);
        assert_eq!(folder.read("h.json"), contents);
    }
}

#[test]
fn a_lone_file_is_split_and_says_so() {
    let folder = Folder::new();
    let json = folder.json("backtest background.csv --sample-size 50 --replicates 10");
    assert_eq!(json["warnings"][0]["code"], "split_in_half");
    folder.assert_fails(&format!("{BACKTEST} moon"), 1, &["moon", "capital", "islands"]);
}
