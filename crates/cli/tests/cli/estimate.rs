use serde_json::Value;

use crate::support::*;

#[test]
fn the_flags_reach_the_figures_from_r() {
    let folder = Folder::new();
    let expected: Value = serde_json::from_str(&folder.read("values.json")).unwrap();
    let cases = [
        ("--method tilt --threshold 12", "mean", "logistic_fitted_kappa.mean"),
        ("--method tilt --threshold 12", "std_error", "logistic_fitted_kappa.theorem1_std_error"),
        ("--method tilt --threshold 12", "kappa", "fitted_kappa"),
        ("--method tilt --threshold k69", "exceedances", "exceedances"),
        ("--method tilt --threshold 12 --fit moment", "eta", "moment_fitted_kappa.eta"),
        ("--method tilt --threshold 12 --kappa threshold", "mean", "logistic_kappa_t.mean"),
        ("--method tilt --threshold 12 --kappa 12", "mean", "logistic_kappa_t.mean"),
        ("--method tilt", "threshold", "guillou_hall_threshold"),
        ("--method peng --threshold 12", "mean", "peng_mean"),
        ("--method winsorized", "mean", "winsorized_second_largest"),
        ("--method mean", "mean", "sample_mean"),
    ];
    for (flags, field, name) in cases {
        let json = folder.json(&format!("estimate sample.csv --background background.csv {flags}"));
        assert_close(&json["results"][0][field], number(&expected[name]), 1e-6);
    }
}

#[test]
fn each_group_borrows_from_the_others_and_a_failure_spares_the_rest() {
    let folder = Folder::new();
    let labelled = |label: &str, file: &str| -> String {
        folder.read(file).lines().skip(1).map(|value| format!("{label},{value}\n")).collect()
    };
    folder.write(
        "all.csv",
        format!("g,v\n{}{}c,1\n", labelled("a", "sample.csv"), labelled("b", "background.csv")),
    );
    let run = folder.run("estimate all.csv --by g --method tilt --threshold 12 --format json");
    let json: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_close(&json["results"][0]["mean"], 10.268_047_86, 1e-6);
    assert!(json["results"][2]["mean"].is_null());
    assert!(json["results"][2]["error"].as_str().unwrap().contains("only one value"));
    assert_eq!(run.status, 1);
}

#[test]
fn the_table_and_csv_hold_the_t_interval() {
    let folder = Folder::new();
    folder.write("x.csv", "name,spend\na,1000\nb,2000\nc,3000\n");
    // 2000 ± qt(0.975, 2) × 1000/√3
    assert!(folder.stdout("estimate x.csv --method mean").contains("2,000   -484 to 4,484"));
    let csv = folder.stdout("estimate x.csv --method mean --format csv");
    assert!(csv.starts_with("group,method,n,mean,std_error,interval_low,interval_high,"), "{csv}");
    assert!(csv.contains("\n,mean,3,2000.0,577.350269"), "{csv}");
}

#[test]
fn labels_stay_text() {
    let folder = Folder::new();
    folder.write("x.csv", "g,v\n=1+1,1\n=1+1,2\n\x1b[2J\u{9b},3\n\x1b[2J\u{9b},3\n");
    for format in ["table", "json", "csv"] {
        let run = folder.run(&format!("estimate x.csv --by g --method mean --format {format}"));
        assert!(
            run.status == 0 && !(run.stdout.clone() + &run.stderr).contains(['\x1b', '\u{9b}'])
        );
        assert_eq!(run.stdout.contains("'=1+1"), format == "csv");
    }
}

#[test]
fn bad_data_exits_with_1_and_bad_usage_with_2() {
    let folder = Folder::new();
    folder.write("x.csv", "a,b\n1,2\n3,inf\n");
    folder.assert_fails(
        "estimate x.csv --method mean --column b",
        1,
        &["x.csv", "line 3", "\"b\"", "inf"],
    );
    folder.assert_fails("estimate x.csv --method mean --column c", 1, &["\"c\"", "a, b"]);
    folder.assert_fails("estimate absent.csv --method mean", 1, &["absent.csv"]);
    folder.assert_fails("estimate sample.csv --method tilt", 2, &["--background"]);
    folder.assert_fails("estimate sample.csv --threshold q90", 2, &["q0.9"]);
    folder.assert_fails("estimate sample.csv --level 95", 2, &["0.95"]);
    folder.assert_fails("estimate sample.csv --method peng --kappa 3", 2, &["--kappa"]);
}
