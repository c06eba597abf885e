use crate::support::*;

const POLICIES: &str = "backtest policies.csv --column cost --per years --by region";

#[test]
fn a_year_may_be_a_number_text_or_blank() {
    let folder = Folder::new();
    for [first, second] in [["2020", "2021"], ["2020/21", "2021/22"], ["0", ""]] {
        let rows = format!("a,{first},1,50\na,{second},1,50\nb,{first},49,50\nb,{second},49,50\n");
        folder.write("x.csv", format!("g,<b>year,v,n\n{rows}"));
        let words = "backtest x.csv --column v --count-column n --by g --holdout <b>year";
        let json = folder.json(&format!("{words} --report x.html"));
        assert_eq!([&json["folds"], &json["n"]], [2, 200]);
        // Each group repeats itself, so its plain mean leaves no deviance.
        assert_eq!(json["holdout"][3]["method"], "mean");
        assert_close(&json["holdout"][3]["deviance_saved"], 1.0, 1e-12);
        assert_eq!(codes(&json).contains(&"missing_holdout_values"), second.is_empty());
        assert!(!codes(&json).contains(&"missing_covariates"));
        let page = folder.read("x.html");
        assert!(page.contains("&lt;b&gt;year") && !page.contains("<b>") && page.contains("<svg"));
    }
}

#[test]
fn halves_do_not_depend_on_the_order_of_the_rows() {
    let folder = Folder::new();
    let words = format!("{POLICIES} --holdout --format csv");
    let (before, text) = (folder.stdout(&words), folder.read("policies.csv"));
    assert!(before.starts_with("method,deviance_saved,deviance_saved_std_error,"));
    assert_eq!(before.lines().count(), 5);
    let (header, rows) = text.split_once('\n').unwrap();
    folder.write(
        "policies.csv",
        Vec::from_iter([header].into_iter().chain(rows.lines().rev())).join("\n"),
    );
    assert_eq!(folder.stdout(&words), before);
    assert_ne!(folder.stdout(&format!("{words} --seed 1")), before);
}

#[test]
fn a_method_with_no_score_says_why() {
    let folder = Folder::new();
    folder.write("x.csv", "g,year,v\na,1,0\na,2,5\nb,1,7\nb,2,9\nc,1,4\nc,2,3\nd,2,8\n");
    let words = "backtest x.csv --column v --by g --holdout year";
    let json = folder.json(words);
    for code in ["unseen_groups", "method_failed", "infinite_deviance"] {
        assert!(codes(&json).contains(&code), "{json}");
    }
    let mean = &json["holdout"][3];
    assert!(mean["deviance_saved"].is_null() && mean["error"].is_string());
    let table = folder.stdout(&format!("{words} --report x.html"));
    assert!(table.contains("failed") && table.contains("infinitely worse"), "{table}");
}

#[test]
fn flags_and_data_that_do_not_suit_it_are_refused() {
    let folder = Folder::new();
    for flag in [
        "--sample-size",
        "--replicates",
        "--group",
        "--history",
        "--background",
        "--background-column",
    ] {
        folder.assert_fails(&format!("{POLICIES} --holdout {flag} 10"), 2, &["--holdout", flag]);
    }
    folder.assert_fails(&format!("{POLICIES} --holdout year --seed 1"), 2, &["--seed"]);
    folder.assert_fails(&format!("{POLICIES} --sample-size 10"), 2, &["--per", "--holdout"]);
    folder.assert_fails("backtest claims.csv", 2, &["--sample-size", "--holdout"]);
    folder.assert_fails("backtest claims.csv --holdout", 2, &["--by"]);
    folder.assert_fails(&format!("{POLICIES} --holdout nosuch"), 1, &["nosuch", "region"]);

    folder.write("x.csv", "g,v\na,1\na,-2\nb,3\n");
    folder.assert_fails("backtest x.csv --by g --holdout", 1, &["negative ones: 1,", "-2"]);
    let rows: String = (0..1100).map(|row| format!("{},id{row},1\n", row % 2)).collect();
    folder.write("x.csv", format!("g,id,v\n{rows}"));
    folder.assert_fails("backtest x.csv --column v --by g --holdout id", 1, &["--holdout"]);
}
