//! One module to a job. Each reads its data, and returns the work that is left: the library's, and a report's.

mod arms;
mod backtest;
mod book;
mod compare;
mod data;
mod estimate;
mod holdout;
mod labels;
mod metric;
mod plan;
mod pooling;
mod score;
mod summary;

pub use self::data::Data;
use crate::error::Result;
use crate::outcome::Product;
use crate::request::Request;

/// What is left of a job when its data have been read. It borrows nothing, and writes the job's files.
pub type Work = Box<dyn FnOnce() -> Result<Product> + Send>;

/// `request` has been checked.
pub fn read(request: Request, data: &mut Data<'_>) -> Result<Work> {
    match request {
        Request::Estimate(request) => estimate::read(*request, data),
        Request::Compare(request) => compare::read(*request, data),
        Request::Plan(request) => plan::read(*request, data),
        Request::Score(request) => score::read(*request, data),
        Request::Backtest(request) if request.holdout.is_some() => holdout::read(*request, data),
        Request::Backtest(request) => backtest::read(*request, data),
        Request::Summarize(request) => summary::read(*request, data),
        Request::Sql(request) => Ok(Box::new(move || summary::sql(&request))),
    }
}
