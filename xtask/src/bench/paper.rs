//! Fithian and Wager's three simulation tables, and their bias–variance curves.

use anyhow::Result;
use meanest::backtest::{Figure, Score};
use meanest::threshold::{Fixed, GuillouHall, TopK};
use meanest::{BayesPareto, Estimator, ParetoTail, Peng, SampleMean, Tilt, Winsorized};
use meanest_league::Case;
use statrs::distribution::{ContinuousCDF, Gamma};

use super::Options;
use super::chart::{Axis, Chart, Mark};
use super::report::{Cell, Report, Table};
use super::simulate::{oracle, score};

/// The paper's variance, squared bias, MSE and the MSE's standard error.
type Published = [f64; 4];

/// The two tail indices, the factor by which the paper scales its figures, and those figures in the order of `METHODS`.
#[rustfmt::skip]
const CASES: [(f64, f64, f64, &[Published]); 5] = [
    (0.45, 0.45, 100.0, &[[30., 16., 46., 2.], [33., 26., 59., 2.], [50., 14., 64., 3.], [78., 12., 90., 5.], [64., 9., 74., 3.], [472., 17., 488., 273.]]),
    (0.25, 0.25, 1e4, &[[35., 2., 36., 1.], [47., 3., 50., 1.], [48., 3., 51., 1.], [56., 1., 57., 1.], [53., 0., 54., 1.], [63., 0., 63., 1.]]),
    (0.8, 0.8, 1e-3, &[[10., 96., 106., 1.], [3., 136., 140., 0.], [25., 116., 141., 1.], [23., 161., 185., 5.]]),
    (0.45, 0.5, 100.0, &[[16., 4., 20., 0.], [37., 0., 37., 1.], [50., 14., 64., 3.], [78., 12., 90., 5.], [64., 9., 74., 3.], [472., 17., 488., 273.]]),
    (0.45, 0.4, 100.0, &[[42., 15., 57., 1.], [32., 82., 114., 1.], [50., 14., 64., 3.], [78., 12., 90., 5.], [64., 9., 74., 3.], [472., 17., 488., 273.]]),
];

enum Method {
    /// The best of a grid of fixed thresholds, in hindsight.
    Oracle(fn(Fixed) -> Box<dyn Estimator>),
    Rule(fn() -> Box<dyn Estimator>),
}

const METHODS: [(&str, Method); 9] = [
    ("Tilt, oracle", Method::Oracle(|t| Box::new(Tilt::new(t)))),
    ("Tilt, Guillou–Hall", Method::Rule(|| Box::new(Tilt::new(GuillouHall)))),
    ("Winsorized, oracle", Method::Oracle(|t| Box::new(Winsorized::new(t)))),
    ("Winsorized, k = 1", Method::Rule(|| Box::new(Winsorized::new(TopK(1))))),
    ("Pareto tail, oracle", Method::Oracle(|t| Box::new(ParetoTail::new(t)))),
    ("Pareto tail, Guillou–Hall", Method::Rule(|| Box::new(ParetoTail::new(GuillouHall)))),
    ("Sample mean", Method::Rule(|| Box::new(SampleMean))),
    ("Peng, Guillou–Hall", Method::Rule(|| Box::new(Peng::new(GuillouHall)))),
    ("Bayesian Pareto, Guillou–Hall", Method::Rule(|| Box::new(BayesPareto::new(GuillouHall)))),
];

/// The share of the sample's law above each threshold of the oracle's grid.
const SHARES: [f64; 22] = [
    0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.14, 0.1, 0.06, 0.04, 0.02, 0.01, 4e-3, 2e-3,
    1e-3, 5e-4, 2e-4, 1e-4, 3e-5,
];

