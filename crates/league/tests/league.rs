//! The league, from outside: its figures against mathematics, and its checks against faulty estimators.

use std::sync::atomic::{AtomicU32, Ordering};

use meanest::{Background, Estimate, Estimator, Method, Sample, SampleMean};
use meanest_league::{Case, Check, Error, Figure, Law, League, Simulation, Standings};

/// An estimator from a formula for the mean, with a standard error of 0.
struct Formula<F>(F);

impl<F: Fn(&Sample, Option<&Background>) -> f64 + Send + Sync> Estimator for Formula<F> {
    fn estimate(
        &self,
        sample: &Sample,
        background: Option<&Background>,
    ) -> Result<Estimate, meanest::Error> {
        Estimate::new("formula", sample, self.0(sample, background), 0.0)
    }
}

fn formula(f: impl Fn(&Sample) -> f64 + Send + Sync) -> impl Estimator {
    Formula(move |sample: &Sample, _: Option<&Background>| f(sample))
}

fn mean(sample: &Sample) -> f64 {
    sample.moments().mean()
}

fn small(cases: impl IntoIterator<Item = Case>) -> League<'static> {
    League::new().with_methods([Method::Mean]).with_cases(cases)
}

fn exponential(name: &str) -> Case {
    Case::new(name, Law::gpd(0.0, 1.0).unwrap(), 10)
}

#[track_caller]
fn assert_near(figure: Option<Figure>, truth: f64) {
    let figure = figure.unwrap();
    assert!((figure.value - truth).abs() < 4.0 * figure.std_error, "{figure} is not {truth}");
}

#[track_caller]
fn assert_error_is(figure: Option<Figure>, truth: f64) {
    let ratio = figure.unwrap().std_error / truth;
    assert!((0.8..1.25).contains(&ratio), "the Monte Carlo error is {ratio} times {truth}");
}

#[test]
fn the_plain_mean_of_a_gpd_has_no_bias_and_its_variance_as_its_error() {
    let (shape, scale, size, replicates) = (0.1_f64, 2.0_f64, 500, 4000);
    let case = Case::new("GPD", Law::gpd(shape, scale).unwrap(), size);
    let league = small([case]).with_replicates(replicates);
    let standings = league.enter("high", formula(|it| 1.1 * mean(it))).run().unwrap();
    let truth = scale / (1.0 - shape);
    let variance = truth.powi(2) / (1.0 - 2.0 * shape) / size as f64;

    let plain = &standings.get("mean").unwrap().records()[0];
    assert_near(plain.bias(), 0.0);
    assert_near(plain.mse(), variance);
    assert_near(plain.coverage(), 0.95);
    // The mean of 500 is close to normal, so its squared error has variance 2σ⁴.
    assert_error_is(plain.bias(), (variance / replicates as f64).sqrt());
    assert_error_is(plain.mse(), variance * (2.0 / replicates as f64).sqrt());
    assert_error_is(plain.coverage(), (0.95 * 0.05 / replicates as f64).sqrt());

    let high = &standings.get("high").unwrap().records()[0];
    assert_near(high.bias(), 0.1 * truth);
    assert_near(high.mse(), 1.21 * variance + (0.1 * truth).powi(2));
}

#[test]
fn the_ranking_is_by_the_error_over_that_of_winsorizing() {
    // By Rényi's representation, n exponentials capped at the second largest sum to Gamma(n − 1). So Winsorizing's
    // mean squared error is (n − 1)/n² + 1/n² = 1/n, and that of twice the mean is 4/n + 1.
    let cases = [10, 40].map(|n| Case::new(n.to_string(), Law::gpd(0.0, 1.0).unwrap(), n));
    let league = small(cases).with_methods([]).with_replicates(4000);
    let league =
        league.enter("twice", formula(|it| 2.0 * mean(it))).enter("exact", formula(|_| 1.0));
    let standings = league.run().unwrap();

    assert_eq!(
        Vec::from_iter(standings.iter().map(|it| it.name())),
        ["exact", "winsorized", "twice"]
    );
    let twice = standings.get("twice").unwrap();
    assert_near(twice.mse_ratio(), (14.0_f64 * 44.0).sqrt());
    assert_near(twice.worst_mse_ratio(), 44.0);
    assert_eq!(standings.get("exact").unwrap().coverage().unwrap().value, 1.0);
}

