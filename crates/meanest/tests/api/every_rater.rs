//! Every rater finds its own target on a book of generalized Pareto losses that has no sampling error.
//!
//! # Formula
//! The area sets the chance of a loss, and the age its law. The laws share κ = σ/γ, so one is the other tilted by
//! ln(1 + x/κ). Their means are κγ/(1 − γ) = κ (½ ± d), and they have equally many losses. So κ is twice the pooled mean, which
//! makes that tilt one of the tariff's.

use meanest::portfolio::{Pooling, Portfolio};
use meanest::rating::{Book, Risk};
use meanest::tariff::{Glm, Tariff};
use meanest::{Method, Rater, Sample};
use proptest::prelude::*;

use crate::every_estimator::assert_on_target;
use crate::support::*;

/// The policies for each loss, by area.
const POLICIES: [u64; 2] = [4, 10];
/// In each cell.
const LOSSES: u64 = 1 << 46;
/// The area and the age.
const CELLS: [[usize; 2]; 4] = [[0, 0], [0, 1], [1, 0], [1, 1]];

#[derive(Clone, Copy, Debug)]
struct Law {
    g: f64,
    kappa: f64,
}

impl Law {
    fn by_age(kappa: f64, d: f64) -> [Self; 2] {
        [0.5 - d, 0.5 + d].map(|odds| Self { g: odds / (1.0 + odds), kappa })
    }

    fn survival(self, x: f64) -> f64 {
        (1.0 + x / self.kappa).powf(-1.0 / self.g)
    }

    /// E max(X − x, 0), which is the mean at 0.
    fn excess(self, x: f64) -> f64 {
        self.kappa * self.g / (1.0 - self.g) * self.survival(x).powf(1.0 - self.g)
    }
}

fn book(laws: [Law; 2]) -> Book<'static> {
    let mut rows = Vec::new();
    for cell @ [area, age] in CELLS {
        let losses = exact_law_of(LOSSES, laws[age].g, laws[age].g * laws[age].kappa, 0.0);
        let zeros = (0.0, (POLICIES[area] - 1) * LOSSES);
        rows.extend(losses.iter().chain([zeros]).map(|pair| (cell, pair)));
    }
    let mut book = Book::new(Sample::from_pairs(rows.iter().map(|row| row.1)).unwrap());
    book.factors = [0, 1].map(|at| rows.iter().map(|row| row.0[at] as u32).collect()).into();
    book
}

/// Asserts that each cell's rate is its chance of a loss, times this size for its age.
#[track_caller]
fn assert_rates(rater: &dyn Rater, book: &Book<'_>, sizes: [f64; 2], relative: f64) {
    let rates = rater.rates(book).unwrap();
    let risk = |cell: [usize; 2]| Risk::new(cell.map(|level| Some(level as u32)).into());
    let found = CELLS.map(|cell| rates.rate(&risk(cell)).unwrap());
    assert_all_close(
        &found,
        &CELLS.map(|[area, age]| sizes[age] / POLICIES[area] as f64),
        relative,
    );
}

