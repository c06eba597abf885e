//! The league's laws, for parameters that are written in the source and so cannot be refused.

pub use meanest_league::Law;

macro_rules! unchecked {
    ($($law:ident($($parameter:ident),*);)*) => {$(
        pub fn $law($($parameter: f64),*) -> Law {
            Law::$law($($parameter),*).expect("the case's parameters are in range")
        }
    )*};
}

unchecked! {
    burr(c, k);
    frechet(tail_index);
    gpd(shape, scale);
    log_gamma(shape, tail_index);
    lognormal(location, spread);
    pareto(tail_index);
    weibull(shape);
}

/// min(X, c) for X ~ GPD(γ, σ), whose mean is σ/(1 − γ) × (1 − (1 + γc/σ)^(1 − 1/γ)).
pub fn top_coded(shape: f64, scale: f64, cap: f64) -> Law {
    let mean = scale / (1.0 - shape) * (1.0 - (1.0 + shape * cap / scale).powf(1.0 - 1.0 / shape));
    gpd(shape, scale).map(mean, move |x| x.min(cap))
}

#[test]
fn a_top_coded_law_has_the_mean_that_it_states() {
    let (law, mut rng) = (top_coded(0.6, 2.0, 20.0), meanest_league::Simulation::new(0).stream(""));
    let moments = meanest::Sample::from_vec(law.draw(100_000, &mut rng)).unwrap().moments();
    assert!((moments.mean() - law.mean()).abs() < 4.0 * moments.std_error().unwrap());
}
