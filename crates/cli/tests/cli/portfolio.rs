use crate::support::*;

#[test]
fn the_total_is_shown_and_balance_closes_it() {
    let folder = Folder::new();
    let amounts = folder.read("claims.csv");
    let amounts = amounts.lines().skip(1).map(|line| line.rsplit(',').next().unwrap());
    let observed: f64 = amounts.map(|amount| amount.parse::<f64>().unwrap()).sum();
    for flags in ["", "--balance", "--balance --method credibility"] {
        let json = folder.json(&format!("estimate claims.csv --by region {flags}"));
        let rows = json["results"].as_array().unwrap();
        let fitted = rows.iter().map(|row| number(&row["n"]) * number(&row["mean"])).sum();
        assert_close(&json["total"]["fitted"], fitted, 1e-12);
        assert_close(&json["total"]["observed"], observed, 1e-12);
        assert_eq!((fitted / observed - 1.0).abs() < 1e-12, !flags.is_empty());
    }
    assert!(folder.json("estimate sample.csv")["total"].is_null());
    folder.assert_fails("estimate sample.csv --method credibility", 2, &["--by"]);
}

#[test]
fn per_divides_totals_after_units_are_summed() {
    let folder = Folder::new();
    folder.write(
        "x.csv",
        "policy,g,years,cost\n1,a,0.5,10\n1,a,0.5,30\n2,a,1,0\n3,b,2,5\n4,b,0.5,0\n",
    );
    let json = folder.json("estimate x.csv --by g --per years --unit policy --method mean");
    let [a, b] = [0, 1].map(|group| &json["results"][group]);
    assert_eq!([&a["n"], &b["n"]], [2, 2]);
    assert_eq!(
        [&a["mean"], &a["exposure"], &b["mean"], &json["total"]["fitted"]],
        [20.0, 2.0, 2.0, 45.0]
    );
    folder.write("x.csv", "years,cost\n1,2\n-1,3\n");
    folder.assert_fails("estimate x.csv --per years", 1, &["negative"]);
    folder.assert_fails(
        "estimate x.csv --column cost --unit id --background sample.csv",
        1,
        &["\"id\""],
    );
}

#[test]
fn each_figure_shows_the_observed_one() {
    let folder = Folder::new();
    let rows: String = (1..=100).map(|row| format!("{}\n", 1e4 / f64::from(row).sqrt())).collect();
    folder.write("x.csv", rows);
    for method in ["--method auto", "--method pareto --threshold k50"] {
        let json = folder.json(&format!(
            "estimate x.csv {method} --quantiles 0.97 --layer 9000:500 --exceedance 4999"
        ));
        let row = &json["results"][0];
        for (figure, observed) in [("quantiles", 5000.0), ("layers", 5.0), ("exceedance", 0.04)] {
            assert_close(&row[figure][0]["observed"], observed, 1e-12);
            assert!(number(&row[figure][0]["value"]) > 0.0);
        }
    }
}
