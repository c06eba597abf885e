use crate::support::*;

#[test]
fn a_summary_stands_for_its_rows_in_every_role() {
    let folder = Folder::new();
    folder.stdout("summarize experiment.csv --column spend --by arm --output s");
    let cases = [
        ("estimate FILE --column spend --by arm", "/results/1/mean", "/results/1/std_error"),
        (
            "estimate claims.csv --column amount --background FILE --background-column spend",
            "/results/0/mean",
            "/results/0/std_error",
        ),
        (
            "compare FILE --column spend --by arm --control control",
            "/comparisons/0/difference",
            "/comparisons/0/std_error",
        ),
    ];
    for (command, value, std_error) in cases {
        let [rows, summary] =
            ["experiment.csv", "s"].map(|file| folder.json(&command.replace("FILE", file)));
        let gap = number(summary.pointer(value).unwrap()) - number(rows.pointer(value).unwrap());
        assert!(gap.abs() < 0.02 * number(rows.pointer(std_error).unwrap()), "{command}: {gap}");
    }
    assert!(folder.stdout("estimate s").contains("narrow bins"));
}

#[test]
fn a_version_1_summary_opens_whole_and_merges() {
    let folder = Folder::new();
    // It holds a: 0, 0, −2.5, 10, 10.001 and 1000; and b: 4 and 6.
    folder
        .write("s", include_bytes!("../data/summary-v1.parquet"))
        .write("more.csv", "g,v\nb,20\n");
    let means = || {
        let json = folder.json("estimate s --by g --method mean");
        [0, 1].map(|i| {
            (
                number(&json["results"][i]["n"]),
                (number(&json["results"][i]["mean"]) * 1e6).round() / 1e6,
            )
        })
    };
    assert_eq!(means(), [(6.0, 169.5835), (2.0, 5.0)]);
    folder.stdout("summarize s more.csv --by g --output s");
    assert_eq!(means(), [(6.0, 169.5835), (3.0, 10.0)]);
}

#[test]
fn a_querys_result_is_read_only_if_it_is_whole() {
    let folder = Folder::new();
    // 2000 × ln 10 = 4605.170186
    let rows = "meanest-summary-v1,3,1,4605,2,10,10,+0.340372,0.057927\nmeanest-summary-v1,3,0,0,1,0,0,0,0\nmeanest-summary-v1,3,2,0,2,0,0,0,0\n";
    folder.write("s", rows).assert_fails("estimate s", 1, &["2 values", "--missing"]);
    assert_eq!(
        folder.json("estimate s --column any --method mean --missing zero")["results"][0]["mean"],
        4.0
    );
    folder.assert_fails("estimate s --by g --missing zero", 1, &["no groups"]);
    for (text, phrase) in [
        (rows[..98].into(), "truncated"),
        (rows.replace("v1", "v2"), "version"),
        (rows.replace("4605", "4600"), "bin 4600"),
    ] {
        folder.write("s", &text).assert_fails("estimate s --missing zero", 1, &[phrase]);
    }
}

#[test]
fn identifiers_cannot_escape_their_quotes() {
    let folder = Folder::new();
    assert!(
        folder
            .stdout("sql --dialect postgres --table a.b\\.c --column x\";--")
            .contains("ELSE \"x\"\";--\"::text::float8 END AS v FROM \"a\".\"b.c\")")
    );
    assert!(
        folder
            .stdout("sql --dialect spark --table t --column v --by a`b")
            .contains("CAST(`a``b` AS STRING)")
    );
    folder.assert_fails("sql --dialect spark --table t --column ${x}", 2, &["${"]);
}