#[test]
fn monte_carlo_errors_allow_for_a_shared_background() {
    // The background's mean has variance 1/100, and 4,000 replicates see only 200 backgrounds.
    let case = exponential("shared").against(Law::gpd(0.0, 1.0).unwrap(), 100);
    let theirs = Formula(|_: &Sample, background: Option<&Background>| {
        background.unwrap().iter().map(|(value, count)| value * count as f64).sum::<f64>() / 100.0
    });
    let standings = small([case]).with_replicates(4000).enter("theirs", theirs).run().unwrap();
    assert_error_is(
        standings.get("theirs").unwrap().records()[0].bias(),
        (0.01_f64 / 200.0).sqrt(),
    );
}

#[test]
fn a_frequency_table_is_resampled_by_its_counts() {
    let population = Sample::with_counts(&[0, 5, 10], &[90, 0, 10]).unwrap();
    let case = Case::new("table", Law::resampling(&population), 50);
    let standings = small([case]).with_replicates(2000).run().unwrap();
    let plain = &standings.get("mean").unwrap().records()[0];
    assert_eq!(plain.truth(), 1.0);
    assert_near(plain.mse(), 9.0 / 50.0);
}

#[test]
fn errors_and_panics_are_counted_and_shown_and_cost_the_place() {
    // Each gives up unless its first value is below the median, and is otherwise exact.
    let is_easy = |sample: &Sample| sample.values()[0] < 2_f64.ln();
    let refuses = formula(move |it| if is_easy(it) { 1.0 } else { f64::NAN });
    let panics = formula(move |it| if is_easy(it) { 1.0 } else { panic!("too\u{1b}hard") });
    let league = small([exponential("light")]).with_replicates(101);
    let standings = league.enter("refuses", refuses).enter("panics", panics).run().unwrap();

    let last = Vec::from_iter(standings.iter().skip(2));
    let failures = last[0].failures();
    assert!((30..=70).contains(&failures), "{failures} is not Binomial(101, ½)");
    for standing in last {
        assert!(!standing.is_built_in() && !standing.is_ranked());
        assert_eq!(standing.failures(), failures);
        assert_eq!(standing.records()[0].score().outcomes().len(), 101);
    }
    let text = standings.to_string();
    assert!(
        text.contains(&format!("refuses, {failures} in light. The first: the estimate")),
        "{text}"
    );
    assert!(
        text.contains(&format!("panics, {failures} in light. The first: it panicked: too hard"))
    );
    assert!(text.contains("panics, units: there is no estimate"), "{text}");
}

#[test]
fn each_fault_breaks_its_own_check() {
    let broken = |estimator: &dyn Estimator| {
        Vec::from_iter(Check::ALL.iter().copied().filter(|check| check.run(estimator).is_err()))
    };
    assert_eq!(broken(&SampleMean), []);

    let calls = AtomicU32::new(0);
    let drifts = formula(|it| mean(it) + f64::from(calls.fetch_add(1, Ordering::Relaxed)));
    assert!(broken(&drifts).contains(&Check::Repeatable));

    let fixed_cap = formula(|it| mean(&it.map(|value| value.min(1000.0)).unwrap()));
    assert_eq!(broken(&fixed_cap), [Check::Units]);

    let favours_the_first_row = formula(|it| 0.999 * mean(it) + 0.001 * it.values()[0]);
    assert_eq!(broken(&favours_the_first_row), [Check::RowOrder]);

    let ignores_counts = formula(|it| it.values().iter().sum::<f64>() / it.values().len() as f64);
    assert_eq!(broken(&ignores_counts), [Check::Counts]);

    let median = formula(|it| it.positive_quantile(0.5).unwrap());
    assert_eq!(broken(&median), [Check::EqualSamples]);

    let one_row_too_many = formula(|it| mean(it) * it.count() as f64 / (it.count() + 1) as f64);
    assert_eq!(broken(&one_row_too_many), [Check::Constant]);
}