pub fn run(options: &Options) -> Result<Report> {
    let mut report = Report::default();
    for (index, background_index, scale, published) in CASES {
        let law = Gamma::new(4.0, 1.0 / index)?;
        let thresholds = SHARES.map(|share| law.inverse_cdf(1.0 - share).exp());
        let build = |(_, method): &(_, Method)| match method {
            Method::Oracle(at) => thresholds.map(|threshold| at(Fixed(threshold))).into(),
            Method::Rule(only) => vec![only()],
        };
        let families: Vec<Vec<_>> = METHODS.iter().map(build).collect();
        let estimators: Vec<_> = families.iter().flatten().map(Box::as_ref).collect();
        let case = Case::paper(index, background_index)?;
        let mut scores = score(options, &case, options.size(200, 5000), &estimators)?.into_iter();
        let families: Vec<Vec<_>> =
            families.iter().map(|it| scores.by_ref().take(it.len()).collect()).collect();

        let header =
            "Method | Variance | Bias² | MSE | Failures | Paper's variance, bias², MSE | Agrees";
        let mut table = Table::new(case.name(), header);
        for (i, ((name, _), family)) in METHODS.iter().zip(&families).enumerate() {
            let best = if family.len() == 1 {
                Some(0)
            } else {
                oracle(family, |score| Some(score.rmse()?.value))
            };
            let (name, score) = match best {
                Some(best) if family.len() > 1 => (
                    format!("{name} (q{})", (1e5 - 1e5 * SHARES[best]).round() / 1e5),
                    &family[best],
                ),
                _ => (name.to_string(), &family[0]),
            };
            table.push(row(name, score, scale, published.get(i)));
        }
        report.tables.push(table);
        report
            .charts
            .push((format!("{index}-{background_index}"), curves(&thresholds, &families, scale)));
    }
    Ok(report)
}

/// The square of a figure, and its standard error, in the paper's units.
fn squared(figure: Option<Figure>, scale: f64) -> Option<(f64, f64)> {
    figure.map(|it| (scale * it.value * it.value, scale * 2.0 * it.value.abs() * it.std_error))
}

fn row(name: String, score: &Score, scale: f64, published: Option<&Published>) -> Vec<Cell> {
    let figures =
        [score.std_dev(), score.bias(), score.rmse()].map(|figure| squared(figure, scale));
    let agrees =
        published.zip(figures[2]).map(|(&[.., theirs, their_error], (ours, our_error))| {
            if (ours - theirs).abs() <= (0.15 * theirs).max(3.0 * our_error.hypot(their_error)) {
                "yes"
            } else {
                "no"
            }
        });
    let mut cells = vec![name.into()];
    cells.extend(figures.map(|figure| {
        figure.map_or(Cell::none(), |(value, error)| Cell::estimate(value, error, 0))
    }));
    cells.push(score.failures().into());
    cells.push(published.map_or(Cell::none(), |[variance, bias, mse, error]| {
        format!("{variance}, {bias}, {mse} ({error})").into()
    }));
    cells.push(agrees.map_or(Cell::none(), Into::into));
    cells
}

fn curves(thresholds: &[f64], families: &[Vec<Score>], scale: f64) -> Chart {
    let mut chart =
        Chart::new(Axis::Log("threshold".into()), Axis::Linear(format!("error × {scale}")));
    let ceiling = 3.0 * squared(families[3][0].rmse(), scale).map_or(f64::INFINITY, |it| it.0);
    for (colour, (name, family)) in
        [("tilt", &families[0]), ("Winsorized", &families[2])].into_iter().enumerate()
    {
        let parts: [(_, _, fn(&Score) -> _); 3] = [
            ("MSE", Mark::Line, Score::rmse),
            ("variance", Mark::Dashed, Score::std_dev),
            ("bias²", Mark::Dots, Score::bias),
        ];
        for (part, mark, figure) in parts {
            let dependable = thresholds.iter().zip(family).filter(|it| it.1.is_dependable());
            let points =
                dependable.filter_map(|(&t, score)| Some((t, squared(figure(score), scale)?.0)));
            chart.add(
                &format!("{name} {part}"),
                mark,
                colour,
                points.filter(|point| point.1 < ceiling),
            );
        }
    }
    chart
}
