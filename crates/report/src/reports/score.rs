use meanest::{Sample, Score};

use super::report::Report;
use crate::documents::score::Document;
use crate::error::Error;
use crate::layout::text;
use crate::notice::{Message, Notice};
use crate::pages::page::Page;
use crate::sql::{Engine, expression};

/// A score, as a formula and as SQL.
#[derive(Debug)]
pub struct ScoreReport(Document);

impl ScoreReport {
    /// The `score` that was fitted to the `past` values of `column`.
    ///
    /// # Errors
    /// If the column's name cannot be written safely in SQL.
    pub fn new(
        column: &str,
        past: &Sample<'_>,
        score: &Score,
        engine: Engine,
    ) -> Result<Self, Error> {
        let sql = expression(score, column, engine)?;
        Ok(Self(Document::new(column, past.count(), score, engine.name(), sql)))
    }

    /// Adds notices about the past data.
    #[must_use]
    pub fn with_notices(mut self, notices: Vec<Notice>) -> Self {
        self.0.warnings.extend(notices);
        self
    }
}

impl Report for ScoreReport {
    fn table(&self) -> String {
        self.0.text()
    }

    fn messages(&self) -> Vec<Message> {
        Message::all(&None, &self.0.warnings).collect()
    }

    fn json(&self) -> Result<String, Error> {
        text::to_json(&self.0)
    }

    fn csv(&self) -> Result<String, Error> {
        self.0.csv().csv()
    }

    fn html(&self) -> Result<String, Error> {
        let mut page = Page::new(&self.0.title(), &self.0.formulas().join(" "), self.messages());
        page.paragraph(&self.0.use_of_sql());
        page.paragraph(&self.0.sql);
        Ok(page.finish())
    }
}
