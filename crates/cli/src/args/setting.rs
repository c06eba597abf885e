//! A setting as a flag, and what the flag was given as the setting's value.

use std::sync::LazyLock;

use clap::builder::{PathBufValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches};
use meanest_job::Request;
use meanest_job::request::{Choice, Kind, Setting, Value};

pub fn flag(setting: &Setting) -> Arg {
    let (kind, repeats) = (setting.form.kind, setting.form.repeats);
    let flag = Arg::new(setting.name)
        .long(kept(setting.name.replace('_', "-")))
        .help(help(setting))
        .help_heading(setting.heading.title());
    if kind == Kind::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let flag = match setting.value_names {
        [] => flag.value_name(kept(setting.name.to_uppercase())),
        value_names => flag.value_names(value_names).num_args(value_names.len()),
    };
    let flag = flag
        .action(if repeats { ArgAction::Append } else { ArgAction::Set })
        .value_delimiter((repeats && kind == Kind::Numeric).then_some(','))
        .default_value(setting.default)
        .required(setting.is_required)
        .allow_negative_numbers(true)
        .allow_hyphen_values(setting.is_signed);
    match kind {
        Kind::Path => flag.value_parser(PathBufValueParser::new().map(Value::Path)),
        Kind::Choice(choices) => {
            flag.value_parser(PossibleValuesParser::new(choices.iter().map(word)).map(Value::Text))
        }
        Kind::SwitchOrText => flag.num_args(0..=1).value_parser(text(setting.clone())),
        _ => flag.value_parser(text(setting.clone())),
    }
}

/// `None` if the flag was left out, and has no default.
pub fn value(setting: &Setting, matches: &ArgMatches) -> Option<Value> {
    if setting.form.kind == Kind::Switch {
        return Some(Value::Switch(matches.get_flag(setting.name)));
    }
    let mut values = Vec::from_iter(matches.get_many::<Value>(setting.name)?.cloned());
    if let together @ 2.. = setting.value_names.len() {
        values = values.chunks(together).map(|values| Value::List(values.into())).collect();
    }
    Some(if setting.form.repeats {
        Value::List(values)
    } else {
        values.pop().unwrap_or(Value::Switch(true))
    })
}

/// Bad text is refused here, so that its error looks like clap's others. Half of a pair cannot be judged alone.
fn text(setting: Setting) -> impl TypedValueParser<Value = Value> {
    move |text: &str| match setting.value_names {
        [_, _, ..] => Ok(text.into()),
        _ => setting.accepts(&text.into()).map(|()| text.into()),
    }
}

fn word(choice: &Choice) -> PossibleValue {
    let word = PossibleValue::new(choice.name).aliases(choice.aliases);
    if choice.help.is_empty() { word } else { word.help(phrase(choice.help)) }
}

fn help(setting: &Setting) -> String {
    let help = phrase(&setting.help);
    let repeats = setting.form.repeats && setting.form.kind != Kind::Numeric;
    let repeats = if repeats { "; may be repeated" } else { "" };
    match help.split_once(". By default, ") {
        Some((help, default)) => format!("{help}{repeats} [default: {default}]"),
        None => help + repeats,
    }
}

/// With no full stop, and with the settings that it mentions spelled as flags.
fn phrase(help: &str) -> String {
    static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
        Request::all().iter().flat_map(Request::settings).chain(["background"]).collect()
    });
    let mentioned = help.split('`').skip(1).step_by(2).filter(|name| NAMES.contains(name));
    mentioned.fold(help.trim().trim_end_matches('.').into(), |help: String, name| {
        help.replace(&format!("`{name}`"), &format!("--{}", name.replace('_', "-")))
    })
}

/// clap borrows its names for good. The command is built only once, so this is no growing leak.
fn kept(name: String) -> &'static str {
    name.leak()
}
