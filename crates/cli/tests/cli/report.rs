use crate::support::*;

#[test]
fn each_command_writes_a_small_self_contained_page_with_labels_as_text() {
    let folder = Folder::new();
    folder.write(
        "x.csv",
        folder.read("claims.csv").replace("coast", "<script>&x</script>").replace("amount", "<b>"),
    );
    for command in
        ["estimate", "compare --control capital", "backtest --sample-size 100 --replicates 4"]
    {
        folder.stdout(&format!("{command} x.csv --by region --report r.html"));
        let page = folder.read("r.html");
        assert!(page.len() < 1_000_000 && page.contains("&lt;script&gt;&amp;x"));
        assert!(
            ["<script", "<b>", "http", "NaN"].iter().all(|text| !page.contains(text)),
            "{command}"
        );
        for title in [
            "Survival curves",
            "before and after tilting",
            "against the threshold",
            "Hill plots",
            "Tail QQ plot",
        ] {
            assert!(page.contains(title), "{command}: {title}");
        }
    }
}

#[test]
fn many_groups_and_awkward_values_still_give_a_page() {
    let folder = Folder::new();
    let values: [fn(u32) -> f64; 5] =
        [f64::from, |_| 7.0, |i| -f64::from(i), |i| f64::from(i % 3), |i| 1e300 * f64::from(i)];
    for (value, groups) in values.into_iter().zip([2000, 2, 2, 2, 2]) {
        let rows: String =
            (0..20_000).map(|i| format!("g{},{:e}\n", i % groups, value(i))).collect();
        folder
            .write("x.csv", format!("g,v\n{rows}"))
            .stdout("estimate x.csv --by g --report r.html");
        assert!(folder.read("r.html").len() < 1_000_000);
    }
}