#[test]
fn an_interval_must_follow_the_units_too() {
    struct FixedWidth;
    impl Estimator for FixedWidth {
        fn estimate(
            &self,
            sample: &Sample,
            _: Option<&Background>,
        ) -> Result<Estimate, meanest::Error> {
            Estimate::new("fixed width", sample, mean(sample), 1.0)
        }
    }
    assert!(Check::Units.run(&FixedWidth).unwrap_err().evidence.contains("lower end"));
}

#[test]
fn the_built_in_methods_pass_every_check() {
    let breaches = Method::ALL.iter().flat_map(|method| {
        Check::ALL
            .iter()
            .filter_map(move |check| Some((method, check.run(&method.estimator()).err()?)))
    });
    assert_eq!(Vec::from_iter(breaches), []);
}

#[test]
fn a_record_depends_on_the_seed_and_not_on_the_threads_or_the_other_cases() {
    let record = |standings: Standings| standings.get("mean").unwrap().records().last().cloned();
    let league = small([exponential("b")]).with_replicates(50);
    let on_threads = |threads, league: &League| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        record(pool.install(|| league.run()).unwrap())
    };
    let first = on_threads(1, &league);
    assert_eq!(first, on_threads(3, &league.clone().with_cases(["a", "b"].map(exponential))));
    assert_ne!(first, on_threads(1, &league.with_seed(1)));
}

#[test]
fn bad_settings_are_refused() {
    let message = |league: League| league.run().unwrap_err().to_string();
    let league = || small([exponential("a")]);
    assert_eq!(small([]).run(), Err(Error::NoCases));
    assert_eq!(league().enter("mean", SampleMean).run(), Err(Error::NameTaken("mean".into())));
    assert_eq!(league().with_case(exponential("a")).run(), Err(Error::NameTaken("a".into())));
    assert!(message(league().with_replicates(0)).contains("replicates"));
    for (law, size, cause) in [
        (Law::new(1.0, |_| 1.0), usize::MAX, "sample size"),
        (Law::new(f64::NAN, |_| 1.0), 5, "mean"),
        (Law::new(1.0, |_| f64::INFINITY), 5, "not a finite number"),
    ] {
        let message = message(small([Case::new("odd", law, size)]));
        assert!(message.contains("\"odd\"") && message.contains(cause), "{message}");
    }
    let mixed = Law::new(1.0, |_| 1.0).with_zeros(1.5);
    let laws = [
        Law::gpd(1.0, 1.0),
        Law::burr(2.0, 0.5),
        Law::lognormal(0.0, f64::NAN),
        Law::weibull(0.0),
        mixed,
    ];
    assert!(laws.iter().all(Result::is_err));
}

#[test]
fn each_law_has_the_mean_that_it_states() -> Result<(), Error> {
    let laws = [
        Law::pareto(0.2)?.times(3.0).rounded(),
        Law::log_gamma(4.0, 0.2)?.with_zeros(0.7)?,
        Law::lognormal(0.3, 0.8)?.mixed(0.2, Law::weibull(0.7)?.times(-1.0))?,
        Law::burr(2.0, 3.0)?,
        Law::frechet(0.2)?,
        Law::resampling(&Sample::new(&[1, 2, 9])?),
    ];
    for law in laws {
        let moments =
            Sample::from_vec(law.draw(100_000, &mut Simulation::new(0).stream("laws")))?.moments();
        let error = moments.std_error().unwrap();
        assert!((moments.mean() - law.mean()).abs() < 4.0 * error, "{moments:?} {law:?}");
    }
    Ok(())
}
