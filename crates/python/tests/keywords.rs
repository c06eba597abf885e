//! Writes Python's keywords from the settings' declarations, and fails if they were stale.
//!
//! In `_functions.py` it writes each function's keyword-only parameters and its "Keyword Args"; and all of `_settings.py`.

use std::collections::BTreeSet;
use std::path::Path;

use meanest_job::Request;
use meanest_job::request::{Heading, Kind, Named, Setting};

/// The Python type of each Rust one, and what Python's users need to know of it beyond the help.
const TYPES: &[(&str, &str, &str)] = &[
    ("bool", "bool", ""),
    ("u32", "int", ""),
    ("u64", "int", ""),
    ("f64", "float", ""),
    ("Fraction", "float | str", ""),
    ("String", "str", ""),
    ("Separator", "str", ""),
    ("Encoding", "str", ""),
    ("TableName", "str", ""),
    ("PathBuf", "Path", ""),
    ("Threshold", "str | float", ""),
    ("Kappa", r#"Literal["fit", "threshold"] | float"#, ""),
    ("Split", "tuple[float, float] | str", ""),
    ("ExpectedSplit", "Sequence[float] | Mapping[Any, float] | str", "Pairs may be a dict."),
    ("Holdout", "bool | Companion", "`True` uses random halves."),
    ("Layer", "Layer", "Give a pair, or several."),
    ("Ratio", "tuple[str, str]", "Give a pair of names, or several."),
    (
        "Predict",
        "tuple[Path, Path]",
        "Give the two paths. For a frame, use the result's `predict`.",
    ),
    ("Vec<Condition>", "Where", "Give one, several, or a dict of wanted values."),
    ("Vec<Relabel>", "Mapping[Any, Any]", "Give a dict, as in `{old: new}`."),
];

/// The width of a docstring's lines, which is ruff's.
const WIDTH: usize = 100;

#[test]
fn the_keywords_follow_from_the_settings() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("python/meanest");
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap().replace("\r\n", "\n");
    let mut files =
        vec![("_functions.py", functions(read("_functions.py"))), ("_settings.py", tables())];
    files.retain(|(name, text)| read(name) != *text);
    for (name, text) in &files {
        std::fs::write(folder.join(name), text).unwrap();
    }
    assert!(files.is_empty(), "Python's keywords were stale, and are now rewritten; commit them");
}

#[derive(PartialEq)]
struct Keyword {
    name: &'static str,
    hint: String,
    default: Option<String>,
    doc: String,
}

impl Keyword {
    fn new(name: &'static str, hint: &str, default: &str, doc: &str) -> Self {
        Self { name, hint: hint.into(), default: Some(default.into()), doc: doc.into() }
    }

    fn of(setting: &Setting) -> Self {
        let (hint, note) = hint(setting);
        let doc = format!("{} {note}", setting.help).replace('\\', r"\\");
        let (hint, default) = match setting.default {
            _ if setting.is_required => (hint, None),
            _ if setting.form.kind == Kind::Switch => (hint, Some("False".into())),
            Some(text) if text.contains(',') => {
                (hint, Some(format!("({})", text.replace(',', ", "))))
            }
            Some(text) if text.parse::<f64>().is_ok() => (hint, Some(text.into())),
            Some(text) => (hint, Some(format!("{text:?}"))),
            None if hint == "object" => (hint, Some("None".into())),
            None => (hint + " | None", Some("None".into())),
        };
        Self { name: setting.name, hint, default, doc }
    }

    fn parameter(&self) -> String {
        let default = self.default.as_ref().map_or(String::new(), |it| format!(" = {it}"));
        format!("    {}: {}{default},\n", self.name, self.hint)
    }

    fn entry(&self) -> String {
        let mut lines = vec![format!("        {}:", self.name)];
        for word in self.doc.split_whitespace() {
            match lines.last_mut().filter(|line| line.chars().count() + word.len() < WIDTH) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(format!("            {word}")),
            }
        }
        lines.join("\n") + "\n"
    }
}

