//! Typed requests, their settings by name, and their errors.

use std::ops::ControlFlow;

use meanest_job::read::Source;
use meanest_job::request::{Compare, Estimate, ExpectedSplit, FromValue, Layer, TableName, Value};
use meanest_job::{Error, ErrorKind, Input, Job, Outcome, Request};

fn run(request: impl Into<Request>, text: &str) -> Result<Outcome, Error> {
    Job::new(request).with_data(Input::table("data", Source::reader("data", text.as_bytes()))).run()
}

fn refusal(request: impl Into<Request>) -> Error {
    run(request, "v\n1\n2\n").err().expect("it should be refused")
}

#[test]
fn advice_names_settings_as_data_and_leaves_labels_alone() {
    let mut request = Compare::default();
    (request.by, request.control) = (Some("arm".into()), Some("{missing zero}".into()));
    request.expected_split = Some(ExpectedSplit::Ordered(vec![1.0]));
    let error = run(request, "arm,v\n{missing zero},1\n{missing zero},2\n--by,3\n--by,4\n");
    assert_eq!(
        error.err().unwrap().message().spelled(|name, _| name.to_uppercase()),
        "EXPECTED_SPLIT has 1 shares, but there are 2 arms: {missing zero}, --by"
    );
}

#[test]
fn a_mismatch_of_sizes_says_which_share_went_to_which_arm() {
    let mut request = Compare::default();
    (request.by, request.control) = (Some("arm".into()), Some("old".into()));
    request.expected_split = Some(ExpectedSplit::from_text("1/4").unwrap());
    let rows: String =
        (0..500).map(|at| format!("{},{at}\n", if at < 400 { "old" } else { "new" })).collect();
    let warnings = run(request, &format!("arm,v\n{rows}")).unwrap().product.warnings();
    let text =
        warnings.iter().find(|it| it.code == "sample_ratio_mismatch").unwrap().message.to_string();
    assert!(text.contains(r#""old" has 80.0% for 20.0%, "new" has 20.0% for 80.0%"#), "{text}");
}

#[test]
fn fields_are_checked_as_flags_are() {
    let mut request = Estimate::default();
    request.level = 95.0;
    let error = refusal(request);
    assert_eq!(error.kind(), ErrorKind::Request);
    assert!(error.to_string().starts_with("`level` cannot be 95;"), "{error}");
}

#[test]
fn a_help_mentions_only_what_exists() {
    let requests = Request::all();
    let mut known = Vec::from_iter(requests.iter().flat_map(Request::settings));
    known.extend(requests.iter().map(Request::name).chain(["background"]));
    let helps = Vec::from_iter(requests.iter().flat_map(Request::declared).map(|it| it.help));
    let quoted = helps.iter().flat_map(|help| help.split('`').skip(1).step_by(2));
    let names = Vec::from_iter(quoted.filter(|text| !text.contains([' ', '\\'])));
    assert!(names.contains(&"sequential"));
    assert_eq!(names.iter().find(|name| !known.contains(name)), None);
}

#[test]
fn a_file_is_not_named_as_another_format() {
    for (name, path) in [("report", "out.xlsx"), ("atoms", "out.csv.gz"), ("draws", "out.HTML")] {
        let mut request = Request::named("estimate").unwrap();
        request.set(name, &path.into()).unwrap();
        assert!(refusal(request).to_string().starts_with(&format!("`{name}` writes a .")));
    }
}

#[test]
fn text_and_typed_values_give_the_same_settings() {
    let pairs = vec![("Free, monthly".into(), 1.0), ("a=b".into(), 2.5)];
    assert_eq!(
        ExpectedSplit::from_text("Free, monthly=1,a=b=2.5%"),
        Ok(ExpectedSplit::Labelled(pairs))
    );
    for text in ["a=1,b", "a=0,b=1", "50,x", ""] {
        assert!(ExpectedSplit::from_text(text).is_err(), "{text}");
    }
    let layer = Ok(vec![Layer { retention: 10.0, limit: f64::INFINITY }]);
    let pair = Value::List(vec![Value::Integer(10), Value::Number(f64::INFINITY)]);
    for value in ["10:inf".into(), Value::List(vec![pair.clone()]), pair] {
        assert_eq!(Vec::from_value(&value), layer);
    }
    for value in ["20,000".into(), "2e4".into(), Value::Number(2e4), Value::Integer(20_000)] {
        assert_eq!(u64::from_value(&value), Ok(20_000));
    }
    assert!(u64::from_text("20,00").is_err() && u64::from_value(&Value::Number(0.5)).is_err());
    assert_eq!(TableName::from_text(r"a\.b.c"), Ok(TableName(vec!["a.b".into(), "c".into()])));
}

#[cfg(unix)]
#[test]
fn a_job_can_be_stopped_while_a_pipe_is_stalled() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let job = || Job::new(Estimate::default()).with_data(Input::path(&pipe));
    // Opened both ways, it has a writer that never writes.
    let stalled = std::fs::File::options().read(true).write(true).open(&pipe).unwrap();
    let error = job().with_progress(|_, _, _| ControlFlow::Break(())).run().err().unwrap();
    assert!(error.to_string().contains("stopped"), "{error}");
    drop(stalled);
}
