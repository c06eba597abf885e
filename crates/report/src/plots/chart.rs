//! Line and point charts as SVG.

#![allow(missing_docs, clippy::missing_errors_doc, reason = "it is public only for the benchmarks")]

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;

use crate::error::Result;

/// Small enough that the text stays readable when a phone shows the whole width.
pub const SIZE: (u32, u32) = (440, 330);
pub const FONT: (&str, u32) = ("sans-serif", 16);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(90, 90, 90),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dashed,
    Dots,
    /// A filled polygon.
    Area,
    /// A dashed vertical line through the first point's x.
    Rule,
}

struct Series {
    label: String,
    mark: Mark,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
}

/// An axis: its label, and how values are placed along it.
pub enum Axis {
    Linear(String),
    Log(String),
}

pub struct Chart {
    axes: [Axis; 2],
    series: Vec<Series>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { axes: [x, y], series: Vec::new() }
    }

    /// Adds a series in one of [`COLOURS`]. An empty label keeps it out of the legend.
    /// Points that the axes cannot place, such as 0 on a log scale, are not drawn.
    pub fn add(
        &mut self,
        label: &str,
        mark: Mark,
        colour: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        let place = |axis: &Axis, value: f64| match axis {
            Axis::Linear(_) => Some(value).filter(|value| value.abs() < f64::MAX / 4.0),
            Axis::Log(_) => Some(value.log10()).filter(|value| value.is_finite()),
        };
        let placed = points
            .into_iter()
            .filter_map(|(x, y)| place(&self.axes[0], x).zip(place(&self.axes[1], y)));
        let (points, colour): (Vec<_>, _) = (placed.collect(), COLOURS[colour % COLOURS.len()]);
        if !points.is_empty() {
            self.series.push(Series { label: label.into(), mark, colour, points });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    pub fn svg(&self) -> Result<String> {
        let points = |rules: bool| {
            self.series
                .iter()
                .filter(move |it| rules || it.mark != Mark::Rule)
                .flat_map(|it| &it.points)
        };
        let x = Scale::new(&self.axes[0], points(true).map(|point| point.0));
        let y = Scale::new(&self.axes[1], points(false).map(|point| point.1));
        let mut svg = String::new();
        let canvas = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        canvas.fill(&WHITE)?;
        let legend_height = self.draw_legend(&canvas)?;
        let widest = y.ticks.iter().map(|&tick| y.label(tick).len()).max().unwrap_or(0) as u32;
        let mut plot = ChartBuilder::on(&canvas)
            .margin_top(legend_height)
            .margin_right(22)
            .x_label_area_size(44)
            .y_label_area_size(32 + 8 * widest)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let [x_title, y_title] =
            self.axes.each_ref().map(|(Axis::Linear(title) | Axis::Log(title))| title);
        plot.configure_mesh()
            .bold_line_style(RGBColor(230, 230, 230))
            .light_line_style(TRANSPARENT)
            .label_style(FONT)
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .x_desc(x_title)
            .y_desc(y_title)
            .draw()?;
        for Series { mark, colour, points, .. } in &self.series {
            let dashed = |points| DashedLineSeries::new(points, 6, 4, colour.stroke_width(2));
            match mark {
                Mark::Line => {
                    plot.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))
                }
                Mark::Dashed => plot.draw_series(dashed(points.clone())),
                Mark::Rule => plot.draw_series(dashed(vec![
                    (points[0].0, y.range.start),
                    (points[0].0, y.range.end),
                ])),
                Mark::Dots => plot.draw_series(
                    points.iter().map(|&at| Circle::new(at, 3, colour.mix(0.75).filled())),
                ),
                Mark::Area => plot.draw_series([Polygon::new(points.clone(), colour.mix(0.22))]),
            }?;
        }
        drop((plot, canvas));
        Ok(svg)
    }

    /// Draws the legend above the plot, where it hides nothing, and returns its height.
    fn draw_legend(
        &self,
        canvas: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
    ) -> Result<i32> {
        let (mut x, mut y) = (8, 12);
        for Series { label, mark, colour, .. } in
            self.series.iter().filter(|series| !series.label.is_empty())
        {
            let width = 36 + 7 * label.chars().count() as i32;
            if x + width > SIZE.0 as i32 {
                (x, y) = (8, y + 18);
            }
            let stroke =
                |from, to| PathElement::new([(x + from, y), (x + to, y)], colour.stroke_width(2));
            match mark {
                Mark::Line => canvas.draw(&stroke(0, 18)),
                Mark::Dashed | Mark::Rule => {
                    canvas.draw(&stroke(0, 7)).and_then(|()| canvas.draw(&stroke(11, 18)))
                }
                Mark::Dots => canvas.draw(&Circle::new((x + 9, y), 3, colour.filled())),
                Mark::Area => canvas.draw(&Rectangle::new(
                    [(x, y - 5), (x + 18, y + 5)],
                    colour.mix(0.22).filled(),
                )),
            }?;
            canvas.draw(&Text::new(label.as_str(), (x + 23, y - 5), FONT))?;
            x += width;
        }
        Ok(y + 16)
    }
}

/// An axis's extent and round-numbered ticks. A log axis holds logarithms.
#[derive(Clone)]
pub struct Scale {
    range: Range<f64>,
    ticks: Vec<f64>,
    log: bool,
}

impl Scale {
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values
            .fold(None, |ends, v| {
                Some(ends.map_or((v, v), |(a, b): (f64, f64)| (a.min(v), b.max(v))))
            })
            .unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = if high - low > 1e-9 * size {
            0.03 * (high - low)
        } else {
            0.1 * size + f64::from(size == 0.0)
        };
        let (range, log) = (low - margin..high + margin, matches!(axis, Axis::Log(_)));
        let span = range.end - range.start;
        let mut ticks = if !log || span > 2.2 {
            round_steps(&range, if log { 1.0 } else { 0.0 })
        } else if span > 0.8 {
            let decades = (0..4).map(|decade| range.start.floor() + f64::from(decade));
            decades
                .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit: f64| decade + digit.log10()))
                .collect()
        } else {
            round_steps(&(10_f64.powf(range.start)..10_f64.powf(range.end)), 0.0)
                .iter()
                .map(|tick| tick.log10())
                .collect()
        };
        ticks.retain(|tick| range.contains(tick));
        Self { range, ticks, log }
    }

    pub fn label(&self, tick: f64) -> String {
        let value = if self.log { 10_f64.powf(tick) } else { tick };
        let tidy = |value: f64| format!("{value:.9e}").parse::<f64>().unwrap_or(value) + 0.0;
        match tidy(value).abs() {
            0.0 => "0".into(),
            1e-3..1e4 => tidy(value).to_string(),
            1e4..1e6 => format!("{}k", tidy(value / 1e3)),
            1e6..1e9 => format!("{}M", tidy(value / 1e6)),
            _ => format!("{:e}", tidy(value)),
        }
    }
}

/// About five multiples of 1, 2 or 5 times a power of ten, at least `least` apart.
fn round_steps(range: &Range<f64>, least: f64) -> Vec<f64> {
    let rough = ((range.end - range.start) / 6.0).max(least);
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * power);
    (0..8).map(|i| ((range.start / step).ceil() + f64::from(i)) * step).collect()
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        from + (share.clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
