use meanest::plan::Goal;

use super::page::Page;
use crate::documents::plan::{Document, Point};
use crate::error::Result;
use crate::plots::chart::{Axis, Chart, Mark};

pub fn page(document: &Document) -> Result<String> {
    let mut page = Page::new(&document.title(), &document.headline(), document.messages());
    page.table(&document.grid());
    page.note(&document.basis());
    let reading = "Each dot is the share of 200 simulated experiments that found the lift. The dashed line is the power asked for.";
    page.figures([("Power", power_curves(document)?, reading.into())]);
    Ok(page.finish())
}

fn power_curves(document: &Document) -> Result<String> {
    let (axis, place): (_, fn(&Point) -> f64) = match document.goal {
        Goal::Lift(_) => (Axis::Log("units per arm".into()), |point| point.units_per_arm as f64),
        _ => (Axis::Linear("lift, %".into()), |point| 100.0 * point.lift),
    };
    let mut chart = Chart::new(axis, Axis::Linear("power, %".into()));
    for (colour, outcome) in document.shown().enumerate() {
        let points = || outcome.curve.iter().map(|point| (place(point), 100.0 * point.power));
        chart.add(document.name(outcome.test), Mark::Line, colour, points());
        chart.add("", Mark::Dots, colour, points());
    }
    let places = document.shown().take(1).flat_map(|outcome| &outcome.curve).map(place);
    chart.add("", Mark::Dashed, 2, places.map(|place| (place, 100.0 * document.power)));
    chart.svg()
}
