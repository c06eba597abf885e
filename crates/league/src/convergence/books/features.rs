//! Every feature of a random book. To add one, add an entry: they apply in this order.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::design::{Class, Design, Form, Level, USUAL_LOSS};
use crate::convergence::feature::{Feature, either_way, log_uniform};
use crate::convergence::sizes::Curve;

pub const BALANCE: &str = "balance";

pub const FEATURES: &[Feature<Design>] = &[
    // The factors.
    Feature {
        name: "many levels",
        chance: 0.3,
        fits: |_| true,
        apply: |book, rng| {
            let level = |rank| Level { weight: f64::from(rank).recip(), ..Level::random(rng) };
            book.factors[0] = (1..=20).map(level).collect();
        },
    },
    Feature {
        name: "second factor",
        chance: 0.55,
        fits: |_| true,
        apply: |book, rng| book.factors.push((0..3).map(|_| Level::random(rng)).collect()),
    },
    Feature {
        name: "third factor",
        chance: 0.4,
        fits: |book| book.factors.len() == 2,
        apply: |book, rng| book.factors.push((0..2).map(|_| Level::random(rng)).collect()),
    },
    Feature {
        name: "uneven mix",
        chance: 0.4,
        fits: |book| book.factors.len() > 1,
        apply: |book, rng| {
            interact(book, || Level { weight: either_way(4.0, rng), ..Level::NEUTRAL });
        },
    },
    Feature {
        name: "interactions",
        chance: 0.3,
        fits: |book| book.factors.len() > 1,
        apply: |book, rng| interact(book, || Level { weight: 1.0, ..Level::random(rng) }),
    },
    Feature {
        name: "odd frequency",
        chance: 0.2,
        fits: |_| true,
        apply: |book, rng| any_level(book, rng).frequency *= odd_multiple(rng),
    },
    Feature {
        name: "odd size",
        chance: 0.2,
        fits: |_| true,
        apply: |book, rng| any_level(book, rng).scale *= odd_multiple(rng),
    },
    Feature {
        name: "scales far apart",
        chance: 0.2,
        fits: |_| true,
        apply: |book, rng| {
            book.factors[0].iter_mut().for_each(|level| level.scale *= either_way(10.0, rng));
        },
    },
    Feature {
        name: "shapes differ",
        chance: 0.25,
        fits: |_| true,
        // The heaviest tail index is then 0.46, which leaves a variance.
        apply: |book, rng| {
            book.factors[0].iter_mut().for_each(|level| level.power = rng.random_range(0.4..1.15));
        },
    },
    // The law of a loss.
    Feature {
        name: "Pareto",
        chance: 0.15,
        fits: is_lognormal,
        apply: |book, rng| book.losses.curve = Curve::Pareto(rng.random_range(0.25..0.4)),
    },
    Feature {
        name: "Lomax",
        chance: 0.2,
        fits: is_lognormal,
        apply: |book, rng| book.losses.curve = Curve::Lomax(rng.random_range(0.15..0.4)),
    },
    Feature {
        name: "Weibull",
        chance: 0.2,
        fits: is_lognormal,
        apply: |book, rng| book.losses.curve = Curve::Weibull(log_uniform(0.5, 3.0, rng)),
    },
    Feature {
        name: "bounded",
        chance: 0.2,
        fits: is_lognormal,
        apply: |book, rng| book.losses.curve = Curve::Bounded(log_uniform(0.5, 3.0, rng)),
    },
    Feature {
        name: "two humps",
        chance: 0.15,
        fits: |_| true,
        apply: |book, rng| {
            let small = rng.random_range(0.3..0.7);
            book.losses.humps = vec![(log_uniform(0.01, 0.1, rng), small), (1.0, 1.0 - small)];
        },
    },
    Feature {
        name: "heaps",
        chance: 0.2,
        fits: |_| true,
        apply: |book, rng| {
            let heap = |(multiple, most): (f64, f64)| {
                (multiple * USUAL_LOSS, most * rng.random_range(0.3..1.0))
            };
            book.losses.heaps = [(0.6, 0.1), (1.2, 0.4), (5.0, 0.03)].map(heap).into();
        },
    },
    Feature {
        name: "round amounts",
        chance: 0.15,
        fits: |_| true,
        apply: |book, _| book.losses.is_rounded = true,
    },
    // The form of the rows.
    Feature {
        name: "listing",
        chance: 0.2,
        fits: is_of_policies,
        apply: |book, _| book.form = Form::Listing,
    },
    Feature {
        name: "single claims",
        chance: 0.2,
        fits: is_of_policies,
        apply: |book, _| book.form = Form::SingleClaims,
    },
    Feature {
        name: "cells",
        chance: 0.2,
        fits: is_of_policies,
        apply: |book, _| book.form = Form::Cells,
    },
    Feature {
        name: "sums",
        chance: 0.3,
        fits: is_of_policies,
        apply: |book, rng| book.form = Form::Sums(log_uniform(5.0, 3000.0, rng) as usize),
    },
    Feature {
        name: "fleets",
        chance: 0.35,
        fits: is_of_policies,
        apply: |book, rng| {
            let (share, most) = (rng.random_range(0.2..0.6), log_uniform(100.0, 3000.0, rng));
            book.form = Form::Fleets { share, most: most as usize };
        },
    },
    // The counts.
    Feature {
        name: "overdispersed",
        chance: 0.3,
        fits: |book| !book.has_single_claims(),
        apply: |book, rng| book.dispersion = log_uniform(0.5, 5.0, rng),
    },
    Feature {
        name: "many small claims",
        chance: 0.25,
        fits: |book| !book.has_single_claims(),
        // A few policies have a third to a half of the claims, and a small part of the cost.
        apply: |book, rng| {
            let frequency = log_uniform(20.0, 300.0, rng);
            let share = rng.random_range(0.5..1.0) / frequency;
            let few = Class { share, frequency, scale: log_uniform(0.01, 0.1, rng) };
            book.hidden = vec![Class { share: 1.0 - share, ..Class::ALL }, few];
        },
    },
    // The other columns, and the settings.
    Feature {
        name: "deductibles",
        chance: 0.25,
        fits: |_| true,
        apply: |book, rng| {
            let largest = USUAL_LOSS * rng.random_range(0.5..1.5);
            book.deductibles = vec![0.0, (largest / 3.0).round(), largest.round()];
        },
    },
    Feature {
        name: "limits",
        chance: 0.25,
        fits: |_| true,
        apply: |book, rng| {
            let least = (USUAL_LOSS * rng.random_range(1.5..4.0)).round();
            book.limits = vec![f64::INFINITY, 3.0 * least, least];
        },
    },
    Feature {
        name: "all limited",
        chance: 0.4,
        fits: Design::has_limits,
        apply: |book, _| book.limits[0] = 3.0 * book.limits[1],
    },
    Feature {
        name: "uncounted",
        chance: 0.35,
        // Terms apply to each claim, so a row of several must say how many.
        fits: |book| book.has_single_claims() || !book.has_terms(),
        apply: |book, _| book.is_counted = false,
    },
    Feature {
        name: "nil claims",
        chance: 0.2,
        fits: |_| true,
        apply: |book, rng| {
            // With more, nothing would tell such a listing from policies whose losses were under their deductibles.
            let must_be_rare =
                book.form == Form::Listing && book.has_deductibles() && !book.is_counted;
            book.nil = if must_be_rare { 0.002 } else { rng.random_range(0.02..0.3) };
        },
    },
    Feature {
        name: "offset",
        chance: 0.25,
        fits: |book| book.form != Form::Listing,
        apply: |book, rng| {
            let class = |_| {
                let (frequency, scale) = (either_way(2.0, rng), either_way(1.5, rng));
                Class { share: 1.0 / 3.0, frequency, scale }
            };
            (book.known, book.has_offset) = ((0..3).map(class).collect(), true);
            let levels = book.factors.iter_mut().flatten();
            levels.for_each(|level| level.mispricing = either_way(1.5, rng));
        },
    },
    Feature {
        name: BALANCE,
        chance: 0.2,
        fits: |_| true,
        apply: |book, _| book.is_balanced = true,
    },
];

fn is_lognormal(book: &Design) -> bool {
    matches!(book.losses.curve, Curve::Lognormal(_))
}

fn is_of_policies(book: &Design) -> bool {
    book.form == Form::Policies
}

/// One of the first factor's.
fn any_level<'d>(book: &'d mut Design, rng: &mut Pcg64) -> &'d mut Level {
    let at = rng.random::<f64>() * book.factors[0].len() as f64;
    &mut book.factors[0][at as usize]
}

/// From 3 to 10 times more, or less.
fn odd_multiple(rng: &mut Pcg64) -> f64 {
    log_uniform(3.0, 10.0, rng).powi(if rng.random() { 1 } else { -1 })
}

/// Gives each cell something more of its own.
fn interact(book: &mut Design, mut own: impl FnMut() -> Level) {
    let before = book.interactions.iter().cycle().take(book.cells().len());
    book.interactions = before.map(|before| before.times(own())).collect();
}
