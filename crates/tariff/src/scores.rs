//! What the rows say of a linear predictor, summed by cell.

/// The first derivative of a log likelihood in the linear predictor, and the information.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    pub gradient: f64,
    pub information: f64,
}

impl Score {
    pub fn times(self, weight: f64) -> Self {
        Self { gradient: weight * self.gradient, information: weight * self.information }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            gradient: self.gradient + other.gradient,
            information: self.information + other.information,
        }
    }

    /// Newton's step, which is 0 where there is no information.
    pub fn step(self) -> f64 {
        if self.information > 0.0 { self.gradient / self.information } else { 0.0 }
    }

    /// The score after the predictor has moved by `step`.
    pub fn after(self, step: f64) -> Self {
        Self { gradient: self.gradient - step * self.information, ..self }
    }
}

/// The sum of one cell's scores, and their moments in the log of the offset.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CellScore {
    pub cell: usize,
    pub gradient: [f64; 2],
    pub information: [f64; 3],
}

/// The scores of the cells that have any, in their order.
#[derive(Clone, Debug, Default)]
pub(super) struct Scores(pub Vec<CellScore>);

impl Scores {
    /// Cells come in their order.
    pub fn add(&mut self, cell: usize, score: Score, log_offset: f64) {
        if self.0.last().is_none_or(|last| last.cell != cell) {
            self.0.push(CellScore { cell, ..CellScore::default() });
        }
        self.0.last_mut().into_iter().for_each(|last| last.add(score, log_offset));
    }
}

impl CellScore {
    fn add(&mut self, Score { gradient, information }: Score, log_offset: f64) {
        self.gradient[0] += gradient;
        self.gradient[1] += gradient * log_offset;
        self.information[0] += information;
        self.information[1] += information * log_offset;
        self.information[2] += information * log_offset * log_offset;
    }

    pub fn seen(&self) -> Seen {
        let information = self.information[0];
        let log_offset = if information > 0.0 { self.information[1] / information } else { 0.0 };
        Seen { information, log_offset }
    }
}

/// A cell's information, and the mean log offset that it comes from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Seen {
    pub information: f64,
    pub log_offset: f64,
}

/// Takes out of some scores the step that they share under these `weights`, and returns it.
pub(super) fn centre(scores: &mut [Score], weights: impl Iterator<Item = f64>) -> f64 {
    let step = scores
        .iter()
        .zip(weights)
        .map(|(score, weight)| score.times(weight))
        .fold(Score::default(), Score::plus)
        .step();
    scores.iter_mut().for_each(|score| *score = score.after(step));
    step
}
