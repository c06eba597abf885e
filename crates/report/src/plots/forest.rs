//! Estimates with their intervals, one to a row.

use plotters::prelude::*;

use super::chart::{Axis, COLOURS, FONT, SIZE, Scale};
use crate::error::Result;

const ROW: i32 = 34;

pub struct Estimate {
    label: String,
    value: f64,
    interval: [f64; 2],
    /// Whether it is an answer, and not there for reference.
    main: bool,
}

impl Estimate {
    pub fn new(label: String, value: f64, interval: [f64; 2], main: bool) -> Self {
        Self { label, value, interval, main }
    }
}

/// `mark` is a value to draw a dashed line at.
pub fn forest(
    axis: &str,
    rows: impl Iterator<Item = Estimate>,
    mark: Option<f64>,
) -> Result<String> {
    let rows: Vec<_> = rows.collect();
    // One wild reference must not flatten the others, so the axis stops a few widths past the answers.
    let main = || rows.iter().filter(|row| row.main).flat_map(|row| row.interval);
    let (low, high) = main()
        .reduce(f64::min)
        .zip(main().reduce(f64::max))
        .unwrap_or((f64::MIN / 16.0, f64::MAX / 16.0));
    let shown = |end: f64| {
        end.max(low - 3.0 * (high - low))
            .min(high + 3.0 * (high - low))
            .clamp(f64::MIN / 4.0, f64::MAX / 4.0)
    };
    let scale = Scale::new(
        &Axis::Linear(String::new()),
        rows.iter().flat_map(|row| row.interval).map(shown).chain(mark),
    );

    let (height, mut svg) = (ROW * rows.len().max(1) as i32, String::new());
    let canvas =
        SVGBackend::with_string(&mut svg, (SIZE.0, height as u32 + 52)).into_drawing_area();
    let mut plot = ChartBuilder::on(&canvas)
        .margin_left(22)
        .margin_right(22)
        .margin_top(6)
        .x_label_area_size(44)
        .build_cartesian_2d(scale.clone(), height..0)?;
    plot.configure_mesh()
        .disable_y_mesh()
        .bold_line_style(RGBColor(230, 230, 230))
        .light_line_style(TRANSPARENT)
        .label_style(FONT)
        .x_label_formatter(&|&tick| scale.label(tick))
        .x_desc(axis)
        .draw()?;
    plot.draw_series(DashedLineSeries::new(
        mark.into_iter().flat_map(|x| [(x, 0), (x, height)]),
        5,
        4,
        BLACK.stroke_width(1),
    ))?;
    for (index, Estimate { label, value, interval, main }) in (0..).zip(&rows) {
        let (y, colour) = (index * ROW + 23, COLOURS[if *main { 0 } else { 2 }]);
        canvas.draw(&PathElement::new(
            [(2, y + 6), (SIZE.0 as i32 - 22, y + 6)],
            RGBColor(215, 215, 215),
        ))?;
        plot.draw_series([PathElement::new(interval.map(|end| (end, y)), colour.stroke_width(3))])?;
        plot.draw_series(
            (shown(*value) == *value).then(|| Circle::new((*value, y), 5, colour.filled())),
        )?;
        let cut = if interval.map(shown) == *interval { "" } else { " (runs off the axis)" };
        canvas.draw(&Text::new(format!("{label}{cut}"), (2, y - 11), FONT))?;
    }
    drop((plot, canvas));
    Ok(svg)
}
