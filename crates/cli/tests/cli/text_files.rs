//! Text as people and spreadsheets save it.

use crate::support::*;

const CLEAN: &str = "région,amount\nnord est,1234.5\nsüd,-12\nnord est,7\nsüd,2000000.25\n";
const MEAN: &str = "estimate x --method mean --column amount --by région";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let folder = Folder::new();
    let texts = [
        CLEAN.into(),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('\n', "\r\n"),
        CLEAN.replace(',', " | ").replace('\n', "\r"),
        format!("sep=^\n{}", CLEAN.replace(',', "^")),
        format!("\u{feff}Claims report,\nYear,2024\n,\n{}\n\n", CLEAN.replace("7\n", "7\n\n,\n")),
        CLEAN.replace("région,amount", " RÉGION , Amount").trim_end().into(),
        CLEAN.replace("région,amount\n", ""),
        "région      amount\nnord est    1234.5\nsüd            -12\nnord est         7\nsüd     2000000.25\n".into(),
        "note,région,amount\n\"a\n\"\"b\"\",c\",\"nord est\",\"$1,234.50\"\n,süd,($12.00)\n5\" disk,nord est,$7\n,süd,\"$2,000,000.25\"\n".into(),
        "région;amount;\nnord est;1.234,50 €;\nsüd;12,00- €;\nnord est;7 €;\nsüd;2 000 000,25 €;\n".into(),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.into_iter().map(String::into_bytes).chain(encoded) {
        let json = folder.write("x", &bytes).json(MEAN);
        let found = [0, 1].map(|i| {
            (json["results"][i]["group"].as_str().unwrap(), number(&json["results"][i]["mean"]))
        });
        assert_eq!(
            found,
            [("nord est", 620.75), ("süd", 999_994.125)],
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn one_column_is_not_split_at_its_decimal_commas() {
    let folder = Folder::new();
    for text in [
        "v\n1,5\n2\n1,0\n",
        "Spend per user\n\nv\n1,5\n2,0\n1,0\n",
        "1,5\n2\n1\n",
        "1.5\n2\n1",
        "v\n\"1,5\"\n2\n1\n",
    ] {
        assert_eq!(
            folder.write("x", text).json("estimate x --method mean")["results"][0]["mean"],
            1.5,
            "{text}"
        );
    }
    folder.write("x", "v\n1,234\n2,234\n").assert_fails(
        "estimate x",
        1,
        &["line 2", "1234 or 1.234", "--decimal"],
    );
    assert_eq!(
        folder.json("estimate x --method mean --decimal point")["results"][0]["mean"],
        1734.0
    );
    assert_close(
        &folder.json("estimate x --method mean --decimal comma")["results"][0]["mean"],
        1.734,
        1e-15,
    );
}

#[test]
fn missing_values_stop_until_they_are_decided() {
    let folder = Folder::new();
    for text in ["g,v\na,3\na,\na,NA\na,9\na,\na,\n", "v\n3\n\n\n\n\n9\n\n"] {
        folder.write("x", text).assert_fails("estimate x", 1, &["4 values", "--missing zero"]);
        for (rule, mean) in [("zero", 2.0), ("drop", 6.0)] {
            let json = folder.json(&format!("estimate x --method mean --missing {rule}"));
            assert_eq!(
                (number(&json["results"][0]["mean"]), number(&json["results"][0]["missing"])),
                (mean, 4.0)
            );
        }
    }
}

#[test]
fn a_totals_row_is_never_an_observation() {
    let folder = Folder::new();
    let rows: String = (1..=10).map(|i| format!("a,{i}\n")).collect();
    for text in [
        format!("g,v\n{rows}Grand Total,55\n"),
        format!("g,v\n{rows},55\n"),
        format!("g,v\nall,55\n{rows}"),
    ] {
        folder.write("x", text).assert_fails("estimate x", 1, &["line", "--totals"]);
        assert_eq!(
            folder.json("estimate x --method mean --totals drop")["results"][0]["mean"],
            5.5
        );
        assert_eq!(
            folder.json("estimate x --method mean --totals keep")["results"][0]["mean"],
            10.0
        );
    }
}

#[test]
fn faults_are_located_even_far_into_a_file() {
    let folder = Folder::new();
    let start = format!("g,v\r\n{}", "\"a\r\nb\",1.5\r\n".repeat(200_000));
    let endings = [
        ("a,oops\r\n", "\"oops\""),
        ("a", "truncated"),
        ("\"a,1\r\n", "quote"),
        ("a,1,234\r\n", "3 fields"),
        ("a,\r\n", "missing"),
    ];
    for (ending, phrase) in endings {
        folder.write("x", start.clone() + ending).assert_fails(
            "estimate x --column v",
            1,
            &["x: ", "line 400002", phrase],
        );
    }
    folder.write("x", "v\noops\n1\n2\n3\n").assert_fails("estimate x", 1, &["line 2", "oops"]);
    for empty in ["", "v\n"] {
        folder.write("x", empty).assert_fails("estimate x", 1, &["no rows"]);
    }
}

#[test]
fn limits_are_enforced() {
    let folder = Folder::new();
    folder.write("x", format!("v\n1\n{}\n", "9".repeat(9 << 20))).assert_fails(
        "estimate x",
        1,
        &["line 3", "8 MiB"],
    );
    let rows: String = (0..100_001).map(|i| format!("u{i},1\n")).collect();
    folder.write("x", format!("g,v\n{rows}")).assert_fails(
        "estimate x --by g",
        1,
        &["100000", "--by"],
    );
}

#[test]
fn counts_are_repeated_rows() {
    let folder = Folder::new();
    folder.write("x", "v,n\n0,3\n8,1\n99,0\n").write("y", "v\n0\n8\n0\n0\n");
    assert_eq!(folder.json("estimate x --count-column n"), folder.json("estimate y"));
    folder.write("x", "v,n\n1,2.5\n").assert_fails(
        "estimate x --count-column n",
        1,
        &["line 2", "2.5"],
    );
    folder.assert_fails("estimate y --background y --count-column n", 1, &["\"n\""]);
}

/// Long enough for several blocks, with rows that leave the fast path in each of its ways.
#[test]
fn long_files_give_the_means_of_what_was_written() {
    let labels = ["a", "sixteen-letters-", "sixteen-letters-and-more", "a,b"];
    let folder = Folder::new();
    for (quote, end, label_count) in [("", "\n", 3), ("\"", "\r\n", 3), ("\"", "\n", 4)] {
        let (mut text, mut sums) = (format!("id,arm,spend{end}"), [(0.0, 0.0); 4]);
        for row in 0..90_000_usize {
            let (group, cents) = (row % 11 % label_count, row * 7919 % 100_003);
            let value = cents as f64 / 100.0;
            let (cell, value) = match row % 1009 {
                0 => (String::new(), 0.0),
                1 => (format!("${value:.2}"), value),
                2 => (format!("-{value}"), -value),
                3 => (format!("{:e}", value / 7.0), value / 7.0),
                4 => (format!("{quote}{value}{quote}"), value),
                odd if odd % 3 == 0 => ("0".into(), 0.0),
                _ => (value.to_string(), value),
            };
            text += &format!("{row},{quote}{}{quote},{cell}{end}", labels[group]);
            sums[group] = (sums[group].0 + value, sums[group].1 + 1.0);
        }
        let json = folder
            .write("long.csv", text.trim_end())
            .json("estimate long.csv --column spend --by arm --method mean --missing zero");
        let results = json["results"].as_array().unwrap();
        assert_eq!(results.len(), label_count);
        for result in results {
            let (sum, count) = sums[labels.iter().position(|&it| result["group"] == it).unwrap()];
            assert_eq!(result["n"], count as u64);
            assert_close(&result["mean"], sum / count, 1e-12);
        }
    }
}
