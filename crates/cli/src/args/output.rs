use clap::{Args, ValueEnum};
use meanest_job::request::FromValue;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// The confidence level of every interval
    #[arg(long, default_value = "0.95", value_parser = f64::from_text, allow_negative_numbers = true)]
    pub level: f64,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<std::path::PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
}
