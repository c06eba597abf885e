use crate::support::*;

#[test]
fn rows_with_no_exposure_do_not_pass_for_differences_between_groups() {
    let words = "estimate credibility_zero_exposure.csv --column cost --per years --by region --method credibility";
    let json = Folder::new().json(words);
    let results = json["results"].as_array().unwrap();
    assert!(results.len() > 1 && results.iter().all(|row| number(&row["credibility"]) < 0.4));
}

#[test]
fn every_output_has_the_credibility() {
    let folder = Folder::new();
    // s² = 2 and a = 7, so Z = 7/8.
    folder.write("x.csv", "g,v\na,1\na,3\nb,5\nb,7\n");
    let words = "estimate x.csv --by g --method credibility";
    assert_close(&folder.json(words)["results"][0]["credibility"], 0.875, 1e-12);

    let csv = folder.stdout(&format!("{words} --format csv"));
    assert!(csv.lines().next().unwrap().ends_with(",credibility,background_weight"));
    let cells = csv.lines().nth(1).unwrap().rsplit(',').map(|cell| cell.parse::<f64>().unwrap());
    assert!([0.125, 0.875].into_iter().zip(cells).all(|(a, b)| (a - b).abs() < 1e-12), "{csv}");

    for shown in [folder.stdout(&format!("{words} --report x.html")), folder.read("x.html")] {
        assert!(shown.contains("Credibility is the weight") && shown.contains("88%"), "{shown}");
    }
    assert!(
        folder.json("estimate x.csv --by g --method mean")["results"][0]["credibility"].is_null()
    );
    assert!(!folder.stdout("estimate x.csv --by g --method mean").contains("redibility"));
}