/// The book with its claims counted, so that the Poisson rates multiply.
fn counted(mut book: Book<'static>) -> Book<'static> {
    book.claims = Some(book.values.values().iter().map(|&it| f64::from(it > 0.0)).collect());
    book
}

/// The share by which a tariff may miss a mean, since its tilt is flat within each of its bins.
///
/// # Formula
/// The true tilt has the slope η x/(κ + x) in ln x, and moves a bin's mean by that times w²/12, where w is its width in ln x.
/// The 31 bins are even in the mean of the pooled F(x) and of ln x, as a share of its span from the quantile at 2%. So
/// w = 2/(31 (x f(x) + 1/span)). This is the average over the heavier law's mean.
fn binning_error(laws @ [light, heavy]: [Law; 2], largest: f64) -> f64 {
    let (kappa, eta) = (light.kappa, 1.0 / light.g - 1.0 / heavy.g);
    let span = (largest / (0.02 * light.g * kappa)).ln();
    let moved = |(x, count): (f64, u64)| {
        let slope = x / (kappa + x);
        let density: f64 = laws.iter().map(|law| law.survival(x) * slope / law.g / 2.0).sum();
        let width = 2.0 / (31.0 * (density + span.recip()));
        count as f64 * x * eta * slope * width * width / 12.0
    };
    let total: f64 = exact_law_of(LOSSES, heavy.g, heavy.g * kappa, 0.0).iter().map(moved).sum();
    total / (LOSSES as f64 * heavy.excess(0.0))
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn a_portfolio_and_credibility_give_the_true_rates(kappa in 0.1..1e4_f64, d in 0.0..0.3_f64) {
        let laws = Law::by_age(kappa, d);
        for rater in [&Portfolio::default() as &dyn Rater, &Pooling::Auto, &Pooling::Credibility] {
            assert_rates(rater, &book(laws), laws.map(|law| law.excess(0.0)), SLICE * SLICE);
        }
    }

    #[test]
    fn a_tariff_gives_the_true_rates(kappa in 0.1..1e4_f64, d in 0.0..0.3_f64) {
        for d in [0.0, d] {
            let laws = Law::by_age(kappa, d);
            let book = counted(book(laws));
            let tolerance = SLICE * SLICE + binning_error(laws, book.values.max());
            assert_rates(&Tariff::default(), &book, laws.map(|law| law.excess(0.0)), tolerance);
        }
    }

    #[test]
    fn a_tariff_sees_through_deductibles_and_limits(kappa in 0.1..1e4_f64, from in 0.05..0.5_f64, width in 1.0..10.0_f64) {
        let (laws, deductible, limit) = (Law::by_age(kappa, 0.0), from * kappa, width * kappa);
        // Only the second age's policies have the terms.
        let mut book = book(laws);
        let terms = Vec::from_iter(book.factors[1].iter().map(|&age| [(0.0, f64::INFINITY), (deductible, limit)][age as usize]));
        let paid = book.values.values().iter().zip(&terms).map(|(loss, terms)| (loss - terms.0).clamp(0.0, terms.1));
        book.values = book.values.with_values(paid.collect()).unwrap();
        book.deductible = Some(terms.iter().map(|it| it.0).collect());
        book.limit = Some(terms.iter().map(|it| it.1).collect());
        let book = counted(book);
        // Scales and tilts are fitted on grids, whose error the terms carry into the losses that they hide.
        let grid_error = 0.01;
        assert_rates(&Tariff::default(), &book, laws.map(|law| law.excess(0.0)), grid_error);

        let mut risk = Risk::new(vec![Some(0), Some(1)]);
        (risk.deductible, risk.limit) = (deductible, limit);
        let layer = laws[1].excess(deductible) - laws[1].excess(deductible + limit);
        let price = Tariff::default().fit(&book).unwrap().price(&risk, 0.95).unwrap();
        assert_close(price.expected, layer / POLICIES[0] as f64, grid_error);
    }

    #[test]
    fn the_glm_gives_the_capped_rates_scaled_to_the_total(kappa in 0.1..1e4_f64, d in 0.0..0.3_f64) {
        let laws = Law::by_age(kappa, d);
        // By bisection, the loss that 1% of all pass.
        let (cap, _) = (0..60).fold((0.0, 100.0 * kappa), |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if laws[0].survival(middle) + laws[1].survival(middle) > 0.02 { (middle, high) } else { (low, middle) }
        });
        let capped = laws.map(|law| law.excess(0.0) - law.excess(cap));
        // The cap may be a slice out, which changes what it cuts by that share.
        let tolerance = SLICE * (laws[0].excess(cap) / capped[0] + laws[1].excess(cap) / capped[1]);
        assert_rates(&Glm, &counted(book(laws)), capped.map(|it| it * kappa / (capped[0] + capped[1])), tolerance);
    }

    #[test]
    fn each_method_by_cell_gives_its_own_target(kappa in 0.1..1e4_f64, d in 0.0..0.3_f64) {
        for method in Method::ALL {
            // The paper's tilt trusts the other cells, so there they have the same law.
            let (pooling, laws) = match method {
                Method::Tilt => (Pooling::Borrowing(method.estimator()), Law::by_age(kappa, 0.0)),
                _ => (Pooling::Separate(method.estimator()), Law::by_age(kappa, d)),
            };
            let book = book(laws);
            let cells = pooling.rates(&book).unwrap().cells(&book, CELLS.len()).unwrap();
            prop_assert_eq!(&cells.levels, &CELLS.map(|cell| cell.map(|level| level as u32)));
            for (at, [area, age]) in CELLS.into_iter().enumerate() {
                let (g, share) = (laws[age].g, (POLICIES[area] as f64).recip());
                assert_on_target(cells.fit.estimates()[at].as_ref().unwrap(), [g, g * kappa], share, share);
            }
        }
    }
}
