//! Beside any other setting, each setting changes the results, or is refused, or is said to have no effect.
//!
//! The settings come from [`Request::settings`], so a new one fails here until it has an [`Example`].

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use meanest_job::read::Source;
use meanest_job::request::Value;
use meanest_job::{Input, Job, Product, Request};

/// A value for a setting. `background` is an input, and is tried as if it were one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Example {
    name: &'static str,
    value: &'static str,
    /// The settings without which it cannot be of use.
    needs: &'static [&'static str],
    /// Rows without which the data give it nothing to do.
    rows: &'static str,
}

const fn example(name: &'static str, value: &'static str) -> Example {
    Example { name, value, needs: &[], rows: "" }
}

const fn needing(name: &'static str, value: &'static str, needs: &'static [&str]) -> Example {
    Example { name, value, needs, rows: "" }
}

/// These say what the file is, and here say it wrongly. A setting that is heeded then stops the job.
const CONTRADICTIONS: &[&str] = &["separator", "header_line", "encoding", "decimal", "rows"];
/// These are of no use in a file of text, and must always be said to be.
const NOT_FOR_TEXT: &[&str] = &["sheet"];

const TWIN_ARMS: &str = "d,90,90,1,d1,9,1,1\nd,95,95,1,d2,9,1,1\nd,99,99,1,d3,9,1,1\n\
                         e,90,90,1,e1,9,1,1\ne,95,95,1,e2,9,1,1\ne,99,99,1,e3,9,1,1\n";

/// Where a setting has several, the first is the one that other settings need.
const EXAMPLES: &[Example] = &[
    // The two adjustments differ where p-values are tied.
    Example { rows: TWIN_ARMS, ..example("adjust", "bh") },
    example("atoms", "atoms.csv"),
    example("background", ""),
    needing("background_column", "x", &["background"]),
    needing("balance", "true", &["by"]),
    example("bootstrap", "3"),
    example("by", "g"),
    example("by", "g y"),
    example("claims", "n"),
    example("cluster", "u"),
    example("column", "w"),
    example("control", "b"),
    example("count_column", "n"),
    example("covariate", "x"),
    example("decimal", "comma"),
    example("deductible", "y"),
    example("density", "30"),
    example("dialect", "spark"),
    needing("draw_count", "7", &["draws"]),
    example("draws", "draws.csv"),
    example("encoding", "utf-16le"),
    example("exceedance", "30"),
    example("expected_split", "1,1,2"),
    example("fit", "moment"),
    needing("group", "b", &["by"]),
    example("header_line", "3"),
    example("history", "history.json"),
    needing("holdout", "true", &["by"]),
    needing("holdout", "y", &["by"]),
    example("kappa", "5"),
    example("layer", "10:50"),
    example("level", "0.8"),
    example("lift", "2"),
    example("limit", "l"),
    example("limit_factors", "20,40"),
    needing("looks", "4", &["sequential"]),
    example("margin", "0.5"),
    example("method", "tilt"),
    example("method", "winsorized"),
    example("method", "pareto"),
    example("method", "mean"),
    needing("method", "credibility", &["by"]),
    Example { rows: "a,,,1,lone,1,1,1\n", ..example("missing", "zero") },
    Example { rows: "b,9,1,1,u0,1,1,1\n", ..needing("mixed_units", "drop", &["unit", "by"]) },
    example("moments", "2"),
    example("offset", "x"),
    example("output", "summary.parquet"),
    example("per", "e"),
    example("power", "0.6"),
    needing("predict", "new.csv priced.csv", &["by"]),
    example("quantiles", "0.9"),
    example("ratio", "v e"),
    needing("relabel", "c=b", &["by"]),
    needing("relativities", "levels.csv", &["by", "claims"]),
    example("replicates", "3"),
    example("report", "page.html"),
    needing("rows", "claims", &["per"]),
    example("sample_size", "40"),
    example("seed", "1"),
    example("segment", "n"),
    example("separator", ";"),
    example("sequential", "1000"),
    example("sheet", "Data"),
    example("shortfall", "0.9"),
    example("split", "70,30"),
    example("table", "other"),
    Example {
        rows: "a,-40,-40,1,loss,1,1,1\nb,-90,-90,1,losses,1,1,1\n",
        ..example("tail", "left")
    },
    example("threshold", "q0.5"),
    example("threshold", "adaptive"),
    Example { rows: "Total,9999,9999,1,,1,1,1\n", ..example("totals", "drop") },
    example("unit", "u"),
    example("units", "50"),
    example("where", "y!=0"),
];

