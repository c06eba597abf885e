//! The measures by which `compare` is judged, over several panels, beside the cap's.

use super::effect::Effect;
use super::row::{Performance, Row};
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};

/// A row is the mean over its cases unless it says otherwise, and is left out if none of them ran.
pub fn table(name: &str, all: &[&Row]) -> Table {
    let select = |is_ratio: bool, wanted: fn(Effect) -> bool| {
        let cases = all.iter().copied();
        Vec::from_iter(cases.filter(|it| it.is_ratio == is_ratio && wanted(it.effect)))
    };
    let null = select(false, |effect| effect == Effect::None);
    let spend = select(false, |effect| effect == Effect::Spend);
    let conversion = select(false, |effect| effect == Effect::Conversion);
    let equal = select(false, |effect| matches!(effect, Effect::EqualMeans(_)));
    let top = select(false, |effect| matches!(effect, Effect::Top(_)));
    let ratio_null = select(true, |effect| effect == Effect::None);
    let ratio_spend = select(true, |effect| effect == Effect::Spend);
    let modelled = [spend.as_slice(), &conversion].concat();

    let found = |cases: &[&Row]| both(cases, |it| it.found).map(Average::mean);
    let ours_alone = |ours: Average| [ours, Average::of([])];
    let rows = [
        ("A/A findings %", found(&null)),
        (
            "Lowest coverage of spend or conversion %",
            both(&modelled, |it| it.lift_coverage).map(Average::lowest),
        ),
        (
            "Assumption-free at equal means %",
            ours_alone(Average::mean(equal.iter().map(|it| it.assumption_free))),
        ),
        (
            "Plain near end beyond the truth, in the worst case %",
            ours_alone(Average::highest(all.iter().map(|it| it.plain_overstates))),
        ),
        ("Findings at equal means %", found(&equal)),
        ("Power for spend %", found(&spend)),
        ("Power for conversion %", found(&conversion)),
        (
            "Width of the lift's interval for spend, points",
            both(&spend, |it| it.lift_width).map(Average::mean),
        ),
        ("A/A findings for revenue per order %", found(&ratio_null)),
        ("Power for revenue per order %", found(&ratio_spend)),
    ];

    let mut table = Table::new(name, "Measure | `compare` | 99% cap with CUPED");
    for (measure, [ours, cap]) in rows.into_iter().filter(|row| row.1[0].is_known()) {
        table.push([measure.into(), ours.cell(), cap.cell()]);
    }
    if !top.is_empty() {
        let welch = Average::mean(top.iter().map(|it| it.welch_found));
        let [ours, cap] = found(&top).map(|found| Cell::number(found.value / welch.value, 2));
        table.push(["Power for the top 1% alone, over Welch's".into(), ours, cap]);
    }
    table
}

/// A measure in each case: ours, then the cap's.
fn both(cases: &[&Row], measure: fn(Performance) -> Average) -> [Vec<Average>; 2] {
    [
        cases.iter().map(|case| measure(case.ours)).collect(),
        cases.iter().map(|case| measure(case.cap)).collect(),
    ]
}
