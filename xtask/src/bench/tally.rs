//! Many trials of one case, and how often each test was right. Rates are in percent.

use anyhow::Result;
use meanest::compare::{Compare, Comparison, Evidence};
use rand_pcg::Pcg64;

use super::Options;
use super::average::Average;
use super::rivals::{Claim, Rival};
use super::simulate::repeat;
use super::trial::{Replicate, Trial, is_finding};
use super::truth::counts_as_found;

pub struct Tally(pub Vec<Replicate>);

impl Tally {
    /// `count` trials from the streams of this name, with `compare`'s default settings.
    pub fn run(
        options: &Options,
        name: &str,
        count: usize,
        rivals: &[Rival],
        trial: impl Fn(&mut Pcg64) -> Trial + Sync,
    ) -> Self {
        Self(repeat(options, name, count, |rng| trial(rng).run(&Compare::default(), rivals)))
    }

    /// Fails if `compare` ever did, for a case in which it never should.
    pub fn complete(self) -> Result<Self> {
        let failure = self.0.iter().find_map(|it| it.ours.as_ref().err().cloned());
        failure.map_or(Ok(self), |error| Err(error.into()))
    }

    /// Each is `None` where `compare` gave an error.
    pub fn comparisons(&self) -> impl Iterator<Item = Option<&Comparison>> {
        self.0.iter().map(|it| Some(&it.ours.as_ref().ok()?.comparisons[0]))
    }

    /// Over all the trials, so an error of `compare` counts against the event.
    pub fn rate(&self, event: impl Fn(&Comparison) -> bool) -> Average {
        Average::percent(self.comparisons().map(|it| it.is_some_and(&event)))
    }

    pub fn found(&self, effect: f64) -> Average {
        self.rate(|it| is_finding(it, effect))
    }

    pub fn assumption_free(&self, effect: f64) -> Average {
        self.rate(|it| is_finding(it, effect) && it.evidence == Evidence::AssumptionFree)
    }

    pub fn lift_coverage(&self, lift: f64) -> Average {
        self.rate(|it| covers_lift(it, lift))
    }

    /// How often there is an error or no lift.
    pub fn no_lift(&self) -> Average {
        Average::percent(self.comparisons().map(|it| it.is_none_or(|it| it.lift.is_none())))
    }

    /// How often the plain interval's near end is beyond the true `difference`, in the worse direction. A decision
    /// rests on one end, whose nominal rate is 2.5.
    pub fn plain_overstates(&self, difference: f64) -> Average {
        let intervals = || self.comparisons().flatten().map(|it| it.plain.difference.interval);
        Average::highest([
            Average::percent(intervals().map(|it| it.low() > difference.max(0.0))),
            Average::percent(intervals().map(|it| it.high() < difference.min(0.0))),
        ])
    }

    /// Each is `None` where the rival gave no result.
    pub fn claims(&self, rival: Rival) -> impl Iterator<Item = Option<Claim>> {
        self.0.iter().map(move |it| Some(it.rivals.iter().find(|claim| claim.0 == rival)?.1))
    }

    pub fn found_by(&self, rival: Rival, effect: f64) -> Average {
        let finds = |claim: Claim| claim.significant.is_some_and(|it| counts_as_found(it, effect));
        Average::percent(self.claims(rival).map(|claim| claim.is_some_and(finds)))
    }
}

/// An undefined lift claims nothing, so it covers.
pub fn covers_lift(comparison: &Comparison, lift: f64) -> bool {
    comparison.lift.is_none_or(|it| it.interval.contains(lift))
}
