use anyhow::Result;
use clap::Args;
use meanest::portfolio::Portfolio;

use super::distribution::DistributionArgs;
use super::method::MethodArgs;
use super::output::OutputArgs;
use super::source::SourceArgs;

#[derive(Args)]
pub struct EstimateArgs {
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Give a result per value of this column. Without --background, each group borrows from the others
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    /// Give the total of the values over the total of this column, such as cost per year of exposure
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each policy's claims
    #[arg(long, value_name = "COLUMN", conflicts_with = "count_column")]
    pub unit: Option<String>,
    /// Make the groups add up to the observed total, by each one's expected share of the large losses
    #[arg(long, requires = "by")]
    pub balance: bool,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub distribution: DistributionArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

impl EstimateArgs {
    pub fn portfolio(&self) -> Result<Portfolio<'static>> {
        let portfolio = Portfolio::default().with_pooling(self.method.pooling()?);
        Ok(portfolio.with_tail(self.method.heavy_tail()).with_balance(self.balance))
    }
}
