use clap::Args;
use meanest_job::request::Estimate;

use super::call::Call;
use super::distribution::DistributionArgs;
use super::method::MethodArgs;
use super::output::OutputArgs;
use super::rating::RatingArgs;
use super::source::SourceArgs;

#[derive(Args)]
pub struct EstimateArgs {
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Give a result per value of this column. Without --background, each group borrows from the others.
    /// May be repeated, for a tariff's rating factors
    #[arg(long, value_name = "NAME")]
    pub by: Vec<String>,
    /// Give the total of the values over the total of this column, such as cost per year of exposure
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each policy's claims
    #[arg(long, value_name = "COLUMN")]
    pub unit: Option<String>,
    /// Make the groups add up to the observed total, by each one's expected share of the large losses
    #[arg(long)]
    pub balance: bool,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub rating: RatingArgs,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub distribution: DistributionArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

impl EstimateArgs {
    pub fn into_call(self) -> Call {
        let Self { source, output, .. } = self;
        let mut request = Estimate::default();
        (request.column, request.by, request.per) = (self.column, self.by, self.per);
        (request.unit, request.balance) = (self.unit, self.balance);
        (request.level, request.report) = (output.level, output.report);
        request.background_column = source.background_column;
        request.rating = self.rating.into();
        request.estimator = self.method.into();
        request.distribution = self.distribution.into();
        request.reading = source.reading.into();
        let (files, background) = (vec![source.file], source.background);
        Call { request: request.into(), files, background, format: output.format }
    }
}
