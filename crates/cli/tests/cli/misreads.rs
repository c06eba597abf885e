//! Exports that are easy to read wrongly.

use crate::support::*;

/// A group's label, its number of rows and its plain mean.
type Group<'l> = (&'l str, u64, f64);

#[track_caller]
fn assert_groups(folder: &Folder, words: &str, expected: &[Group<'_>]) {
    let json = folder.json(words);
    let results = json["results"].as_array().or(json["arms"].as_array()).unwrap();
    assert_eq!(results.len(), expected.len(), "{words}: {json}");
    for (found, &(label, rows, mean)) in results.iter().zip(expected) {
        assert_eq!(
            (found["group"].as_str().unwrap_or_default(), &found["n"]),
            (label, &rows.into()),
            "{words}"
        );
        assert_close(&found["sample_mean"], mean, 1e-7);
    }
}

#[track_caller]
fn assert_text(text: &str, flags: &str, expected: &[Group<'_>]) {
    assert_groups(Folder::new().write("data", text), &format!("estimate data {flags}"), expected);
}

#[test]
fn padding_never_joins_two_numbers() {
    assert_text("  a  1 100.00\n  b  2 200.00\n  c  3 600.00\n", "--column 3", &[("", 3, 300.0)]);
    assert_text(" id  n value\n 01  1  10.5\n 02  2  11.5\n", "--column value", &[("", 2, 11.0)]);
    assert_text(
        "city      amount\nNew York  1 200\nLos Gatos  1 400\n",
        "--column amount",
        &[("", 2, 1300.0)],
    );
    let folder = Folder::new();
    folder.write("data", "a b  1 100.00\nc  2 200.00\nd e  3 600.00\n");
    folder.assert_fails("estimate data", 1, &["one number or two", "--separator"]);
}

#[test]
fn other_programs_dialects_are_read() {
    assert_text("u0,,A\nu1,1.5,A\nu2,2.5,A\n", "--column 2 --missing zero", &[("", 3, 4.0 / 3.0)]);
    assert_text(
        "\"year\" \"loss\"\n\"1\" 2000 5\n\"2\" 2001 7\n",
        "--column loss",
        &[("", 2, 6.0)],
    );
    assert_text("loss\nr1\t5\nr2\t7\n", "", &[("", 2, 6.0)]);
    assert_text("N\u{1}1.5\nN\u{1}\\N\nN\u{1}2.5\n", "--column 2 --missing drop", &[("", 2, 2.0)]);
    assert_text("arm,v\na,1\narm,v\nb,3\n", "", &[("", 2, 2.0)]);
    assert_text("v\n1\n.\n.a\nNaT\n3\n", "--missing drop", &[("", 2, 2.0)]);
    assert_text(
        "{\"v\": 3, \"s\": \"NaN\\\"\"}\n{\"v\": NaN}\n",
        "--missing zero",
        &[("", 2, 1.5)],
    );
    assert_text("g,kept\na,TRUE\na,false\na,True\n", "--column kept", &[("", 3, 2.0 / 3.0)]);
    let spark = "g,v\n\"15\\\", wide\",1\n\"15\\\", wide\",3\n";
    assert_text(spark, "--by g", &[("15\", wide", 2, 2.0)]);
    assert_text("g,v\n\"C:\\\",1\n\"C:\\\",3\n", "--by g", &[("C:\\", 2, 2.0)]);
}

#[test]
fn a_name_that_ends_in_total_is_not_a_subtotal() {
    let products = "p,v\nColgate,1\nColgate,2\nColgate Total,1.5\nColgate Total,5.5\nTotal,10\n";
    assert_text(
        products,
        "--by p --totals drop",
        &[("Colgate", 2, 1.5), ("Colgate Total", 2, 3.5)],
    );
    let pivot = "p,v\nN,1\nN,2\nN Total,3\nS,4\nS,6\nS Total,10\nGrand Total,13\n";
    assert_text(pivot, "--by p --totals drop", &[("N", 2, 1.5), ("S", 2, 5.0)]);
}

#[test]
fn a_guess_from_the_first_rows_is_checked_against_the_rest() {
    let folder = Folder::new();
    let early = |row: fn(u32) -> String| (0..70_000).map(row).collect::<String>();
    folder.write(
        "late.jsonl",
        early(|user| format!("{{\"user\":{user}}}\n")) + "{\"user\":1,\"amount\":70001}\n",
    );
    folder.write(
        "late.csv",
        format!("user,amount\n{}1,70001\n", early(|user| format!("{user:08},\n"))),
    );
    for file in ["late.jsonl", "late.csv", "late-values.parquet"] {
        folder.assert_fails(
            &format!("estimate {file} --missing zero"),
            1,
            &["user, amount", "--column"],
        );
    }
    for file in ["late.jsonl", "late.csv"] {
        assert_groups(
            &folder,
            &format!("estimate {file} --missing zero --column amount"),
            &[("", 70_001, 1.0)],
        );
    }
    folder.assert_fails(
        "estimate late.jsonl --missing zero --column amont",
        1,
        &["no column \"amont\""],
    );
}

#[test]
fn a_folders_parts_share_one_layout() {
    let folder = Folder::new();
    for (first, second) in [("a", "b"), ("b", "a")] {
        folder.write(&format!("marks/{first}"), "g,v\nN,\"12,5\"\nN,\"7,5\"\n");
        folder
            .write(&format!("marks/{second}"), "g,v\nS,1.234\nS,2.500\n")
            .write("marks/0", "g,v\n");
        assert_groups(&folder, "estimate marks --by g", &[("N", 2, 10.0), ("S", 2, 1867.0)]);
    }
    folder.write("split/a", "g,v\nN,1\nN,2\n").write("split/b", "S,6\n");
    assert_groups(&folder, "estimate split --column v", &[("", 3, 3.0)]);
    folder.write("unlike/a", "amount\n1\n2\n").write("unlike/b", "clicks\n6\n");
    folder.assert_fails("estimate unlike", 1, &["\"amount\"", "clicks"]);
    folder.write("split/b", "S,\n").assert_fails("estimate split", 1, &["b, line 1"]);

    folder.write("daily/_keep", "");
    (1..=2).for_each(|day| {
        drop(folder.stdout(&format!("summarize split/a --output daily/{day}.parquet")))
    });
    assert_groups(&folder, "estimate daily", &[("", 4, 1.5)]);
}

#[test]
fn tables_with_logs_and_foreign_formats_are_refused_by_name() {
    let folder = Folder::new();
    for (log, name) in [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/x", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ] {
        let table = &name[..4];
        folder.write(&format!("{table}/{log}"), "").write(&format!("{table}/day=1/part"), "1\n2\n");
        for path in [table.to_owned(), format!("{table}/day=1")] {
            folder.assert_fails(&format!("estimate {path}"), 1, &[name, "export"]);
        }
    }
    for (start, name) in
        [(&b"BZh91AY&SY\x03\x90"[..], "bzip2"), (b"\xfd7zXZ\0\0", "xz"), (b"ARROW1\0\0", "Feather")]
    {
        folder.write("data", start).assert_fails("estimate data", 1, &[name]);
    }
    assert_text("ORCID\n1\n3\n", "", &[("", 2, 2.0)]);
}

#[test]
fn typed_cells_keep_their_meaning() {
    let folder = Folder::new();
    let both = |labels: [&'static str; 2]| labels.map(|label| (label, 4, 3.75));
    for file in ["decimal256.parquet", "float16.parquet", "stray.xlsx --column amount"] {
        assert_groups(&folder, &format!("estimate {file}"), &[("", 4, 3.75)]);
    }
    for file in ["timestamps.parquet", "int96.parquet"] {
        assert_groups(
            &folder,
            &format!("estimate {file} --by region"),
            &both(["2024-01-01", "2024-02-01"]),
        );
    }
    assert_groups(
        &folder,
        "estimate times.xlsx --by region",
        &both(["2024-01-01 09:00:00", "2024-01-01 15:00:00"]),
    );
    assert_groups(&folder, "estimate merged.xlsx --by region", &both(["N", "S"]));
    folder.assert_fails("estimate currencies.xlsx", 1, &["¥", "$", "one currency"]);
    folder.assert_fails("estimate durations.xlsx", 1, &["duration"]);
    folder.assert_fails("estimate formulas.xlsx --missing zero", 1, &["row 6", "no stored value"]);
}

#[test]
fn identifiers_and_labels_are_exact_text() {
    let folder = Folder::new();
    let json =
        folder.json("compare decimal-ids.parquet --column amount --by arm --control A --unit user");
    assert_eq!([&json["arms"][0]["n"], &json["arms"][1]["n"]], [100, 100]);
    let long = "{\"u\":123456789012345678901,\"v\":1}\n{\"u\":123456789012345678902,\"v\":3}\n";
    assert_text(long, "--unit u --column v", &[("", 2, 2.0)]);
    assert_text("u,v\n7,1\n07,2\n 7 ,3\n", "--unit u --column v", &[("", 2, 3.0)]);
    assert_text("g,v\nZ\u{fc}rich,1\nZu\u{308}rich,3\n", "--by g", &[("Z\u{fc}rich", 2, 2.0)]);
    folder.write("data", "u,v\n1.23457E+18,1\n2,3\n").assert_fails(
        "estimate data --unit u --column v",
        1,
        &["as text"],
    );
    folder.write("data", "u,v\nx,1\nNULL,3\n").assert_fails(
        "estimate data --unit u",
        1,
        &["line 3", "no unit"],
    );
}

const ARMS: &str =
    "user,arm,country,v\n1,a,DE,1\n2,a,FR,3\n3,a,DE,5\n4,b,DE,2\n5,b,DE,6\n6,b,US,10\n";

#[test]
fn rows_with_no_arm_or_two_are_dropped_only_when_asked() {
    let folder = Folder::new();
    let (command, clean) =
        ("compare data --column v --by arm --control a", [("a", 3, 3.0), ("b", 3, 6.0)]);
    folder.write("data", format!("{ARMS}7,,DE,9\n8,NULL,DE,9\n")).assert_fails(
        command,
        1,
        &["line 8", "--missing drop"],
    );
    assert_groups(&folder, &format!("{command} --missing drop"), &clean);

    folder.write("data", format!("{ARMS}9,a,DE,9\n9,b,DE,9\n9,a,DE,9\n"));
    assert_groups(&folder, &format!("{command} --unit user --mixed-units drop"), &clean);

    folder.write("data", ARMS.replace(",a,", ",None,"));
    assert_groups(
        &folder,
        "compare data --column v --by arm --control None",
        &[("None", 3, 3.0), clean[1]],
    );

    folder.write("data", format!("{ARMS}7,B,DE,6\n8,B,DE,6\n"));
    assert!(folder.run(command).stderr.contains("\"B\" and \"b\""));
    assert_groups(&folder, &format!("{command} --relabel B=b"), &[clean[0], ("b", 5, 6.0)]);
}

#[test]
fn conditions_choose_rows() {
    let read = |conditions: &str, expected: Group<'_>| {
        assert_text(ARMS, &format!("--column v {conditions}"), &[expected])
    };
    read("--where country=DE", ("", 4, 3.5));
    read("--where country=FR --where country=US", ("", 2, 6.5));
    read("--where country!=FR --where arm=a --by arm", ("a", 2, 3.0));
    assert_text("g,v\nx,1\nx,3\ntest,oops\n", "--column v --where g!=test", &[("", 2, 2.0)]);
    let folder = Folder::new();
    folder.write("data", ARMS);
    for condition in ["country=de", "country!=UK"] {
        folder.assert_fails(
            &format!("estimate data --column v --where {condition}"),
            1,
            &["DE, FR, US"],
        );
    }
    folder.assert_fails(
        "estimate data --column v --where country=US --where arm=a",
        1,
        &["no row meets all"],
    );
    folder.stdout("summarize data --column v --by arm --output summary");
    assert_groups(&folder, "estimate summary --by arm --where arm!=a", &[("b", 3, 6.0)]);
}

#[test]
fn a_return_premium_is_located_and_the_advice_works() {
    let folder = Folder::new();
    folder.write("data", "policy,loss,premium\na,10,100\nb,0,120\nb,40,-20\n");
    let command = "estimate data --column loss --per premium --method mean";
    folder.assert_fails(
        command,
        1,
        &["data: line 4, column \"premium\"", "--where 'premium>=0'", "--unit"],
    );
    assert_groups(&folder, &format!("{command} --where premium>=0"), &[("", 2, 10.0 / 220.0)]);
    assert_groups(&folder, &format!("{command} --unit policy"), &[("", 2, 50.0 / 200.0)]);
    folder.assert_fails(&format!("{command} --where premium>none"), 2, &["not a number"]);
}

#[test]
fn a_label_may_hold_an_operator() {
    let bands = "band,v\n<65,1\n65+,2\n>=65,4\n";
    assert_text(bands, "--by band --relabel 65+=>=65 --where band!=<65", &[(">=65", 2, 3.0)]);
}

#[test]
fn a_small_constant_is_printed_whole() {
    let folder = Folder::new();
    folder.write("data", "arm,fee\na,0.04\na,0.04\nb,0.04\nb,0.04\n");
    assert!(folder.stdout("compare data --by arm --control a").contains("0.04"));
}

#[test]
fn integers_that_a_narrow_float_has_rounded_get_a_warning() {
    let folder = Folder::new();
    for (is_rounded, spell) in [(true, (|id| id as f32 as u64) as fn(u64) -> u64), (false, |id| id)]
    {
        let rows: String =
            (0..120).map(|user| format!("{},1\n", spell(100_000_000 + user))).collect();
        let run =
            folder.write("ids", format!("u,v\n{rows}")).run("estimate ids --column v --unit u");
        assert_eq!(run.stderr.contains("units have been merged"), is_rounded, "{}", run.stderr);
    }
}

#[test]
fn an_amount_is_not_a_percentage() {
    Folder::new().assert_fails("estimate claims.csv --exceedance 5%", 2, &["give a number"]);
}
