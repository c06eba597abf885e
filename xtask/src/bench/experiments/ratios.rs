//! Revenue per order, where either column may be heavy-tailed and most users have no order.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::columns::{FINDINGS, coverage, findings};
use crate::bench::Options;
use crate::bench::report::Table;
use crate::bench::tally::Tally;
use crate::bench::trial::Trial;
use crate::bench::units::{Columns, Unit};
use crate::cases::law::{Law, gpd, lognormal, pareto};

/// A buyer's revenue is their orders times their own price level, which is independent of the orders.
/// So revenue per order is the mean price.
struct Shop {
    name: &'static str,
    orders: Law,
    price: Law,
}

impl Shop {
    fn all() -> [Self; 4] {
        let (few, many) = (gpd(0.1, 1.0).plus(1.0).rounded(), pareto(0.6).rounded());
        [
            Self {
                name: "heavy prices, lognormal 1.5",
                orders: few.clone(),
                price: lognormal(0.0, 1.5),
            },
            Self { name: "heavy prices, GPD 0.6", orders: few, price: gpd(0.6, 1.0) },
            Self { name: "heavy orders", orders: many.clone(), price: lognormal(0.0, 0.4) },
            Self { name: "both heavy", orders: many, price: lognormal(0.0, 1.2) },
        ]
    }

    /// `size` users, of whom 30% buy. Their covariate is their revenue before, from other orders at a like price.
    fn draw(&self, size: usize, factor: f64, rng: &mut Pcg64) -> Vec<Unit> {
        let user = |_| {
            let (price, buys) = (self.price.one(rng), rng.random_bool(0.3));
            let orders = if buys { self.orders.one(rng) } else { 0.0 };
            let covariate = price * (orders + rng.random::<f64>());
            Unit { denominator: orders, covariate, ..Unit::of(factor * price * orders) }
        };
        (0..size).map(user).collect()
    }
}

pub fn run(options: &Options) -> Table {
    let header = format!("Case | Users | Prices | {FINDINGS} | Coverage % | Welch's coverage");
    let mut table = Table::new("ratios", &header);
    for shop in Shop::all() {
        for (sizes, adjusted) in [([4000, 4000], false), ([7200, 800], false), ([4000, 4000], true)]
        {
            for factor in [1.0, 1.15] {
                let name = format!("{}{}", shop.name, if adjusted { ", covariate" } else { "" });
                let described =
                    [name, format!("{} and {}", sizes[0], sizes[1]), format!("× {factor}")];
                let columns = Columns { denominator: true, covariate: adjusted, label: None };
                let trial = |rng: &mut Pcg64| {
                    Trial::new(
                        [shop.draw(sizes[0], 1.0, rng), shop.draw(sizes[1], factor, rng)],
                        columns,
                    )
                };
                let (count, truth) = (options.size(200, 1000), (factor - 1.0) * shop.price.mean());
                let tally = Tally::run(options, &described.join(" "), count, &[], trial);
                let cells = findings(&tally, truth).into_iter().chain(coverage(&tally, truth));
                table.push(described.map(Into::into).into_iter().chain(cells));
            }
        }
    }
    table
}
