//! What each method predicts for a book's rows, from those of one fold.

use super::folds::Folds;
use super::predictor::Predictor;
use super::standings::Predictions;
use crate::Error;
use crate::tariff::{Glm, Model, Row, Rows};

/// The methods that are compared on these rows. Beside an offset, a cell's plain mean gives way to the offset alone.
pub(super) fn methods(rows: &Rows) -> [Predictor; 5] {
    let plain = if rows.given.offset { Predictor::Offset } else { Predictor::Mean };
    [Predictor::Auto, Predictor::Glm, Predictor::Credibility, Predictor::CappedCredibility, plain]
}

/// Fits every method to one fold's training rows, and calls `fitted` after each. A "group" is a run of rows rated alike.
pub(super) fn predict(
    rows: &Rows,
    folds: &Folds,
    fold: usize,
    fitted: &impl Fn() -> Result<(), Error>,
) -> Result<Predictions, Error> {
    let counts = folds.training_counts(fold, rows.rows.len());
    let training = rows.with_counts(&counts);
    let (value, exposure) = (training.sum(|row| row.value), training.sum(|row| row.exposure));
    if value == 0.0 || exposure == 0.0 {
        return Err(Predictions::NOTHING_TO_TRAIN_ON);
    }
    let rated = Vec::from_iter(rows.rows.chunk_by(Row::is_rated_like).map(|alike| &alike[0]));
    let rates = |method: Predictor| {
        let loadings = loadings(method, rows.with_counts(&counts), &rated);
        let rate = |(loading, row): (f64, &&Row)| loading * rows.volume_per_exposure(row);
        fitted().map(|()| loadings.map(|each| each.into_iter().zip(&rated).map(rate).collect()))
    };
    let mut is_seen = vec![false; rows.design.cells()];
    training.rows.iter().for_each(|row| is_seen[row.cell] |= row.exposure > 0.0);
    Ok(Predictions {
        flat: value / exposure,
        seen: rated.iter().map(|row| is_seen[row.cell]).collect(),
        rates: methods(rows).into_iter().map(rates).collect::<Result<_, _>>()?,
    })
}

/// The expected value per unit of volume of each of the `rated` rows.
fn loadings(method: Predictor, training: Rows, rated: &[&Row]) -> Result<Vec<f64>, Error> {
    let flat = training.sum(|row| row.value) / training.sum(|row| row.volume);
    Ok(match method {
        Predictor::Auto => {
            let model = Model::fit(training)?;
            rated.iter().map(|row| model.loading_of(row)).collect()
        }
        Predictor::Glm => {
            let glm = Glm::fit(&training)?;
            rated.iter().map(|row| glm.loading(&training, row)).collect()
        }
        Predictor::Offset => vec![flat; rated.len()],
        of_groups => {
            let groups = training.by_cell().map(|rows| Row::group(rows, Some(|row| row.volume)));
            let rates = of_groups.rates(&groups.collect::<Result<Vec<_>, _>>()?)?;
            let mut by_cell = vec![flat; training.design.cells()];
            training.by_cell().zip(rates).for_each(|(rows, rate)| by_cell[rows[0].cell] = rate);
            rated.iter().map(|row| by_cell[row.cell]).collect()
        }
    })
}
