//! Which settings go together.

use meanest::rating::RowKind;
use meanest_read::{Message, Note};

use super::Inputs;
use crate::error::{Error, Result, advice};
use crate::request::{Backtest, Compare, Estimate, Holdout, Method, Request};

pub fn check(request: &Request, inputs: Inputs) -> Result<Vec<Note>> {
    let mut given = request.given();
    given.extend(inputs.has_background.then_some("background"));
    let mut rules = Rules { given, notes: Vec::new() };
    rules.inputs(request, inputs)?;
    rules.excludes("unit", "count_column", "a row that stands for many has no one identifier")?;
    match request {
        Request::Estimate(it) => rules.estimate(it, inputs)?,
        Request::Compare(it) => rules.compare(it)?,
        Request::Plan(_) => rules.plan()?,
        Request::Score(_) => rules.groups(false),
        Request::Backtest(it) => rules.backtest(it)?,
        Request::Summarize(_) => rules.groups(rules.has("by")),
        Request::Sql(_) => {}
    }
    rules.needs("background_column", "background")?;
    Ok(rules.notes)
}

struct Rules {
    /// The settings that differ from their defaults.
    given: Vec<&'static str>,
    notes: Vec<Note>,
}

/// The rules of each job.
impl Rules {
    fn inputs(&self, request: &Request, inputs: Inputs) -> Result<()> {
        let (counts, wanted, takes_background) = match request {
            Request::Estimate(_) | Request::Backtest(_) => (1..=1, "one table", true),
            Request::Compare(_) => (1..=usize::MAX, "one table or more", true),
            Request::Plan(_) | Request::Score(_) => (1..=1, "one table", false),
            Request::Summarize(_) => (1..=usize::MAX, "one table or more", false),
            Request::Sql(_) => (0..=0, "no table", false),
        };
        let job = Message::new(request.name());
        let found = format!(" reads {wanted}, and was given {}", inputs.data);
        refuse_if(!counts.contains(&inputs.data), job.clone().text(found))?;
        refuse_if(
            inputs.has_background && !takes_background,
            job.advice(" takes no {background}"),
        )?;
        let sheets_are_arms =
            matches!(request, Request::Compare(_)) && inputs.data == 1 && !self.has("by");
        refuse_if(
            request.reading().is_some_and(|it| it.sheet.len() > 1) && !sheets_are_arms,
            advice(
                "give {sheet} once; only `compare` on one workbook, without {by}, takes several",
            ),
        )
    }

    fn estimate(&mut self, request: &Estimate, inputs: Inputs) -> Result<()> {
        let method = request.estimator.method();
        let named = || Message::default().setting("method", method.name());
        self.rating(request, inputs)?;
        self.needs("draw_count", "draws")?;
        refuse_if(
            method != Method::Tilt && (self.has("kappa") || self.has("fit")),
            advice("{kappa} and {fit} apply to {method tilt}, not ").text(method.name()),
        )?;
        refuse_if(
            (method == Method::Auto || !method.has_tail()) && self.has("threshold"),
            named().advice(" takes no {threshold}; drop it, or use {method tilt}"),
        )?;
        refuse_if(
            method == Method::Tilt && !self.has("background") && !self.has("by"),
            advice(
                "the tilt borrows a tail: give {background FILE}, or {by NAME} to borrow from other groups",
            ),
        )?;
        refuse_if(
            method == Method::Credibility && !self.has("by"),
            advice("credibility weighs groups against each other: give {by NAME}"),
        )?;
        refuse_if(
            request.distribution.is_needed()
                && !method.of_one_sample().is_some_and(meanest::Method::has_distribution),
            named().text(" estimates only the mean; use auto, tilt or pareto for the distribution"),
        )?;

        if self.has("background") && !request.estimator.borrows() {
            let message = named().advice(" makes no use of {background}.");
            self.notes.push(Note::with_message("background_unused", message));
        }
        self.unused_if(!method.has_tail(), "tail", named().text(" treats no tail"));
        self.unused_if(!method.has_tail(), "balance", named().text(" adds up already"));
        let is_random = self.has("bootstrap") || self.has("draws");
        self.unused_if(!is_random, "seed", advice("only {bootstrap} and {draws} are random"));
        self.groups(self.has("by"));
        Ok(())
    }

