//! The five plots of one sample's tail against its background.

use meanest::evt::Hill;
use meanest::threshold::Fixed;
use meanest::{Background, Estimator, FittedDistribution, HeavyTail, Sample, Tilt};

use super::chart::{Axis, Chart, Mark};
use crate::error::Result;

const SAMPLE: usize = 0;
const FIT: usize = 1;
const BACKGROUND: usize = 2;
const THRESHOLD: usize = 3;
const BINS: usize = 16;

pub struct Subject<'s> {
    pub column: &'s str,
    pub sample: &'s Sample<'s>,
    pub background: Option<&'s Background<'s>>,
    pub fitted: Option<FittedDistribution>,
    /// Whether the fit is the reported method's, and not the default's in its place.
    pub own_fit: bool,
    pub tail: HeavyTail,
    pub level: f64,
}

/// The subject with its modelled tail on the right.
struct Plots {
    axis: String,
    sample: Sample<'static>,
    background: Option<Sample<'static>>,
    fitted: Option<FittedDistribution>,
    threshold: Option<f64>,
    level: f64,
}

impl Subject<'_> {
    /// Each plot's title, SVG and a line on how to read it.
    pub fn plots(&self) -> Result<Vec<(&'static str, String, String)>> {
        let left = self.tail == HeavyTail::Left
            || self.tail == HeavyTail::Both && self.sample.max() <= 0.0;
        let orient = |(value, count): (f64, u64)| (if left { -value } else { value }, count);
        let fitted = self.fitted.clone().map(|it| if left { it.mirrored() } else { it });
        let plots = Plots {
            axis: if left { format!("−{}", self.column) } else { self.column.into() },
            sample: Sample::from_pairs(self.sample.iter().map(orient))?
                .with_binning(self.sample.is_binned()),
            background: self
                .background
                .map(|it| Sample::from_pairs(it.iter().map(orient)))
                .transpose()?,
            threshold: fitted.as_ref().and_then(|it| it.estimate().threshold()),
            fitted,
            level: self.level,
        };
        let whose = if self.own_fit { "" } else { " The fit is the auto method's." };
        let charts = [
            (
                "Survival curves",
                plots.survival(),
                "A heavy tail is a straight line here. Parallel lines mean that the background's tail has the sample's shape.",
            ),
            (
                "The tail before and after tilting",
                plots.histograms(),
                "The tilt reweights the background's tail until it resembles the sample's.",
            ),
            (
                "Estimate against the threshold",
                plots.thresholds(),
                "The tilt at each single threshold. A level stretch means that the choice hardly matters; a drift means bias at the low end.",
            ),
            (
                "Hill plots",
                plots.hill(),
                "Each tail's index, from ever more of its largest values. The two should agree towards the left, where they are also noisiest.",
            ),
            (
                "Tail QQ plot",
                plots.quantiles(),
                "The sample's largest values against the fit's. Points near the line mean a good fit; the last few always scatter.",
            ),
        ];
        let drawn = charts.into_iter().filter_map(|(title, chart, reading)| {
            Some((title, chart.filter(|it| !it.is_empty())?, reading))
        });
        drawn
            .map(|(title, chart, reading)| {
                Ok((
                    title,
                    chart.svg()?,
                    reading.to_owned() + if title == "Hill plots" { "" } else { whose },
                ))
            })
            .collect()
    }
}

/// About `count` whole numbers from 1 to `last`, evenly spread in their logarithm.
fn ranks(last: u64, count: u32) -> Vec<u64> {
    let mut ranks: Vec<u64> = (0..=count)
        .map(|i| (last as f64).powf(f64::from(i) / f64::from(count)).round() as u64)
        .collect();
    ranks.dedup();
    ranks.retain(|rank| (1..=last).contains(rank));
    ranks
}

/// The share of a sample at or above some of its positive values, from the largest down. The smallest tenth of them
/// would only stretch the axis.
fn survival_of(sample: &Sample, count: u32) -> Vec<(f64, f64)> {
    let ordered = sample.ordered();
    let mut values: Vec<f64> = ranks(sample.positive_count() - sample.positive_count() / 10, count)
        .into_iter()
        .map(|rank| ordered.largest(rank))
        .collect();
    values.dedup();
    values
        .into_iter()
        .map(|value| (value, ordered.count_above(value.next_down()) as f64 / sample.count() as f64))
        .collect()
}

impl Plots {
    fn chart(&self, y: Axis) -> Chart {
        Chart::new(Axis::Log(self.axis.clone()), y)
    }

    /// Whether the fit changes at its threshold. The default's does not: it only tests its fit there.
    fn splices(&self) -> bool {
        self.fitted.as_ref().is_some_and(|fitted| fitted.estimate().method() != "auto")
    }

    fn survival(&self) -> Option<Chart> {
        let mut chart = self.chart(Axis::Log("share at or above".into()));
        let (ours, theirs) = (
            survival_of(&self.sample, 70),
            self.background.as_ref().map(|it| survival_of(it, 150)).unwrap_or_default(),
        );
        let mut values: Vec<f64> = ours
            .iter()
            .chain(&theirs)
            .map(|point| point.0)
            .filter(|&x| ours.last().is_some_and(|low| x >= low.0))
            .collect();
        values.sort_by(f64::total_cmp);
        chart.add("background", Mark::Line, BACKGROUND, theirs);
        chart.add("sample", Mark::Dots, SAMPLE, ours);
        chart.add(
            "fit",
            Mark::Line,
            FIT,
            self.fitted
                .iter()
                .flat_map(|it| values.iter().map(|&x| (x, it.survival(x.next_down())))),
        );
        chart.add(
            "threshold",
            Mark::Rule,
            THRESHOLD,
            self.threshold.filter(|_| self.splices()).map(|threshold| (threshold, 1.0)),
        );
        Some(chart)
    }

