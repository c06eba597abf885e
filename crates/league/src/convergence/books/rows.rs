//! Drawing a book: policies and their claims, summed into rows.

use meanest::Sample;
use meanest::rating::{Book, Risk};
use rand::RngExt;
use rand_pcg::Pcg64;

use super::design::{Class, Design, Form, pick};
use super::segments::{Drawn, Segment, Sum, segments};
use crate::convergence::sizes::{frailty, poisson};

/// No policy that can have only one claim is in force so long that the chance of it is higher.
const LIKELIEST_CLAIM: f64 = 0.8;

/// A segment that has rows.
pub struct Part {
    pub segment: Segment,
    pub drawn: Drawn,
    pub payments: Sum,
}

impl Part {
    /// The earlier model's expected payments, per unit of exposure.
    pub fn offset_rate(&self) -> f64 {
        self.payments.rate * self.segment.own.mispricing
    }

    /// Its average row.
    pub fn risk(&self, design: &Design) -> Risk {
        let mut risk = Risk::new(self.segment.levels.iter().copied().map(Some).collect());
        risk.exposure = self.drawn.exposure / self.drawn.rows;
        risk.offset = design.has_offset.then(|| risk.exposure * self.offset_rate());
        (risk.deductible, risk.limit) = (self.segment.deductible, self.segment.limit);
        risk
    }
}

#[derive(Clone, Copy, Default)]
struct Row {
    exposure: f64,
    claims: f64,
    paid: f64,
}

/// A book, and the segments that its rows are in. Terms that can pay nothing are not sold.
pub fn draw(design: &Design, rng: &mut Pcg64) -> (Book<'static>, Vec<Part>) {
    let (mut parts, mut rows) = (Vec::new(), Vec::new());
    for segment in segments(design) {
        let (payments, (own, drawn)) = (segment.payments(design), rows_of(design, &segment, rng));
        if payments.rate > 0.0 && !own.is_empty() {
            rows.extend(own.into_iter().map(|row| (parts.len(), row)));
            parts.push(Part { segment, drawn, payments });
        }
    }
    (book(design, &parts, &rows), parts)
}

/// Each row comes with the index of its part.
fn book(design: &Design, parts: &[Part], rows: &[(usize, Row)]) -> Book<'static> {
    let rows = || rows.iter().map(|(at, row)| (&parts[*at], row));
    let column = |is_given: bool, of: fn(&Part, &Row) -> f64| {
        is_given.then(|| rows().map(|(part, row)| of(part, row)).collect())
    };
    let paid = Sample::from_vec(rows().map(|(_, row)| row.paid).collect());
    let mut book = Book::new(paid.expect("there are rows, and they are finite"));
    let codes = |factor: usize| rows().map(|(part, _)| part.segment.levels[factor]).collect();
    book.factors = (0..design.factors.len()).map(codes).collect();
    book.exposure = column(design.form != Form::Listing, |_, row| row.exposure);
    book.claims = column(design.is_counted, |_, row| row.claims);
    book.offset = column(design.has_offset, |part, row| row.exposure * part.offset_rate());
    book.deductible = column(design.has_deductibles(), |part, _| part.segment.deductible);
    book.limit = column(design.has_limits(), |part, _| part.segment.limit);
    book
}

fn rows_of(design: &Design, segment: &Segment, rng: &mut Pcg64) -> (Vec<Row>, Drawn) {
    let (mut rows, mut drawn, mut room) = (Vec::<Row>::new(), Drawn::default(), 0);
    while drawn.exposure < segment.own.weight {
        let exposure = exposure(design, segment, rng);
        let payments = payments(design, segment, exposure, rng);
        drawn.exposure += exposure;
        drawn.squares += exposure * exposure;
        if design.form == Form::Listing {
            rows.extend(payments.into_iter().map(|paid| Row { exposure: 1.0, claims: 1.0, paid }));
            continue;
        }
        if room == 0 {
            rows.push(Row::default());
            room = policies_in_a_row(design.form, rng);
        }
        let row = rows.last_mut().expect("a row is open");
        row.exposure += exposure;
        row.claims += payments.len() as f64;
        payments.iter().for_each(|paid| row.paid += paid);
        room -= 1;
    }
    (drawn.rows, drawn.paid) = (rows.len() as f64, rows.iter().map(|row| row.paid).sum());
    if design.form == Form::Listing {
        (drawn.exposure, drawn.squares) = (drawn.rows, drawn.rows);
    }
    (rows, drawn)
}

/// Half of the policies run their whole term, and the rest from a tenth of it.
fn exposure(design: &Design, segment: &Segment, rng: &mut Pcg64) -> f64 {
    let longest = LIKELIEST_CLAIM / segment.own.frequency;
    let term = if design.form == Form::SingleClaims { longest.min(1.0) } else { 1.0 };
    term * rng.random_range(0.1..1.9_f64).min(1.0)
}

/// One policy's payments, with a zero for each nil claim. A loss under the deductible is never reported.
fn payments(design: &Design, segment: &Segment, exposure: f64, rng: &mut Pcg64) -> Vec<f64> {
    let class = pick(design.hidden.iter().map(|&it| (it, it.share)), rng).unwrap_or(Class::ALL);
    let expected = exposure * segment.own.frequency * class.frequency;
    let losses = match design.form {
        Form::SingleClaims => usize::from(rng.random_bool(expected)),
        _ => poisson(expected * frailty(design.dispersion, rng), rng),
    };
    let reported = |_| {
        let loss = design.losses.draw(segment.own.scale * class.scale, segment.own.power, rng);
        let paid = if rng.random_bool(design.nil) { 0.0 } else { segment.payment(loss) };
        (loss > segment.deductible).then_some(paid)
    };
    (0..losses).filter_map(reported).collect()
}

fn policies_in_a_row(form: Form, rng: &mut Pcg64) -> usize {
    match form {
        Form::Listing | Form::SingleClaims | Form::Policies => 1,
        Form::Fleets { share, most } => {
            let fleets_a_policy = share / (1.0 - share) / (most as f64 / 2.0);
            if rng.random_bool(fleets_a_policy) { rng.random_range(1..=most) } else { 1 }
        }
        Form::Sums(most) => rng.random_range(1..=most),
        Form::Cells => usize::MAX,
    }
}
