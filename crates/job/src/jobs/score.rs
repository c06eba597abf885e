use meanest_read::Message;
use meanest_report::{Notice, ScoreReport};

use super::data::{Data, columns};
use super::{Work, metric};
use crate::error::{Error, Result};
use crate::outcome::Product;
use crate::request::Score;

/// With fewer positive values than this, under five lie past the bend.
const FEW_POSITIVES: u64 = 200;

pub fn read(request: Score, data: &mut Data<'_>) -> Result<Work> {
    let mut columns = columns(&request.column, &None);
    columns.unit.clone_from(&request.unit);
    let metric = data.read_one(&columns, &request.reading, None)?;
    Ok(Box::new(move || {
        let past = metric
            .groups
            .first()
            .ok_or_else(|| Error::data(Message::new("no values were read")))?;
        let score = meanest::Score::fit(&past.sample)?;
        let mut notices = metric::notices(&metric);
        let count = past.sample.positive_count();
        if count < FEW_POSITIVES {
            let text = format!(
                "Positive past values: only {count}. So the score's bend is rough; give more past data."
            );
            notices.push(Notice::new("few_buyers", text));
        }
        if past.sample.min() < 0.0 && score.losses.is_none() {
            let text = "The past has too few negative values to fit a score to, so each will count in full.";
            notices.push(Notice::new("few_losses", text));
        }
        let report = ScoreReport::new(&metric.name, &past.sample, &score, request.dialect)?;
        Ok(Product::Report(Box::new(report.with_notices(notices))))
    }))
}