    fn histograms(&self) -> Option<Chart> {
        let (start, background, fitted) = (
            self.threshold.filter(|&it| it > 0.0)?,
            self.background.as_ref()?,
            self.fitted.as_ref()?,
        );
        let end = self
            .sample
            .max()
            .max(fitted.inverse_cdf(1.0 - fitted.survival(start) / 500.0))
            .next_up();
        let edges: Vec<f64> = (0..=BINS)
            .map(|i| (start.ln() + (end.ln() - start.ln()) * i as f64 / BINS as f64).exp())
            .collect();
        // Rounding must not move the tail's own ends across a pile of ties.
        let edges: Vec<f64> =
            [start].into_iter().chain(edges[1..BINS].iter().copied()).chain([end]).collect();
        let outline = |above: &dyn Fn(f64) -> f64| {
            let bar = |pair: &[f64]| {
                [pair[0], pair[1]]
                    .map(|edge| (edge, (above(pair[0]) - above(pair[1])) / above(start)))
            };
            [(start, 0.0)]
                .into_iter()
                .chain(edges.windows(2).flat_map(bar))
                .chain([(end, 0.0)])
                .collect::<Vec<_>>()
        };
        let mut chart = self.chart(Axis::Linear("share of the tail".into()));
        chart.add(
            "sample",
            Mark::Area,
            SAMPLE,
            outline(&|x| self.sample.ordered().count_above(x) as f64),
        );
        chart.add(
            "background",
            Mark::Line,
            BACKGROUND,
            outline(&|x| background.ordered().count_above(x) as f64),
        );
        chart.add("after tilting", Mark::Line, FIT, outline(&|x| fitted.survival(x)));
        Some(chart)
    }

    fn thresholds(&self) -> Option<Chart> {
        let background = Background::prepared(self.background.clone()?);
        let mut thresholds: Vec<f64> = ranks(self.sample.positive_count() * 9 / 10, 40)
            .into_iter()
            .filter(|&rank| rank >= 5)
            .map(|rank| self.sample.ordered().largest(rank + 1))
            .collect();
        thresholds.dedup();
        let fit = |&threshold: &f64| {
            let found =
                Tilt::new(Fixed(threshold)).estimate(&self.sample, Some(&background)).ok()?;
            Some((threshold, found.mean(), found.interval(self.level).ok()?))
        };
        let fits: Vec<_> = thresholds.iter().filter_map(fit).collect();
        let span = [fits.first()?.0, fits.last()?.0];
        let mut chart = Chart::new(
            Axis::Log("threshold".into()),
            Axis::Linear(format!("mean of {}", self.axis)),
        );
        let band = fits
            .iter()
            .map(|it| (it.0, it.2.low()))
            .chain(fits.iter().rev().map(|it| (it.0, it.2.high())));
        chart.add("its interval", Mark::Area, FIT, band);
        chart.add(
            "tilt",
            if fits.len() > 1 { Mark::Line } else { Mark::Dots },
            FIT,
            fits.iter().map(|it| (it.0, it.1)),
        );
        chart.add(
            "fit",
            Mark::Dashed,
            SAMPLE,
            self.fitted.iter().flat_map(|it| span.map(|x| (x, it.mean()))),
        );
        chart.add(
            "plain mean",
            Mark::Dashed,
            BACKGROUND,
            span.map(|x| (x, self.sample.moments().mean())),
        );
        Some(chart)
    }

    fn hill(&self) -> Option<Chart> {
        let mut chart = Chart::new(
            Axis::Log("share of the positive values used".into()),
            Axis::Linear("tail index".into()),
        );
        for (name, colour, sample) in [
            ("background", BACKGROUND, self.background.as_ref()),
            ("sample", SAMPLE, Some(&self.sample)),
        ] {
            let Some(sample) = sample else { continue };
            let (mut path, positives, mut next) =
                (Hill::path(sample), sample.positive_count() as f64, 5.0);
            path.retain(|hill| {
                let count = hill.exceedances() as f64;
                let kept = count >= next && count <= 0.6 * positives;
                next = if kept { 1.06 * count } else { next };
                kept
            });
            let points =
                path.iter().map(|hill| (hill.exceedances() as f64 / positives, hill.tail_index()));
            chart.add(name, if path.len() > 1 { Mark::Line } else { Mark::Dots }, colour, points);
        }
        Some(chart)
    }

    fn quantiles(&self) -> Option<Chart> {
        let (fitted, ordered) = (self.fitted.as_ref()?, self.sample.ordered());
        let count = ordered.count_above(self.threshold.unwrap_or(0.0).max(0.0));
        let point = |rank: u64| {
            (
                fitted.inverse_cdf(1.0 - (rank as f64 - 0.5) / self.sample.count() as f64),
                ordered.largest(rank),
            )
        };
        let points: Vec<_> = ranks(count, 90).into_iter().map(point).collect();
        let ends = [points.first()?.0.max(points.first()?.1), points.last()?.1];
        let mut chart = Chart::new(
            Axis::Log(format!("fitted {}", self.axis)),
            Axis::Log(format!("observed {}", self.axis)),
        );
        chart.add("equal", Mark::Line, FIT, ends.map(|end| (end, end)));
        chart.add("sample", Mark::Dots, SAMPLE, points);
        Some(chart)
    }
}
