//! A comparison as aligned text and as CSV.

use meanest::compare::MetricKind;
use serde_json::json;

use super::{Arm, Difference, Document, Metric, Warning};
use crate::documents::common::{BINNED, adjusted_for, codes, measure};
use crate::layout::grid::{Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::text;

impl Document {
    /// The arms, the comparisons, and the reference results.
    pub fn grids(&self, metric: &Metric) -> [Grid; 3] {
        let style = self.style(metric);
        [
            self.arms_grid(metric, style),
            self.comparisons_grid(metric, style),
            self.references_grid(metric, style),
        ]
    }

    /// The precision of the differences, or of the arms if the differences are exact.
    pub(super) fn style(&self, metric: &Metric) -> Style {
        let effects = || self.comparisons_of(&metric.column).flat_map(|it| [&it.model, &it.plain]);
        let differences = || effects().map(|it| it.difference.difference_interval);
        let are_exact = differences().all(|[low, high]| low == high);
        Style::of(
            differences()
                .chain(self.arms_of(&metric.column).filter(|_| are_exact).map(|arm| arm.interval)),
        )
    }

    pub(super) fn interval_heading(&self) -> String {
        format!("{} interval", number::level(self.level))
    }

    fn arms_grid(&self, metric: &Metric, style: Style) -> Grid {
        let figure = match metric.kind {
            MetricKind::Ratio => "ratio",
            MetricKind::Binary => "share",
            _ => "mean",
        };
        let mut grid = Grid::new([
            "arm",
            "units",
            figure,
            &self.interval_heading(),
            &format!("plain {figure}"),
        ]);
        for arm in self.arms_of(&metric.column) {
            let figures =
                [style.number(arm.mean), style.range(arm.interval), style.number(arm.sample_mean)];
            grid.push([text::label(&arm.group), number::count(arm.n)].into_iter().chain(figures));
        }
        grid
    }

    fn comparisons_grid(&self, metric: &Metric, style: Style) -> Grid {
        let (against, interval) =
            (format!("against {}", text::label(&self.control)), self.interval_heading());
        let mut grid = Grid::new([
            &against,
            "difference",
            &interval,
            "lift",
            &interval,
            "p-value",
            "adjusted",
        ]);
        for it in self.comparisons_of(&metric.column) {
            let mut adjusted = Some(number::p_value(it.adjusted_p_value));
            for (label, effect) in it.results(metric.kind) {
                let [difference, range, p_value] = effect.difference.cells(style);
                let [lift, lift_range] = effect.lift_cells();
                grid.push(
                    [label, difference, range, lift, lift_range, p_value]
                        .into_iter()
                        .chain(adjusted.take()),
                );
            }
        }
        grid
    }

    fn references_grid(&self, metric: &Metric, style: Style) -> Grid {
        let mut grid =
            Grid::new(["for reference", "difference", &self.interval_heading(), "p-value"]);
        for it in self.comparisons_of(&metric.column) {
            for (name, reference) in it.references(metric.kind) {
                grid.push(
                    [format!("{}, {name}", text::label(&it.group))]
                        .into_iter()
                        .chain(reference.cells(style)),
                );
            }
        }
        grid
    }

    /// What a metric measures, such as "mean of spend".
    pub fn measure(&self, metric: &Metric) -> String {
        let is_own = |(top, bottom): &&(String, String)| metric.column == format!("{top}/{bottom}");
        match self.ratios.iter().find(is_own) {
            Some((top, bottom)) => measure(top, metric.kind, Some(bottom)),
            None => measure(&metric.column, metric.kind, self.per.as_deref()),
        }
    }

    pub fn title(&self, metric: &Metric) -> String {
        text::capitalised(&self.measure(metric)) + &adjusted_for(&self.covariates)
    }

    pub fn text(&self) -> String {
        let scorecard = self.scorecard().map(|grid| grid.text());
        let sections = self.metrics.iter().map(|metric| self.section(metric));
        let notes = self.design_notes().into_iter().map(|note| text::wrapped(&note));
        let parts = Vec::from_iter(scorecard.into_iter().chain(sections).chain(notes));
        parts.join("\n") + if self.arms.iter().any(|arm| arm.binned) { BINNED } else { "" }
    }

    fn section(&self, metric: &Metric) -> String {
        let [arms, comparisons, references] = self.grids(metric).map(|grid| grid.text());
        let findings = self.findings(metric).iter().map(|finding| text::wrapped(finding)).collect();
        let split = metric.sample_ratio_p_value.map(|p_value| {
            format!("Arm sizes against the expected split: p-value {}\n", number::p_value(p_value))
        });
        let parts = [self.title(metric) + "\n", arms, comparisons, findings, references];
        let segments = self.segments_grid(metric).map(|grid| {
            let remarks = self.segment_remarks(metric).iter().map(|it| text::wrapped(it)).collect();
            [grid.text(), remarks]
        });
        Vec::from_iter(parts.into_iter().chain(segments.into_iter().flatten()).chain(split))
            .join("\n")
    }

    pub fn csv(&self) -> Grid {
        let compared = "difference difference_interval lift lift_interval p_value adjusted_p_value \
                        welch/difference welch/difference_interval welch/p_value \
                        capped/difference capped/difference_interval capped/p_value";
        let columns = [
            fields("/arm", "column group n mean interval sample_mean"),
            fields("/it", compared),
            fields("", "warnings"),
            fields("/it", "evidence tipping_point/change tipping_point/ruled_out"),
            fields(
                "/it",
                "plain/difference plain/difference_interval plain/lift plain/lift_interval plain/p_value",
            ),
            fields("/it", "plain_weight segment margin/evidence heterogeneity/p_value"),
        ];
        let mut comparisons = self.wholes().peekable();
        let record = |arm: &Arm| {
            let concerns = |it: &&Warning| {
                it.column == arm.column && it.group.as_ref().is_none_or(|group| *group == arm.group)
            };
            let warnings = codes(self.warnings.iter().filter(concerns).map(|it| &it.notice));
            let comparison =
                comparisons.next_if(|it| (&it.column, &it.group) == (&arm.column, &arm.group));
            json!({"arm": arm, "it": comparison, "warnings": warnings})
        };
        let within = self.comparisons.iter().filter(|it| it.segment.is_some()).map(|it| {
            let arm = json!({"column": it.column, "group": it.group, "n": self.units_of(it)});
            json!({"arm": arm, "it": it})
        });
        Grid::of_fields(self.arms.iter().map(record).chain(within), &columns.concat())
    }
}

impl Difference {
    /// Its value, its interval and its p-value.
    fn cells(&self, style: Style) -> [String; 3] {
        [
            style.number(self.difference),
            style.range(self.difference_interval),
            number::p_value(self.p_value),
        ]
    }
}
