//! Refuses a row whose claims, offset, deductible or limit cannot be, or whose payment is above its limit.

use meanest_evt::is_rounded_from;

use super::refusals::Fault;
use crate::columns::plan::Plan;
use crate::columns::terms::Terms;
use crate::error::{Error, ErrorKind, failure};
use crate::options::Missing;

/// A rule that a row breaks, in the `column` of numbers that has `value`.
pub struct Breach {
    rule: Rule,
    column: usize,
    value: f64,
}

#[derive(Clone, Copy)]
enum Rule {
    NegativePayment,
    NegativeClaims,
    NegativeOffset,
    ZeroOffset,
    NegativeDeductible,
    LimitNotPositive,
    AboveLimit { limit: f64, claims: f64 },
}

/// The first rule that a row breaks. `number(index)` gives its numbers, of which one that is missing breaks none.
#[inline]
pub fn breach(plan: &Plan, terms: &Terms, number: impl Fn(usize) -> f64) -> Option<Breach> {
    let amount = |column: usize| match number(column) {
        value
            if value.is_nan()
                && plan.missing == Missing::Zero
                && plan.numbers[column].is_amount() =>
        {
            0.0
        }
        value => value,
    };
    let check = |column: Option<usize>, rule, is_broken: fn(f64) -> bool| {
        column
            .map(|column| Breach { rule, column, value: amount(column) })
            .filter(|it| is_broken(it.value))
    };
    // Within a unit, one row may have the exposure and another the offset.
    let is_exposed =
        plan.unit.is_none() && terms.exposure.is_none_or(|column| amount(column) > 0.0);
    let above_limit = || {
        let (value, limit, claims) =
            (amount(0), amount(terms.limit?), terms.claims.map_or(1.0, amount));
        let paid = value / claims.max(1.0);
        let is_above = !claims.is_nan() && paid > limit && !is_rounded_from(paid, limit);
        is_above.then_some(Breach { rule: Rule::AboveLimit { limit, claims }, column: 0, value })
    };
    check(terms.payment, Rule::NegativePayment, |it| it < 0.0)
        .or_else(|| check(terms.claims, Rule::NegativeClaims, |it| it < 0.0))
        .or_else(|| check(terms.offset, Rule::NegativeOffset, |it| it < 0.0))
        .or_else(|| check(terms.offset.filter(|_| is_exposed), Rule::ZeroOffset, |it| it == 0.0))
        .or_else(|| check(terms.deductible, Rule::NegativeDeductible, |it| it < 0.0))
        .or_else(|| check(terms.limit, Rule::LimitNotPositive, |it| it <= 0.0))
        .or_else(above_limit)
}

/// Those of the first `rows` of some whole `columns` that break a rule, for the fast paths to hand on.
pub fn breaching_rows(plan: &Plan, columns: &[Vec<f64>], rows: usize) -> Vec<usize> {
    let Some(terms) = &plan.terms else { return Vec::new() };
    (0..rows).filter(|&row| breach(plan, terms, |column| columns[column][row]).is_some()).collect()
}

impl Breach {
    #[cold]
    pub fn fault(self, plan: &Plan) -> Fault {
        let (field, value) = (&plan.numbers[self.column], self.value);
        let unless = |cause: String, bound: &str| {
            Error::new(ErrorKind::BadCell, cause)
                .text("; correct it, or give ")
                .setting("where", format!("{}{bound}", field.name))
                .text(" to leave such rows out")
        };
        let (variety, error) = match self.rule {
            Rule::NegativePayment => (
                "negative",
                unless(
                    format!(
                        "the value {value} is negative, and a tariff is for amounts that cannot be"
                    ),
                    ">=0",
                ),
            ),
            Rule::NegativeClaims => {
                ("negative", unless(format!("the number of claims {value} is negative"), ">=0"))
            }
            Rule::NegativeOffset => {
                ("negative", unless(format!("the offset {value} is negative"), ">=0"))
            }
            Rule::ZeroOffset => {
                ("zero", unless("the offset is zero, in a row whose exposure is not".into(), ">0"))
            }
            Rule::NegativeDeductible => {
                ("negative", unless(format!("the deductible {value} is negative"), ">=0"))
            }
            Rule::LimitNotPositive => {
                let error = unless(format!("the limit {value} is not positive"), ">0");
                ("not positive", error.text(". A blank stands for no limit"))
            }
            Rule::AboveLimit { limit, claims } => {
                ("above limit", above_limit(plan, value, limit, claims))
            }
        };
        Fault::new(field.index, error).of_variety(variety)
    }
}

fn above_limit(plan: &Plan, payment: f64, limit: f64, claims: f64) -> Error {
    let each = if claims > 1.0 { format!(" for each of {claims} claims") } else { String::new() };
    let error = failure!(
        BadCell,
        "the payment {payment} is above its limit of {limit}{each}";
        "a value is what was paid: the loss less the deductible, at most the limit. Correct the value or the limit"
    );
    match plan.terms.and_then(|terms| terms.claims) {
        Some(_) => error,
        None => error.advice(", or give {claims} if a row sums several claims"),
    }
}
