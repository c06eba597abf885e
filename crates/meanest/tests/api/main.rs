//! The library through its public interface.

mod auto;
mod awkward_inputs;
mod backtest;
mod compare;
mod compare_invariance;
mod continuity;
mod covariates;
mod credibility;
mod distribution;
mod every_estimator;
mod every_rater;
mod exact_cases;
mod exposure;
mod findings;
mod holdout;
mod invariance;
mod plan;
mod portfolio;
mod random_effects;
mod reference;
mod scorecard;
mod summaries;
mod support;
mod tariff;
mod terms;
