//! The subcommands, and what each takes beside its job's settings.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};
use meanest_job::Request;
use meanest_job::request::Heading;

use super::call::Format;
use super::setting;

const DATA: &str = "The data: CSV, TSV, Parquet, xlsx, JSON Lines, a summary or a folder of parts";

pub fn all() -> Vec<Command> {
    let more = path("more", "MORE").help("More data, such as the other arms");
    let shell = Arg::new("shell").value_name("SHELL").help("The shell").required(true);
    vec![
        job("estimate", &[background(), output()])
            .about("Estimate the mean of a column, or of each group in it")
            .arg(file(DATA))
            .after_help("\
Examples:
  meanest estimate segment.csv --background everyone.csv
  meanest estimate claims.csv --column amount --by region --report claims.html
  meanest estimate claims.csv --column amount --by region --quantiles 0.99,0.999 --layer 10000:40000
  meanest estimate policies.csv --column cost --per exposure --by region --balance
  meanest estimate segment.csv --background everyone.csv --method tilt --threshold q0.9 --format json"),
        job("compare", &[background(), output()])
            .about("Compare the arms of an experiment with a control")
            .args([file(DATA), many(more)])
            .after_help("\
Examples:
  meanest compare users.csv --column spend --by arm --control control
  meanest compare orders.csv --column amount --by arm --control A --unit user --expected-split 50,50
  meanest compare users.parquet --column spend --column visits --by arm --control A --covariate spend_before
  meanest compare users.csv --column revenue --per orders --by arm --control A --sequential 200000
  meanest compare users.csv --column spend --ratio spend orders --by arm --control A --margin 2% --segment country
  meanest compare visits.csv --column spend --by arm --control A --cluster store --sequential 200000 --looks 5
  meanest compare control.csv treatment.csv --column spend"),
        job("plan", &[output()])
            .about("Find the units that an experiment needs, or the lift that it can detect, from past data")
            .arg(file("Past data on units like those of the experiment, over a period as long"))
            .after_help("\
Examples:
  meanest plan last_month.csv --column spend --lift 0.05
  meanest plan last_month.csv --column spend --units 50000 --covariate spend_before --report plan.html"),
        job("score", &[("where", format())])
            .about("Fit compare's score to past data, as a formula and as SQL, to replace another platform's cap")
            .arg(file("Past data on units like those to be scored, over a period as long"))
            .after_help("\
Example:
  meanest score last_month.csv --column spend --dialect bigquery"),
        job("backtest", &[background(), output()])
            .about("Measure each method's error on samples drawn from your own data, or on rows that it has not seen")
            .arg(file(DATA))
            .after_help("\
Examples:
  meanest backtest segment.csv --background everyone.csv --sample-size 500
  meanest backtest past.csv --column spend --by experiment --sample-size 2000 --history history.json
  meanest backtest policies.csv --column cost --per exposure --by region --holdout
  meanest backtest classes.csv --column loss --per payroll --by class --holdout year"),
        job("summarize", &[])
            .about("Reduce files of any size to a small summary that every command accepts in their place")
            .arg(many(file("Data files, folders or earlier summaries")))
            .mut_arg("output", said_to_be_required)
            .after_help("\
Examples:
  meanest summarize january.csv.gz february.csv.gz --column spend --output winter.parquet
  meanest summarize winter.parquet march.csv --column spend --output quarter.parquet"),
        job("sql", &[])
            .about("Print a query that computes the same summary inside a database")
            .after_help("\
Example:
  meanest sql --dialect postgres --table sales.users --column spend --by arm | psql --csv > summary.csv"),
        Command::new("completions")
            .about("Print a script that completes meanest's flags in a shell")
            .arg(shell.value_parser(value_parser!(clap_complete::Shell)))
            .after_help("\
Example:
  meanest completions bash > ~/.local/share/bash-completion/completions/meanest"),
    ]
}

/// The subcommand with a flag for each of a job's settings. Each of the `others` comes before the setting named with it.
fn job(name: &'static str, others: &[(&str, Arg)]) -> Command {
    let mut settings = Request::named(name).expect("a job has this name").declared();
    settings.sort_by_key(|setting| setting.heading);
    settings.iter().fold(Command::new(name), |command, setting| {
        let before = others.iter().filter(|(next, _)| *next == setting.name);
        command.args(before.map(|(_, flag)| flag)).arg(setting::flag(setting))
    })
}

/// For what the command needs and the job does not.
fn said_to_be_required(flag: Arg) -> Arg {
    let help = format!("{} [required]", flag.get_help().cloned().unwrap_or_default());
    flag.help(help)
}

fn path(id: &'static str, value_name: &'static str) -> Arg {
    Arg::new(id).value_name(value_name).value_parser(value_parser!(PathBuf))
}

fn many(paths: Arg) -> Arg {
    paths.num_args(1..).action(ArgAction::Append)
}

fn file(help: &str) -> Arg {
    path("file", "FILE").required(true).help(format!("{help}; - is standard input"))
}

fn background() -> (&'static str, Arg) {
    let help = "A larger related sample whose tail is borrowed";
    ("background_column", path("background", "FILE").long("background").help(help))
}

fn output() -> (&'static str, Arg) {
    ("report", format().help_heading(Heading::Output.title()))
}

fn format() -> Arg {
    let flag = Arg::new("format").long("format").value_name("FORMAT").default_value("table");
    flag.help("How to print the results").value_parser(value_parser!(Format))
}
