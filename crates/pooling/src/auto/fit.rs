//! The estimator's steps in order, with the library's own constants.

use std::sync::LazyLock;

use meanest_evt::Tail;

use super::amounts::{Amounts, own_dust};
use super::fitted::FITTED;
use super::hierarchy::Hierarchy;
use super::statistics::{Fits, Tilts};

pub(super) static HIERARCHY: LazyLock<Hierarchy> =
    LazyLock::new(|| Hierarchy::of_tilts(&FITTED.weights, FITTED.cohesion));

/// A sample's positive values against its background's, under every component; and the size below which one is dust.
pub(super) fn fit(sample: Option<&Tail>, background: Option<&Tail>) -> (Fits, Option<Tilts>, f64) {
    let [sample, background] = [sample, background].map(|tail| Amounts::new(tail, 1.0));
    let dust = own_dust(sample.with(&background).dust(), sample.count(), sample.largest(1.0));
    let (fits, tilts) = Fits::new(&sample.without_dust(dust), &background.without_dust(dust));
    (fits, tilts, dust)
}