    /// The settings of a tariff, and those that it cannot take.
    fn rating(&self, request: &Estimate, inputs: Inputs) -> Result<()> {
        let is_tariff = request.is_tariff() || inputs.has_rater;
        let no_factors = "only a tariff has them: give several {by}, or one with {claims}, {offset}, {deductible}, {limit} or {rows}";
        refuse_if(
            self.has("relativities") && !(is_tariff && self.has("by")),
            advice("{relativities} are those of rating factors, and ").advice(no_factors),
        )?;
        if !is_tariff {
            self.needs("balance", "by")?;
            return self.needs("predict", "by");
        }
        let selectors = ["claims", "offset", "deductible", "limit", "rows"];
        let cause = match selectors.into_iter().find(|name| self.has(name)) {
            Some(name) => Message::default().setting(name, ""),
            None => advice("a second {by}"),
        };
        let refusals = [
            ("method", request.estimator.method() != Method::Auto, "only auto fits a tariff"),
            (
                "background",
                self.has("background"),
                "a tariff borrows from its own book; add those rows to it, with a factor that tells them apart",
            ),
            ("tail", self.has("tail"), "a tariff is for amounts that cannot be negative"),
            (
                "bootstrap",
                self.has("bootstrap"),
                "a tariff's cells are fitted together, so none can be resampled alone",
            ),
        ];
        for (name, is_wrong, reason) in refusals {
            let both = Message::default()
                .setting(name, "")
                .text(" cannot be used with ")
                .then(cause.clone());
            refuse_if(is_wrong, both.text(format!(": {reason}")))?;
        }
        for terms in ["deductible", "limit"] {
            self.excludes(terms, "unit", "it holds for each claim, and not for a unit's sum")?;
        }
        Ok(())
    }

    fn compare(&mut self, request: &Compare) -> Result<()> {
        self.groups(true);
        self.needs("by", "control")?;
        self.excludes("per", "background", "a background has no denominators")?;
        self.excludes("ratio", "background", "a background has no denominators")?;
        self.excludes("ratio", "per", "each ratio has a denominator of its own")?;
        self.needs("looks", "sequential")?;
        refuse_if(
            request.ratio.iter().any(|ratio| ratio.top == ratio.bottom),
            advice(
                "the top and the bottom of a {ratio} are the same column, so it is always 1; change one",
            ),
        )?;
        refuse_if(
            self.has("background_column") && request.column.len() > 1,
            advice("{background_column} names one column, so it needs a single {column}"),
        )
    }

    fn plan(&mut self) -> Result<()> {
        refuse_if(
            self.has("lift") == self.has("units"),
            advice(
                "give either {lift}, to find the units that it needs, or {units}, to find the lift",
            ),
        )?;
        self.groups(false);
        Ok(())
    }

    fn backtest(&mut self, request: &Backtest) -> Result<()> {
        self.groups(self.has("by"));
        if let Some(holdout) = &request.holdout {
            // The tariff would refuse this, and the other methods be scored without it.
            refuse_if(
                request.rows == Some(RowKind::Claims) && (self.has("per") || self.has("offset")),
                advice(
                    "a listing of claims has no exposure or offset; drop {rows claims}, or {per} and {offset}",
                ),
            )?;
            return self.holdout(holdout);
        }
        self.needs("group", "by")?;
        self.needs("claims", "holdout")?;
        self.needs("offset", "holdout")?;
        self.needs("rows", "holdout")?;
        refuse_if(
            request.by.len() > 1,
            advice("samples are drawn from the groups of one {by}; give {holdout} to use several"),
        )?;
        refuse_if(
            self.has("per"),
            advice("samples are drawn without exposures; give {holdout} to use {per}"),
        )?;
        refuse_if(
            !self.has("sample_size"),
            advice("give {sample_size N} to draw samples, or {holdout} to predict unseen rows"),
        )
    }

    fn holdout(&self, holdout: &Holdout) -> Result<()> {
        for name in
            ["sample_size", "replicates", "group", "history", "background", "background_column"]
        {
            self.excludes("holdout", name, "a holdout predicts every group, and draws no samples")?;
        }
        refuse_if(!self.has("by"), advice("{holdout} scores the rates of groups: give {by NAME}"))?;
        refuse_if(
            *holdout != Holdout::Halves && self.has("seed"),
            advice("leaving out a column's values draws nothing at random; remove {seed}"),
        )
    }

    /// The reader's settings that concern groups.
    fn groups(&mut self, has_groups: bool) {
        let none = || advice("there are no groups");
        self.unused_if(!has_groups, "relabel", none());
        self.unused_if(!has_groups, "mixed_units", none());
        self.unused_if(
            has_groups && !self.has("unit"),
            "mixed_units",
            advice("there is no {unit}"),
        );
    }
}

/// The kinds of rule.
impl Rules {
    fn has(&self, name: &str) -> bool {
        self.given.contains(&name)
    }

    fn needs(&self, name: &'static str, needed: &'static str) -> Result<()> {
        let message = Message::default().setting(name, "").text(" needs ").setting(needed, "");
        refuse_if(self.has(name) && !self.has(needed), message)
    }

    fn excludes(&self, name: &'static str, other: &'static str, reason: &str) -> Result<()> {
        let both = Message::default().setting(name, "").text(" cannot be used with ");
        let message = both.setting(other, "").text(format!(": {reason}; drop one of them"));
        refuse_if(self.has(name) && self.has(other), message)
    }

    fn unused_if(&mut self, is_unused: bool, name: &'static str, reason: Message) {
        self.notes.extend((is_unused && self.has(name)).then(|| super::unused(name, reason)));
    }
}

fn refuse_if(is_wrong: bool, message: Message) -> Result<()> {
    if is_wrong { Err(Error::request(message)) } else { Ok(()) }
}