/// The type of a setting's keyword, and its note.
fn hint(setting: &Setting) -> (String, &'static str) {
    let whole = setting.type_name.replace(' ', "");
    let item = whole.trim_end_matches('>').rsplit('<').next().unwrap();
    let find = |name: &str| TYPES.iter().find(|it| it.0 == name).map(|it| (it.1.to_owned(), it.2));
    let (one, note) = match (setting.form.kind, setting.names) {
        _ if find(&whole).is_some() => return find(&whole).unwrap(),
        (Kind::Text, _) if setting.value_names == ["LABEL"] => return ("object".into(), ""),
        (Kind::Text, Some(Named::Numbers | Named::Labels | Named::Identifiers)) => {
            return (if setting.form.repeats { "Companions" } else { "Companion" }.into(), "");
        }
        (Kind::Choice(choices), _) => {
            (format!("Literal{:?}", Vec::from_iter(choices.iter().map(|it| it.name))), "")
        }
        _ => find(item).unwrap_or_else(|| panic!("add the Python type of {item} to TYPES")),
    };
    (if setting.form.repeats { format!("{one} | Sequence[{one}]") } else { one }, note)
}

/// A job's settings, and beside them its other keywords.
fn keywords(request: &Request) -> Vec<Keyword> {
    let mut settings = request.declared();
    let reads = settings.iter().any(|it| it.heading == Heading::Reading);
    settings.sort_by_key(|it| (it.heading == Heading::Reading, it.heading));
    let mut keywords = Vec::from_iter(settings.iter().map(Keyword::of));
    if let Some(at) = keywords.iter().position(|it| it.name == "background_column") {
        let doc = "A larger related sample, whose tail is borrowed.";
        keywords.insert(at, Keyword::new("background", "Data | None", "None", doc));
    }
    let doc = "Shows progress on standard error, or calls `progress(task, share_done)`.";
    keywords.extend(reads.then(|| Keyword::new("progress", "Progress", "False", doc)));
    keywords
}

fn functions(mut text: String) -> String {
    let of_estimate = keywords(&Request::named("estimate").unwrap());
    for request in Request::all() {
        let (name, keywords) = (request.name(), keywords(&request));
        let start = text.rfind(&format!("\ndef {name}(")).expect("each job has a function");
        let star = start + text[start..].find("\n    *").unwrap() + 1;
        replace(&mut text, star, "\n", ") -> ", keywords.iter().map(Keyword::parameter));
        let own = keywords.iter().filter(|it| name == "estimate" || !of_estimate.contains(it));
        replace(&mut text, start, "Keyword Args:\n", "\n", own.map(Keyword::entry));
    }
    // The overloads of `backtest` name the keywords that tell its kinds apart, and share the rest.
    let first = text.find("\ndef backtest(").unwrap();
    let overloads = text[first..text.rfind("\ndef backtest(").unwrap()].to_owned();
    let mut shared = keywords(&Request::named("backtest").unwrap());
    shared.retain(|it| !overloads.contains(&format!("    {}: ", it.name)));
    let fields = shared.iter().map(|it| format!("    {}: {}\n", it.name, it.hint));
    replace(&mut text, 0, "both kinds of backtest take.\"\"\"\n\n", "\n", fields);
    text
}

/// Replaces the lines between the first `opening` after `from`, and the next line that starts with `closing`.
fn replace(
    text: &mut String,
    from: usize,
    opening: &str,
    closing: &str,
    lines: impl Iterator<Item = String>,
) {
    let start = from + text[from..].find(opening).unwrap() + opening.len();
    let end = start + text[start - 1..].find(&format!("\n{closing}")).unwrap();
    text.replace_range(start..end, &lines.collect::<String>());
}

/// The keywords of each kind, in any job.
fn tables() -> String {
    let settings = Vec::from_iter(Request::all().iter().flat_map(Request::declared));
    let table = |title: &str, doc: &str, is_in: &dyn Fn(&Setting) -> bool| {
        let names = BTreeSet::from_iter(settings.iter().filter(|it| is_in(it)).map(|it| it.name));
        format!("{title} = {:?}\n\"\"\"{doc}\"\"\"\n", Vec::from_iter(names))
    };
    let naming = |title, doc, named| table(title, doc, &|it| it.names == Some(named));
    let is_column = |it: &Setting| it.names.is_some_and(|named| named != Named::Label);
    [
        "\"\"\"The keywords of each kind. `cargo test -p meanest-python` writes this file.\"\"\"\n\n# fmt: off\n".into(),
        naming("VALUES", "They name the column of values.", Named::Values),
        naming("NUMBERS", "They name another column of numbers.", Named::Numbers),
        naming("LABELS", "They name a column of labels.", Named::Labels),
        naming("IDENTIFIERS", "They name a column of identifiers.", Named::Identifiers),
        table("MANY", "They may name several columns.", &|it| is_column(it) && it.form.repeats),
        naming("TEXTS", "Their values are labels, whatever their types.", Named::Label),
        table("SWITCHES", "They are on or off.", &|it| it.form.kind == Kind::Switch),
    ]
    .concat()
}
