use crate::support::*;

const COMPARE: &str = "compare experiment.csv --by arm --control control";

#[test]
fn the_example_shows_its_true_lift() {
    let json = Folder::new().json(&format!(
        "{COMPARE} --column spend --covariate spend_before --expected-split treatment=1,control=1"
    ));
    let comparison = &json["comparisons"][0];
    assert_eq!(
        (&json["schema"], &json["control"], &comparison["group"]),
        (&1.into(), &"control".into(), &"treatment".into())
    );
    assert!(
        number(&comparison["lift_interval"][0]) < 0.2
            && 0.2 < number(&comparison["lift_interval"][1])
    );
    assert_close(
        &comparison["difference"],
        number(&json["arms"][1]["mean"]) - number(&json["arms"][0]["mean"]),
        1e-12,
    );
    assert!(number(&json["metrics"][0]["sample_ratio_p_value"]) > 0.001);
}

#[test]
fn several_metrics_are_adjusted_together() {
    let folder = Folder::new();
    let json = folder.json(&format!("{COMPARE} --column spend --column spend_before"));
    assert_eq!(json["comparisons"][1]["column"], "spend_before");
    assert_close(
        &json["comparisons"][0]["adjusted_p_value"],
        2.0 * number(&json["comparisons"][0]["p_value"]),
        1e-12,
    );
    assert_eq!(
        folder
            .stdout(&format!("{COMPARE} --column spend --column spend_before --format csv"))
            .lines()
            .count(),
        5
    );
}

#[test]
fn events_are_summed_to_their_units() {
    let folder = Folder::new();
    let events = "user,arm,v\n1,a,1\n2,b,5\n1,a,2\n3,a,0\n4,b,7\n2,b,1\n";
    folder.write("events.csv", events).write("users.csv", "arm,v\na,3\nb,6\na,0\nb,7\n");
    let by_unit = "compare events.csv --by arm --control a --unit user";
    assert_eq!(folder.json(by_unit), folder.json("compare users.csv --by arm --control a"));
    folder.write("events.csv", format!("{events}3,b,9\n")).assert_fails(
        by_unit,
        1,
        &["line 8", "\"3\"", "\"a\" and \"b\""],
    );
}

#[test]
fn mistakes_list_the_arms() {
    let folder = Folder::new();
    folder.assert_fails(
        "compare experiment.csv --column spend --by arm --control A",
        1,
        &["\"A\"", "control, treatment"],
    );
    folder.assert_fails(
        &format!("{COMPARE} --column spend --expected-split 1,1,1"),
        1,
        &["3 shares", "control, treatment"],
    );
    let json = folder.json(&format!("{COMPARE} --column spend --expected-split 90/10"));
    assert_eq!(json["warnings"][0]["code"], "sample_ratio_mismatch");
}
