//! The simulated cases of the `adaptive` suite. docs/auto.md says what part each set played in choosing `auto`'s constants.

use anyhow::Result;
use meanest_league::Case;

use super::law::{Law, burr, frechet, gpd, log_gamma, lognormal, pareto, top_coded, weibull};

#[derive(Clone, Copy, PartialEq)]
pub enum Set {
    /// The five cases of the paper and six more, all used in tuning.
    Core,
    Tuning,
    HeldOut,
}

/// How the two tails are related.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// One tail index of 0.6 or less, and nothing to warn of.
    Matched,
    /// One such index, with a flaw that may rightly draw a warning.
    Flawed,
    /// Different tails.
    Wrong,
    /// One index, so near 1 that no interval is dependable.
    Extreme,
}

pub struct Listed {
    pub set: Set,
    pub kind: Kind,
    pub case: Case,
}

#[rustfmt::skip]
pub fn all() -> Result<Vec<Listed>> {
    use {Kind::*, Set::*};
    let case = |set, kind, name: &str, x, n, y, big_n| Listed { set, kind, case: Case::new(name, x, n).against(y, big_n) };
    let freak = |set, factor, name: &str, x, n, y, big_n| Listed { set, kind: Flawed, case: Case::new(name, x, n).against_freak(y, big_n, factor) };
    let published = |kind, index, background| Case::paper(index, background).map(|case| Listed { set: Core, kind, case });
    let spend = |share| lognormal(0.0, 0.7).mixed(share, pareto(0.5).times(4.0));
    let refunds = |law: Law| law.mixed(0.1, weibull(1.0).times(-1.0));
    Ok(vec![
        published(Matched, 0.45, 0.45)?,
        published(Matched, 0.25, 0.25)?,
        published(Extreme, 0.8, 0.8)?,
        published(Wrong, 0.45, 0.5)?,
        published(Wrong, 0.45, 0.4)?,
        case(Core, Matched, "GPD 0.45, scale × 1.1", gpd(0.45, 1.1), 2000, gpd(0.45, 1.0), 200_000),
        case(Core, Matched, "GPD 0.6, scale × 1.5", gpd(0.6, 1.5), 2000, gpd(0.6, 1.0), 400_000),
        case(Core, Matched, "lognormal 1.5, scale × 1.1", lognormal(0.1, 1.5), 2000, lognormal(0.0, 1.5), 200_000),
        case(Core, Wrong, "lognormal 1.7 against 1.4", lognormal(0.0, 1.7), 2000, lognormal(0.0, 1.4), 200_000),
        case(Core, Wrong, "GPD 0.2 against 0.6", gpd(0.2, 1.0), 2000, gpd(0.6, 1.0), 200_000),
        case(Core, Wrong, "GPD 0.55 against 0.2", gpd(0.55, 1.0), 2000, gpd(0.2, 1.0), 200_000),

        case(Tuning, Matched, "GPD 0.5, small sample", gpd(0.5, 1.2), 100, gpd(0.5, 1.0), 100_000),
        case(Tuning, Matched, "GPD 0.4, large sample", gpd(0.4, 1.1), 50_000, gpd(0.4, 1.0), 1_000_000),
        case(Tuning, Matched, "GPD 0.5, scale × 3", gpd(0.5, 3.0), 1000, gpd(0.5, 1.0), 200_000),
        case(Tuning, Matched, "Burr 0.5, scale ÷ 2", burr(2.0, 1.0).times(0.5), 500, burr(2.0, 1.0), 50_000),
        case(Tuning, Matched, "Fréchet against Pareto, 0.4", frechet(0.4), 1000, pareto(0.4), 100_000),
        case(Tuning, Matched, "Weibull 0.5, scale × 1.3", weibull(0.5).times(1.3), 500, weibull(0.5), 50_000),
        case(Tuning, Matched, "mixture, twice the big spenders", spend(0.1)?, 2000, spend(0.05)?, 200_000),
        case(Tuning, Matched, "GPD 0.5, 95% zeros", gpd(0.5, 1.2).with_zeros(0.95)?, 5000, gpd(0.5, 1.0).with_zeros(0.96)?, 500_000),
        case(Tuning, Matched, "GPD 0.45, rounded", gpd(0.45, 2.4).rounded(), 1000, gpd(0.45, 2.0).rounded(), 100_000),
        case(Tuning, Flawed, "GPD 0.45, equal sizes", gpd(0.45, 1.1), 5000, gpd(0.45, 1.0), 5000),
        freak(Tuning, 100.0, "GPD 0.4, freak in the background", gpd(0.4, 1.1), 1000, gpd(0.4, 1.0), 50_000),
        case(Tuning, Flawed, "GPD 0.6, top-coded", top_coded(0.6, 1.2, 30.0), 1000, top_coded(0.6, 1.0, 30.0), 100_000),
        case(Tuning, Wrong, "GPD 0.35 against 0.5", gpd(0.35, 1.0), 1000, gpd(0.5, 1.0), 100_000),
        case(Tuning, Wrong, "exponential against GPD 0.5", weibull(1.0), 200, gpd(0.5, 1.0), 100_000),
        case(Tuning, Wrong, "GPD 0.5, only the sample top-coded", top_coded(0.5, 1.0, 20.0), 2000, gpd(0.5, 1.0), 200_000),
        case(Tuning, Wrong, "lognormal 1.2 against Burr 0.6", lognormal(0.0, 1.2), 1000, burr(1.3, 1.28), 100_000),

        case(HeldOut, Matched, "lognormal 1.8, small sample", lognormal(0.2, 1.8), 150, lognormal(0.0, 1.8), 150_000),
        case(HeldOut, Matched, "Burr 0.55, large sample", burr(1.5, 1.2).times(1.05), 200_000, burr(1.5, 1.2), 2_000_000),
        case(HeldOut, Matched, "lognormal 1.3, scale × 3", lognormal(0.0, 1.3).times(3.0), 2000, lognormal(0.0, 1.3), 200_000),
        case(HeldOut, Matched, "Fréchet 0.55, scale ÷ 1.5", frechet(0.55), 700, frechet(0.55).times(1.5), 70_000),
        case(HeldOut, Matched, "log-gamma 0.35, shape 2 against 3", log_gamma(2.0, 0.35), 3000, log_gamma(3.0, 0.35), 300_000),
        case(HeldOut, Matched, "mixture, half the big spenders", spend(0.04)?, 5000, spend(0.08)?, 100_000),
        case(HeldOut, Matched, "lognormal 1.5, 99% zeros", lognormal(0.1, 1.5).with_zeros(0.99)?, 20_000, lognormal(0.0, 1.5).with_zeros(0.99)?, 1_000_000),
        case(HeldOut, Matched, "Burr 0.4, rounded", burr(1.25, 2.0).times(6.0).rounded(), 400, burr(1.25, 2.0).times(5.0).rounded(), 40_000),
        case(HeldOut, Matched, "GPD 0.5, with refunds", refunds(gpd(0.5, 1.2))?, 1500, refunds(gpd(0.5, 1.0))?, 150_000),
        case(HeldOut, Flawed, "lognormal 1.6, N = 3n", lognormal(0.1, 1.6), 1000, lognormal(0.0, 1.6), 3000),
        freak(HeldOut, 20.0, "lognormal 1.4, freak in the background", lognormal(0.1, 1.4), 2000, lognormal(0.0, 1.4), 20_000),
        case(HeldOut, Wrong, "Pareto 0.5 against Weibull 0.7", pareto(0.5), 500, weibull(0.7).times(2.0), 50_000),
        case(Tuning, Wrong, "GPD 0.6, only the sample top-coded", top_coded(0.6, 1.1, 60.0), 5000, gpd(0.6, 1.0), 100_000),
        case(HeldOut, Wrong, "Weibull 0.6 against lognormal 1.6", weibull(0.6).times(1.8), 800, lognormal(0.0, 1.6), 80_000),
        case(HeldOut, Wrong, "lognormal 0.9 against Fréchet 0.55", lognormal(0.2, 0.9), 3000, frechet(0.55), 150_000),
        case(HeldOut, Extreme, "GPD 0.85", gpd(0.85, 1.2), 2000, gpd(0.85, 1.0), 200_000),
    ])
}
