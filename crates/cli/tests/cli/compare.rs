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
        &["line 8", "1 of the 4", "--mixed-units drop", "\"3\"", "\"a\" and \"b\""],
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

#[test]
fn arms_may_be_files_of_different_formats() {
    let folder = Folder::new();
    folder.write("both.csv", "arm,v\nold,1\nold,4\nold,2\nnew,3\nnew,9.5\nnew,4\n");
    folder
        .write("old.csv", "v\n1\n4\n2\n")
        .write("new.jsonl", "{\"v\":3}\n{\"v\":9.5}\n{\"v\":4}\n");
    let joined = folder.json("compare both.csv --by arm --control old");
    assert_eq!(folder.json("compare old.csv new.jsonl"), joined);
    assert_eq!(folder.json("compare new.jsonl old.csv --control old.csv"), joined);
    folder.assert_fails("compare both.csv", 1, &["--by", "a file for each"]);
    folder.assert_fails("compare old.csv ./old.csv", 2, &["twice"]);
    folder.write("none.csv", "v\n").assert_fails(
        "compare old.csv new.jsonl none.csv",
        1,
        &["none.csv", "no rows"],
    );
}

#[test]
fn a_missing_covariate_needs_no_rule_and_costs_no_row() {
    let folder = Folder::new();
    folder.write("users.csv", "arm,v,before\na,1,1\na,4,\na,2,3\nb,3,NA\nb,9,7\nb,4,2\n");
    for rule in ["", "--missing drop"] {
        let json = folder
            .json(&format!("compare users.csv --by arm --control a --covariate before {rule}"));
        assert_eq!([&json["arms"][0]["n"], &json["arms"][1]["n"]], [3, 3]);
        assert!(
            json["warnings"]
                .as_array()
                .unwrap()
                .iter()
                .any(|it| it["code"] == "missing_covariates")
        );
    }
}

#[test]
fn a_ratio_is_of_the_units_totals() {
    let folder = Folder::new();
    folder.write(
        "orders.csv",
        "user,arm,v,n\n1,a,10,1\n1,a,20,1\n2,a,0,0\n3,a,6,2\n4,b,30,2\n5,b,12,1\n6,b,0,0\n",
    );
    let json =
        folder.json("compare orders.csv --by arm --control a --column v --per n --unit user");
    assert_close(&json["comparisons"][0]["welch"]["difference"], 42.0 / 3.0 - 36.0 / 4.0, 1e-12);
    assert_eq!((&json["metrics"][0]["kind"], &json["arms"][0]["n"]), (&"ratio".into(), &3.into()));
}

#[test]
fn a_finding_that_needs_the_model_is_never_called_clear() {
    let folder = Folder::new();
    let command = format!("{COMPARE} --column spend --covariate spend_before");
    let comparison = &folder.json(&command)["comparisons"][0];
    assert_eq!(
        (&comparison["evidence"], &comparison["tipping_point"]["ruled_out"]),
        (&"tail_model".into(), &false.into())
    );
    for text in [folder.stdout(&format!("{command} --report page.html")), folder.read("page.html")]
    {
        assert!(
            text.contains("depends on the largest values") && !text.contains("a clear difference")
        );
    }
}

#[test]
fn an_assumption_free_finding_gives_the_plain_near_end() {
    let folder = Folder::new();
    let rows = (0..4000).map(|i| format!("{},{}\n", i % 2, (1 + i % 2) * (i / 2 % 100)));
    folder.write("doubled.csv", format!("arm,v\n{}", rows.collect::<String>()));
    let command = "compare doubled.csv --by arm --control 0";
    let found = &folder.json(command)["comparisons"][0];
    assert_eq!(found["evidence"], "assumption_free");
    // Welch's: the variances are 833.25 and four times that, over 1,999.
    assert_close(&found["plain"]["difference_interval"][0], 49.5 - 1.96 * 1.4437, 0.002);
    let decision = "near end: 46.7";
    let table = folder.stdout(&format!("{command} --report page.html")).replace('\n', " ");
    assert!(table.contains(decision) && folder.read("page.html").contains(decision), "{table}");
}

#[test]
fn a_share_is_reported_with_no_talk_of_tails() {
    let folder = Folder::new();
    let rows = (0..2000).map(|i| format!("{},{}\n", i % 2, u8::from(i % 20 < 4 || i % 20 == 5)));
    folder.write("bought.csv", format!("arm,bought\n{}", rows.collect::<String>()));
    let run = folder.run("compare bought.csv --by arm --control 0 --report page.html");
    let page = folder.read("page.html");
    for text in [&run.stdout, &run.stderr, page.split_once("<body>").unwrap().1] {
        assert!(["tail", "spender", "capped"].iter().all(|word| !text.contains(word)), "{text}");
    }
    assert!(run.stdout.contains("1 is higher."));
}

#[test]
fn a_plan_has_a_result_for_each_test() {
    let folder = Folder::new();
    folder.write("past.csv", "bought,n\n0,90000\n1,10000\n");
    let json = folder.json("plan past.csv --count-column n --lift 20% --report plan.html");
    for (at, method) in ["compare", "welch", "capped"].into_iter().enumerate() {
        let result = &json["results"][at];
        assert_eq!(
            (&result["method"], &result["lift"], &result["power"]),
            (&method.into(), &0.2.into(), &0.8.into())
        );
        // R's power.prop.test(p1 = 0.1, p2 = 0.12, power = 0.8).
        assert_close(&result["units_per_arm"], 3841.0, 0.1);
    }
    assert!(folder.read("plan.html").contains("units per arm"));
    folder.assert_fails("plan past.csv", 2, &["--lift", "--units"]);
}
