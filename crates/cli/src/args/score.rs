use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use meanest_job::request::{FromValue, Score};
use meanest_report::Engine;

use super::call::Call;
use super::output::Format;
use super::reading::ReadingArgs;

#[derive(Args)]
pub struct ScoreArgs {
    /// Past data on units like those to be scored, over a period as long; - is standard input
    file: PathBuf,
    /// The metric; optional if only one column is numeric
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Sum the rows of each value of this column first, such as each user's orders
    #[arg(long, value_name = "COLUMN")]
    unit: Option<String>,
    /// The engine that will run the SQL
    #[arg(long, default_value = "duckdb", value_parser = engines())]
    dialect: Engine,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    reading: ReadingArgs,
}

fn engines() -> impl TypedValueParser<Value = Engine> {
    let names = Engine::ALL.iter().map(|engine| PossibleValue::new(engine.name()));
    PossibleValuesParser::new(names.chain([PossibleValue::new("postgresql").hide(true)]))
        .try_map(|name| Engine::from_text(&name))
}

impl ScoreArgs {
    pub fn into_call(self) -> Call {
        let mut request = Score::default();
        (request.column, request.unit, request.dialect) = (self.column, self.unit, self.dialect);
        request.reading = self.reading.into();
        Call {
            request: request.into(),
            files: vec![self.file],
            background: None,
            format: self.format,
        }
    }
}