/// The settings that each run starts from, and that an example replaces.
fn bases(job: &str) -> Vec<Vec<(&'static str, &'static str)>> {
    let with = |more: &[_]| [&[("column", "v")], more].concat();
    match job {
        "compare" => vec![with(&[("by", "g"), ("control", "a")])],
        "plan" => vec![with(&[("units", "40")])],
        "backtest" => vec![
            with(&[("sample_size", "30"), ("replicates", "2")]),
            with(&[("by", "g"), ("holdout", "true")]),
        ],
        "sql" => vec![with(&[("dialect", "duckdb"), ("table", "t")])],
        _ => vec![with(&[])],
    }
}

/// Three groups of Pareto values and zeros, with two rows to a unit.
fn table(rows: u32, extra: &str) -> String {
    let value = |row: u32, step: u32| {
        10.0 * ((f64::from(row * step % rows) + 0.5) / f64::from(rows)).powf(-0.5)
    };
    let line = |row: u32| {
        let (unit, group) = (row / 2, row / 2 % 3);
        let scale = if row.is_multiple_of(7) { 0.0 } else { 1.0 + 0.3 * f64::from(group) };
        let (v, w, label) =
            (scale * value(row, 37), value(row, 53), ["a", "b", "c"][group as usize]);
        let (exposure, before) = (1 + row % 4, value(2 * unit, 37));
        format!(
            "{label},{v:.2},{w:.2},{exposure},u{unit},{before:.2},{},{}\n",
            1 + row % 3,
            row % 5
        )
    };
    // A row's limit is its own value in every fifth row, and otherwise blank.
    let with_limit = |(at, line): (usize, &str)| {
        let value = line
            .split(',')
            .nth(1)
            .filter(|value| at % 5 == 1 && value.parse().is_ok_and(|it: f64| it > 0.0));
        format!("{line},{}\n", value.unwrap_or_default())
    };
    let lines = (0..rows).map(line).collect::<String>() + extra;
    format!("g,v,w,e,u,x,n,y,l\n{}", lines.lines().enumerate().map(with_limit).collect::<String>())
}

/// What a job gave.
#[derive(Clone)]
struct Ran {
    /// Each figure with its field's name, and each file's contents with the file's.
    results: Vec<(String, String)>,
    /// The settings that were said to have no effect.
    unused: BTreeSet<String>,
}

fn figures(json: &serde_json::Value, field: &str, found: &mut Vec<(String, String)>) {
    match json {
        serde_json::Value::Number(number) => found.push((field.into(), number.to_string())),
        serde_json::Value::String(sql) if field == "sql" => found.push((field.into(), sql.clone())),
        serde_json::Value::Array(items) => items.iter().for_each(|it| figures(it, field, found)),
        serde_json::Value::Object(fields) => {
            fields.iter().for_each(|(name, it)| figures(it, name, found));
        }
        _ => {}
    }
}

type Settings = BTreeMap<&'static str, &'static str>;

