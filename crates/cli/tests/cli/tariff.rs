//! Rating factors, policy terms and new rows' prices.

use serde_json::json;

use crate::support::*;

const BOOK: &str = "estimate motor.csv --column paid --per years --by area --by age";
const TERMS: &str = "--claims claims --deductible deductible --limit limit";

fn total(csv: &str, heading: &str) -> f64 {
    column(csv, heading).iter().map(|cell| cell.parse::<f64>().unwrap()).sum()
}

#[test]
fn cells_have_their_levels_and_cover_the_true_rates() {
    let json = Folder::new().json(&format!("{BOOK} {TERMS} --level 0.99"));
    assert_eq!(json["results"][0]["levels"], json!({"area": "city", "age": "middle"}));
    assert_eq!(json["factors"][1]["factor"], "age");
    assert_eq!(json["factors"][1]["levels"][2]["level"], "young");
    // The figures that the example was drawn from.
    let rates = [1.5, 0.7, 1.0].map(|area| [1.0, 0.9, 1.8 * 1.3].map(|age| 750.0 * area * age));
    for (at, rate) in rates.concat().into_iter().enumerate() {
        let cell = &json["results"][at];
        assert!(
            number(&cell["interval"][0]) < rate && rate < number(&cell["interval"][1]),
            "{cell}"
        );
    }
}

#[test]
fn a_balanced_books_prices_add_up_in_every_kind_of_fit() {
    let folder = Folder::new();
    let one = "estimate motor.csv --column paid --per years --by area";
    for words in [one, BOOK, &format!("{BOOK} {TERMS}"), &format!("{BOOK} --method winsorized")] {
        folder.stdout(&format!("{words} --balance --predict motor.csv priced.csv"));
        let priced = folder.read("priced.csv");
        assert_close(&json!(total(&priced, "expected")), total(&priced, "paid"), 1e-9);
    }
}

#[test]
fn new_rows_keep_their_own_text_and_an_unseen_level_is_noted() {
    let folder = Folder::new();
    folder.write("new.csv", "id,age,area,expected\n007,young,city,=1+1\n008,young,moon,x\n");
    for words in [BOOK, "estimate motor.csv --column paid --per years --by area"] {
        let json = folder.json(&format!("{words} --predict new.csv priced.csv"));
        assert!(
            codes(&json).contains(&"unseen_levels") && codes(&json).contains(&"column_assumed")
        );
        let priced = folder.read("priced.csv");
        assert_eq!(column(&priced, "id"), ["007", "008"]);
        assert_eq!(column(&priced, "expected"), ["'=1+1", "x"]);
        let rates = Vec::from_iter(
            column(&priced, "meanest_estimate").iter().map(|it| it.parse::<f64>().unwrap()),
        );
        let results = json["results"].as_array().unwrap();
        let own = results.iter().find(|it| it["group"] == "city / young" || it["group"] == "city");
        assert_close(&own.unwrap()["mean"], rates[0], 1e-12);
        assert!(0.0 < rates[1] && rates[1] < rates[0]);
    }
}

#[test]
fn many_cells_are_abridged_for_people_only() {
    let folder = Folder::new();
    let line = |row: u32| format!("{},{},{}\n", row % 50, row / 50 % 40, row * 7919 % 1000);
    folder.write("wide.csv", "a,n,v\n".to_owned() + &String::from_iter((0..4000).map(line)));
    let words = "estimate wide.csv --column v --by a --by n";
    let table = folder.stdout(&format!("{words} --relativities levels.csv"));
    assert!(table.lines().count() < 120 && table.contains("30 largest of 2,000 cells"), "{table}");
    assert_eq!(column(&folder.read("levels.csv"), "relativity").len(), 90);
    let csv = folder.stdout(&format!("{words} --format csv"));
    assert_eq!(column(&csv, "level_n")[..3], ["0", "1", "2"]);
    assert_eq!(column(&csv, "a").len(), 2000);
}

#[test]
fn another_method_takes_the_cells_for_groups() {
    let folder = Folder::new();
    folder.write("cells.csv", "a,b,v\nx,p,1\nx,p,3\nx,q,10\nx,q,20\nx / y,p,5\nx / y,p,7\n");
    let csv = folder.stdout("estimate cells.csv --by a --by b --method mean --format csv");
    assert_eq!(column(&csv, "mean"), ["2.0", "15.0", "6.0"]);
    assert_eq!(column(&csv, "a"), ["x", "x", "x / y"]);
}

#[test]
fn a_factors_name_is_only_text_on_the_page() {
    let folder = Folder::new();
    folder
        .write("odd.csv", folder.read("motor.csv").replace("area", "<b>\"").replace("city", "<i>"));
    folder.stdout("estimate odd.csv --column paid --by 2 --by age --report page.html");
    folder.stdout("estimate odd.csv --column paid --by <b>\" --by age --report page.html");
    let page = folder.read("page.html");
    assert!(
        page.contains("Relativities of &lt;b&gt;&quot;")
            && !page.contains("<b>")
            && !page.contains("<i>")
    );
}

#[test]
fn an_impossible_row_is_refused_with_its_line() {
    let folder = Folder::new();
    let words = "estimate bad.csv --column paid --deductible d --limit l";
    for (row, phrase) in
        [("11,0,10", "above its limit"), ("5,-1,", "is negative"), ("-5,,", "is negative")]
    {
        folder.write("bad.csv", format!("paid,d,l\n1,,\n2,0,5\n{row}\n"));
        folder.assert_fails(words, 1, &["line 4", phrase]);
    }
}

#[test]
fn blank_terms_are_none() {
    let folder = Folder::new();
    let mean = |terms: &str| {
        let line = |row: u32| {
            format!(
                "{},{}\n",
                1 + row * row % 97,
                if row.is_multiple_of(2) { terms } else { "3,500" }
            )
        };
        folder.write("terms.csv", "paid,d,l\n".to_owned() + &String::from_iter((0..200).map(line)));
        folder.json("estimate terms.csv --column paid --deductible d --limit l")["results"][0]["mean"].clone()
    };
    assert_close(&mean(","), number(&mean("0,1e12")), 1e-12);
}

#[test]
fn piles_at_limits_name_the_flag() {
    let run = Folder::new().run("estimate motor-claims.csv --column paid");
    assert!(run.stderr.contains("pile up") && run.stderr.contains("--limit"), "{}", run.stderr);
}

#[test]
fn what_a_tariff_cannot_do_is_refused() {
    let folder = Folder::new();
    for flag in
        ["--bootstrap 9", "--tail both", "--background motor.csv", "--by area", "--limit-factors 5"]
    {
        folder.assert_fails(&format!("{BOOK} {flag}"), 2, &[flag.split(' ').next().unwrap()]);
    }
    folder.assert_fails(&format!("{BOOK} {TERMS} --method mean"), 2, &["only auto"]);
    folder.assert_fails(&format!("{BOOK} --predict claims.csv claims.csv"), 2, &["claims.csv"]);
}

#[test]
fn a_holdout_of_factors_has_the_glm_for_a_rival() {
    let words =
        "backtest motor.csv --column paid --per years --by area --by age --claims claims --holdout";
    for left_out in ["", "deductible"] {
        let json = Folder::new().json(&format!("{words} {left_out}"));
        let rows = json["holdout"].as_array().unwrap();
        for method in ["auto", "glm"] {
            assert!(
                number(&rows.iter().find(|it| it["method"] == method).unwrap()["deviance_saved"])
                    > 0.0
            );
        }
    }
}
