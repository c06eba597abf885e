use std::path::PathBuf;

use clap::{ArgAction, Args};
use meanest_job::request::{Predict, Rating};

#[derive(Args)]
#[command(next_help_heading = "Pricing")]
pub struct RatingArgs {
    /// The number of claims in each row
    #[arg(long, value_name = "COLUMN")]
    pub claims: Option<String>,
    /// An earlier model's expected value for each row. The relativities are then loadings on it
    #[arg(long, value_name = "COLUMN")]
    pub offset: Option<String>,
    /// Each row's deductible; a blank is none. The values are then payments, and the results describe whole losses
    #[arg(long, value_name = "COLUMN")]
    pub deductible: Option<String>,
    /// The most that is paid for one of the row's claims; a blank is no limit
    #[arg(long, value_name = "COLUMN")]
    pub limit: Option<String>,
    /// Write every level's relativity as CSV
    #[arg(long, value_name = "FILE")]
    pub relativities: Option<PathBuf>,
    /// Write the rows of the file NEW, each with its estimate, to OUTPUT as CSV
    #[arg(long, num_args = 2, value_names = ["NEW", "OUTPUT"], action = ArgAction::Set)]
    pub predict: Vec<PathBuf>,
}

impl From<RatingArgs> for Rating {
    fn from(args: RatingArgs) -> Self {
        let mut rating = Self::default();
        (rating.claims, rating.offset) = (args.claims, args.offset);
        (rating.deductible, rating.limit) = (args.deductible, args.limit);
        rating.relativities = args.relativities;
        let paths = <[PathBuf; 2]>::try_from(args.predict).ok();
        rating.predict = paths.map(|[new, output]| Predict { new, output });
        rating
    }
}