/// `None` if the job is refused.
fn run(mut request: Request, settings: &Settings, rows: &str, folder: &Path) -> Option<Ran> {
    for (&name, &value) in settings.iter().filter(|it| *it.0 != "background") {
        let value = match name {
            _ if value == "true" => Value::Switch(true),
            "atoms" | "draws" | "history" | "output" | "relativities" | "report" => {
                Value::Path(folder.join(value))
            }
            "predict" => {
                Value::List(value.split(' ').map(|it| Value::Path(folder.join(it))).collect())
            }
            "by" | "ratio" => Value::List(value.split(' ').map(Value::from).collect()),
            _ => value.into(),
        };
        // Only some jobs take several columns for their groups.
        match request.set(name, &value) {
            Err(_) if name == "by" => return None,
            set => set.unwrap(),
        }
    }
    let (data, background) = (table(240, rows), table(600, ""));
    let written = Vec::from_iter(request.written().map(Path::to_owned));
    let mut job = Job::new(request.clone());
    if request.name() != "sql" {
        job = job.with_data(Input::table("data", Source::reader("data", data.as_bytes())));
    }
    if settings.contains_key("background") {
        job = job
            .with_background(Input::table("more", Source::reader("more", background.as_bytes())));
    }
    let outcome = job.run().ok()?;

    let mut results = Vec::new();
    match (&outcome.product, outcome.product.report()) {
        (_, Some(report)) => figures(&report.json().unwrap().parse().unwrap(), "", &mut results),
        (Product::Summary(it), _) => results.push((String::new(), format!("{:?}", it.parquet))),
        (Product::Query(query), _) => results.push((String::new(), query.clone())),
        _ => panic!("{settings:?} gave a product that this test cannot compare"),
    }
    for path in written {
        let contents = std::fs::read(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        results.push(("a file".into(), String::from_utf8_lossy(&contents).into()));
    }
    let mut unused = BTreeSet::new();
    for note in outcome.notes.iter().chain(&outcome.product.warnings()) {
        match note.code {
            "background_unused" | "background_ignored" => {
                unused.extend(["background".into(), "background_column".into()]);
            }
            "option_unused" => {
                let text = note.message.spelled(|name, _| name.into());
                unused.extend(text.split(' ').next().map(String::from));
            }
            _ => {}
        }
    }
    Some(Ran { results, unused })
}

fn first_example(name: &str) -> Example {
    *EXAMPLES.iter().find(|it| it.name == name).unwrap_or_else(|| panic!("{name} needs an example"))
}

/// `settings`, with any that `example` needs and they lack.
fn with_needs(mut settings: Settings, example: &Example) -> Settings {
    for needed in example.needs.iter().map(|name| first_example(name)) {
        settings.entry(needed.name).or_insert(needed.value);
    }
    settings
}

fn check_pairs(job: &str) {
    let (request, folder) = (Request::named(job).unwrap(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("new.csv"), table(6, "")).unwrap();
    let mut names = request.settings();
    names.extend(names.contains(&"background_column").then_some("background"));
    names.iter().for_each(|name| _ = first_example(name));
    let examples = Vec::from_iter(EXAMPLES.iter().filter(|it| names.contains(&it.name)));
    let mut known = BTreeMap::new();
    let mut run = |settings: &Settings, rows: &str| {
        let entry = known.entry((settings.clone(), rows.to_owned()));
        entry.or_insert_with(|| run(request.clone(), settings, rows, folder.path())).clone()
    };

    let (mut ignored, mut ran) = (BTreeSet::new(), BTreeSet::new());
    for base in bases(job) {
        for (first, second) in examples.iter().flat_map(|a| examples.iter().map(move |b| (a, b))) {
            let mut alone = Settings::from_iter(base.iter().copied());
            if first.name != second.name {
                alone = with_needs(alone, first);
                alone.insert(first.name, first.value);
            }
            // A plan has one goal.
            if [first.name, second.name].contains(&"lift") && second.name != "units" {
                alone.remove("units");
            }
            let rows = String::from_iter(BTreeSet::from([first.rows, second.rows]));
            // Without what it needs, a contradiction may be true, and so change nothing.
            let bare = (!CONTRADICTIONS.contains(&second.name)).then(|| alone.clone());
            for mut before in
                BTreeSet::from_iter(bare.into_iter().chain([with_needs(alone, second)]))
            {
                before.retain(|name, _| names.contains(name));
                let mut after = before.clone();
                if after.insert(second.name, second.value) == Some(second.value) {
                    ran.insert(second.name);
                    continue;
                }
                let Some(with) = run(&after, &rows) else { continue };
                ran.insert(second.name);
                // A result that merely repeats the setting does not count.
                let figures = |it: &Ran| {
                    Vec::from_iter(it.results.iter().filter(|it| it.0 != second.name).cloned())
                };
                let is_same = run(&before, &rows).is_some_and(|it| figures(&it) == figures(&with));
                let is_said = with.unused.contains(second.name);
                if !is_said && (is_same || NOT_FOR_TEXT.contains(&second.name)) {
                    ignored.insert(format!("{} beside {before:?}", second.name));
                }
            }
        }
    }
    assert!(ignored.is_empty(), "{job} silently ignores {ignored:#?}");
    let is_of_use = |name: &&str| CONTRADICTIONS.contains(name) || ran.contains(name);
    let always_refused = Vec::from_iter(names.into_iter().filter(|name| !is_of_use(name)));
    assert!(always_refused.is_empty(), "{job} always refuses {always_refused:?}");
}

#[test]
fn no_setting_of_a_plan_is_silently_ignored() {
    check_pairs("plan");
}

#[test]
fn nor_is_one_of_any_other_job() {
    Request::all().iter().map(Request::name).filter(|&job| job != "plan").for_each(check_pairs);
}
