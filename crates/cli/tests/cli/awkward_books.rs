//! Books that a tariff can get wrong in silence. All are synthetic, so their true figures are known.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::support::*;

const POLICIES: &str = "--column paid --per years --claims claims";

struct Draws(Pcg64);

impl Draws {
    fn uniform(&mut self) -> f64 {
        1.0 - self.0.random::<f64>()
    }

    /// With this mean, and this standard deviation of its log.
    fn lognormal(&mut self, mean: f64, spread: f64) -> f64 {
        let normal = (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos();
        mean * (spread * normal - spread * spread / 2.0).exp()
    }

    /// A Poisson number of lognormal claims, and their total, as two cells.
    fn policy(&mut self, frequency: f64, mean: f64, spread: f64) -> String {
        let (mut claims, mut paid, mut time) = (0, 0.0, -self.uniform().ln());
        while time < frequency {
            (claims, paid) = (claims + 1, paid + self.lognormal(mean, spread));
            time -= self.uniform().ln();
        }
        format!("{claims},{paid:.2}")
    }
}

fn csv(header: &str, rows: usize, mut row: impl FnMut(usize, &mut Draws) -> String) -> String {
    let mut draws = Draws(Pcg64::seed_from_u64(1));
    (0..rows).fold(format!("{header}\n"), |text, at| text + &row(at, &mut draws) + "\n")
}

fn with_book(book: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("book.csv", book);
    folder
}

/// Its intervals are at 99%.
#[track_caller]
fn estimate(folder: &Folder, words: &str) -> Value {
    folder.json(&format!("estimate {words} --level 0.99"))
}

#[track_caller]
fn assert_covers(found: &Value, truth: f64) {
    let [low, high] = [0, 1].map(|end| number(&found["interval"][end]));
    assert!(low < truth && truth < high, "{low} to {high} against {truth}");
}

#[track_caller]
fn assert_warns(json: &Value, code: &str, phrase: &str) {
    let mut warnings = json["warnings"].as_array().unwrap().iter();
    let is_it = |it: &Value| it["code"] == code && it["message"].as_str().unwrap().contains(phrase);
    assert!(warnings.any(is_it), "{}", json["warnings"]);
}

/// One level's `figure` over another's, in the first factor.
fn ratio(json: &Value, figure: &str, [top, bottom]: [usize; 2]) -> Value {
    let levels = &json["factors"][0]["levels"];
    json!(number(&levels[top][figure]) / number(&levels[bottom][figure]))
}

fn share_of_total(json: &Value) -> Value {
    json!(number(&json["total"]["fitted"]) / number(&json["total"]["observed"]))
}

fn expected_costs(folder: &Folder) -> Vec<Value> {
    column(&folder.read("priced.csv"), "expected").iter().map(|it| it.parse().unwrap()).collect()
}

#[test]
fn a_level_of_odd_sizes_keeps_them() {
    let book = csv("g,y,n", 3820, |at, draws| {
        let mean = if at < 3800 { 1000.0 } else { 100.0 };
        format!("g{:02},{:.2},1", at / 200, draws.lognormal(mean, 1.2))
    });
    let odd = &estimate(&with_book(book), "book.csv --column y --by g --claims n")["results"][19];
    assert_covers(odd, 100.0);
    // Three standard errors of the mean log of 20 claims are a factor of 2.2.
    assert!(number(&odd["mean"]) < 220.0, "{odd}");
}

#[test]
fn a_level_of_odd_frequency_keeps_it() {
    let book = csv("g,n,y", 76_600, |at, draws| {
        // The odd level has just the six claims that it expects, since one draw of so few can miss any interval.
        let odd = if at % 100 == 0 { "1,670" } else { "0,0" };
        let row = if at < 76_000 { draws.policy(0.1, 670.0, 1.0) } else { odd.into() };
        format!("g{:02},{row}", at / 4000)
    });
    let odd = &estimate(&with_book(book), "book.csv --column y --by g --claims n")["results"][19];
    assert_covers(odd, 6.7);
    // It is nearer to its own rate than to the others', which is ten times that.
    assert!(number(&odd["mean"]) < 6.7 * 10_f64.sqrt(), "{odd}");
}

#[test]
fn scales_far_apart_are_no_heavy_tail() {
    let mean = |level: usize| 2253.0 * 5_f64.powi(level as i32);
    let book = csv("size,years,claims,paid", 20_000, |at, draws| {
        let level = [12, 17, 19].iter().filter(|&&start| at % 20 >= start).count();
        format!("s{level},1,{}", draws.policy(0.2, mean(level), 1.2))
    });
    let json = estimate(&with_book(book), &format!("book.csv {POLICIES} --by size"));
    (0..4).for_each(|level| assert_covers(&json["results"][level], 0.2 * mean(level)));
    // The total has a standard error of 9%, most of which the fit shares.
    assert_close(&share_of_total(&json), 1.0, 0.05);
    assert!(!codes(&json).iter().any(|it| ["infinite_mean", "very_heavy_tail"].contains(it)));
}

#[test]
fn rows_of_many_small_claims_do_not_raise_the_rest() {
    let json = estimate(&Folder::new(), &format!("many_small_claims.csv {POLICIES} --by area"));
    (0..2).for_each(|area| assert_close(&json["results"][area]["mean"], 2240.0, 0.05));
    assert_close(&share_of_total(&json), 1.0, 0.03);
}

#[test]
fn cells_of_many_claims_are_taken_at_their_word() {
    let json = estimate(&Folder::new(), &format!("cells_large.csv {POLICIES} --by a"));
    for (level, truth) in [200.0, 200.0, 400.0, 200.0].into_iter().enumerate() {
        assert_close(&json["results"][level]["mean"], truth, 0.03);
    }
}

#[test]
fn a_few_cells_give_the_true_relativity() {
    let json = estimate(&Folder::new(), &format!("cells_few.csv {POLICIES} --by a --by b"));
    let level = &json["factors"][0]["levels"][2];
    assert_covers(level, 0.83);
    // Its 723 claims have a standard error of 3.7% in their number alone.
    assert_close(&level["relativity"], 0.83, 0.075);
}

#[test]
fn many_cells_give_what_a_gamma_glm_does() {
    let factors = "--by zone --by bonus --by km --by make";
    let json = estimate(&Folder::new(), &format!("cells_many.csv {POLICIES} {factors}"));
    assert_close(&json["factors"][0]["levels"][0]["relativity"], 0.926, 0.02);
    assert_close(&ratio(&json, "severity", [2, 0]), 1.15, 0.03);
}

/// The example book, with more rows.
fn motor_with(rows: &str) -> Value {
    let folder = with_book(Folder::new().read("motor.csv") + rows);
    estimate(&folder, &format!("book.csv {POLICIES} --by area --by age"))
}

#[test]
fn a_fleet_is_named_and_moves_no_other_level() {
    let json = motor_with("9999,town,middle,1,0,100000,300,825000\n");
    assert_close(&ratio(&json, "relativity", [0, 1]), 1.94, 0.03);
    assert_warns(&json, "extreme_count", r#"level "town" of "area"; level "middle" of "age""#);
}

#[test]
fn a_level_with_claims_and_no_exposure_is_named() {
    let json = motor_with("9001,,young,0,0,100000,1,1612\n9002,,middle,0,0,100000,1,900\n");
    assert_warns(&json, "no_exposure", r#"the blank level of "area""#);
    let relativity = number(&json["factors"][0]["levels"][0]["relativity"]);
    assert!((0.5..2.0).contains(&relativity), "{relativity}");
}

#[test]
fn a_freak_loss_is_balanced_in_the_tail() {
    let book = csv("a,years,claims,paid", 10_000, |at, draws| {
        let claims = if at == 0 { "1,1000000".into() } else { draws.policy(0.1, 1800.0, 1.0) };
        format!("{},1,{claims}", ["A", "B"][at % 2])
    });
    let words = format!("book.csv {POLICIES} --by a --balance --layer 0:500 --exceedance 0");
    let json = estimate(&with_book(book), &words);
    assert_close(&share_of_total(&json), 1.0, 1e-9);
    for level in json["results"].as_array().unwrap() {
        // The number of 500 claims has a standard error of 4.5%.
        assert_close(&level["exceedance"][0]["value"], 0.1, 0.135);
        assert_covers(&level["layers"][0], number(&level["layers"][0]["observed"]));
    }
}

#[test]
fn one_nil_claim_leaves_a_listing_a_listing() {
    let costs = |more: &str| {
        let folder = with_book(Folder::new().read("listing.csv") + more);
        folder.write("new.csv", "g,ded\na,500\na,3000\n");
        estimate(
            &folder,
            "book.csv --column paid --by g --deductible ded --predict new.csv priced.csv",
        );
        expected_costs(&folder)
    };
    for (with, without) in costs("a,0,500\n").iter().zip(costs("")) {
        assert_close(with, number(&without), 0.01);
    }
}

#[test]
fn a_few_payments_under_the_floor_are_not_usual_claims() {
    let words = "floor9.csv --column paid --per years --deductible ded";
    assert_close(&estimate(&Folder::new(), words)["results"][0]["mean"], 300.0, 0.05);
}

#[test]
fn blank_limits_do_not_hide_an_infinite_mean() {
    let book = csv("g,paid,blank", 3000, |at, draws| {
        format!("{},{:.2},", ["a", "b"][at % 2], 100.0 * draws.uniform().powf(-1.2))
    });
    let json = estimate(&with_book(book), "book.csv --column paid --by g --limit blank");
    assert_warns(&json, "infinite_mean", "");
}

#[test]
fn an_offset_that_says_nothing_shows_its_slope() {
    let folder = with_book(csv("a,years,off,claims,paid", 20_000, |at, draws| {
        let offset = 300.0 - 37.5 * (at % 5) as f64;
        format!("{},1,{offset},{}", ["A", "B"][at % 2], draws.policy(0.15, 1800.0, 1.0))
    }));
    let words = format!("book.csv {POLICIES} --by a --offset off");
    let json = estimate(&folder, &words);
    let slope = &json["offset_slope"];
    assert!(number(&slope["value"]).abs() < 3.0 * number(&slope["std_error"]), "{slope}");
    assert_warns(&json, "offset_slope", "");
    assert!(folder.stdout(&format!("estimate {words}")).contains("The offset's slope is"));
}

/// Costs go with the exposure to this power.
fn offsets(power: f64) -> Folder {
    with_book(csv("area,years,rate,whole,log_whole,claims,paid", 4000, |at, draws| {
        let (years, rate) = (0.1 + 0.9 * draws.uniform(), [400.0, 1200.0][at / 2 % 2]);
        let whole = rate * years.powf(power);
        let claims = draws.policy(whole / 1000.0, 1000.0, 0.8);
        format!("{},{years},{rate},{whole},{},{claims}", ["a", "b"][at % 2], whole.ln())
    }))
}

#[test]
fn an_offset_that_is_a_rate_or_a_log_is_noticed() {
    let (folder, words) = (offsets(1.0), format!("book.csv {POLICIES} --by area --offset"));
    for offset in ["rate", "log_whole"] {
        assert_warns(
            &estimate(&folder, &format!("{words} {offset}")),
            "offset_form",
            "a rate, or a log",
        );
    }
    folder.write("new.csv", "area,years,whole\na,1,400\na,0.1,40\na,1,1200\na,0.1,120\n");
    let json = estimate(&folder, &format!("{words} whole --predict new.csv priced.csv"));
    assert!(!codes(&json).iter().any(|code| code.starts_with("offset")));
    for (found, truth) in expected_costs(&folder).iter().zip([400.0, 40.0, 1200.0, 120.0]) {
        // The cost of the 440 claims at the lower rate has a standard error of 6.5%.
        assert_close(found, truth, 0.2);
    }
    assert!(!codes(&estimate(&offsets(0.2), &format!("{words} whole"))).contains(&"offset_form"));
}

/// The payments of a file, each changed by a function of itself and its deductible.
fn mended(name: &str, mend: fn(f64, f64) -> f64) -> Folder {
    let text = Folder::new().read(name);
    let row = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        let [paid, deductible] = [0, 1].map(|at| cells[at].parse().unwrap());
        format!("\n{:.2},{}", mend(paid, deductible), cells[1..].join(","))
    };
    with_book(
        text.lines()
            .take(1)
            .map(String::from)
            .chain(text.lines().skip(1).map(row))
            .collect::<String>(),
    )
}

#[test]
fn coinsurance_is_noticed_and_the_advice_mends_it() {
    let terms = "--column paid --deductible ded --limit lim";
    let json = estimate(&Folder::new(), &format!("coinsurance.csv {terms}"));
    assert_warns(&json, "coinsurance", "80% of their limits");
    assert!(!codes(&json).contains(&"policy_limits"));

    let json =
        estimate(&mended("coinsurance.csv", |paid, _| paid / 0.8), &format!("book.csv {terms}"));
    assert!(!codes(&json).contains(&"coinsurance"));
    assert_covers(&json["results"][0], 3945.0);
}

#[test]
fn a_franchise_is_noticed_and_the_advice_mends_it() {
    let terms = "--column paid --deductible ded";
    assert_warns(
        &estimate(&Folder::new(), &format!("franchise.csv {terms}")),
        "franchise",
        "whole losses",
    );

    let folder = mended("franchise.csv", |paid, deductible| paid - deductible);
    let json = estimate(&folder, &format!("book.csv {terms}"));
    assert!(!codes(&json).contains(&"franchise"));
    assert_covers(&json["results"][0], 3945.0);
}

#[test]
fn small_deductibles_on_large_losses_are_no_franchise() {
    let book = csv("paid,ded", 2000, |_, draws| {
        format!("{:.2},100", draws.lognormal(50_000.0, 1.0) - 100.0)
    });
    let json = estimate(&with_book(book), "book.csv --column paid --deductible ded");
    assert!(!codes(&json).contains(&"franchise"));
}

#[test]
fn a_markets_losses_count_in_a_layers_support() {
    let market = csv("loss", 2250, |_, draws| format!("{:.0}", 7e5 * draws.uniform().powf(-0.55)));
    let (folder, words) = (with_book(market), "cedant.csv --column loss --layer 2000000:3000000");
    let lacks_support =
        |words: &str| codes(&estimate(&folder, words)["results"][0]).contains(&"beyond_support");
    assert!(lacks_support(words));
    assert!(!lacks_support(&format!("{words} --background book.csv")));
}
