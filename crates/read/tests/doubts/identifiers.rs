use meanest_read::{Column, Source};
use parquet::data_type::{DoubleType, FloatType, Int64Type};

use crate::support::*;

const ROUNDED: &[&str] = &["stored as a float", "as text"];

fn text(identifier: &str) -> Source<'static> {
    file(format!("u\tv\nx\t1\n{identifier}\t2\n"))
}

fn json(identifier: &str) -> Source<'static> {
    file(format!("{{\"u\":\"x\",\"v\":1}}\n{{\"u\":{identifier},\"v\":2}}\n"))
}

fn columns(units: Column<'static>, count: usize) -> Source<'static> {
    Source::columns(
        "data",
        vec![("u".into(), units), ("v".into(), Column::Floats(vec![1.0; count].into()))],
    )
}

#[test]
fn every_spelling_with_too_few_digits_is_refused() {
    let spellings = [
        "1.2345678901234568E18",
        "1234567890123456800.0",
        "9100000000000002.0",
        "-1.234567890123456800e+18",
        "1.23457e+06",
        "1.2345E7",
        "1E+12",
    ];
    for spelling in spellings {
        for source in [text(spelling), json(spelling), text(&spelling.replace('.', ","))] {
            Reading::new().unit("u").fails(source, ROUNDED);
        }
    }
    Reading::new().unit("u").fails(json("1e18"), ROUNDED);
}

#[test]
fn spellings_that_keep_every_digit_are_read() {
    for spelling in ["1234567890123456789", "123456789012345.0", "1.2345678E7", "1e+05", "0.25"] {
        for source in [text(spelling), json(spelling)] {
            Reading::new().unit("u").gives(source, &[("all", 2, 3.0)]);
        }
    }
    for code in ["1234e56", "1.2.3", "1.5E9-b"] {
        Reading::new().unit("u").gives(text(code), &[("all", 2, 3.0)]);
    }
}

#[test]
fn a_narrow_float_is_trusted_as_far_as_its_digits_go() {
    let stored = |unit: f32| {
        parquet("required float u; required double v;", |index, column| match index {
            0 => column.typed::<FloatType>().write_batch(&[unit], None, None),
            _ => column.typed::<DoubleType>().write_batch(&[1.0], None, None),
        })
    };
    let single = |unit: f32| columns(Column::Floats32(vec![unit].into()), 1);
    let half = |unit: f32| columns(Column::Floats16(vec![unit].into()), 1);
    // 2²⁴ + 1 rounds to 2²⁴, and 2¹¹ + 1 to 2¹¹.
    for source in [stored(16_777_216.0), single(16_777_216.0), half(2048.0)] {
        Reading::new().unit("u").fails(source, ROUNDED);
    }
    for source in [stored(16_777_215.0), single(16_777_215.0), half(2047.0)] {
        Reading::new().unit("u").gives(source, &[("all", 1, 1.0)]);
    }
    for source in [stored(0.1), single(0.1)] {
        Reading::new().by("u").gives(source, &[("0.1", 1, 1.0)]);
    }
}

#[test]
fn a_decimal_is_no_float() {
    let source = parquet("required int64 u (DECIMAL(18,1)); required int64 v;", |index, column| {
        let values = [[91_000_000_000_000_010, 91_000_000_000_000_020], [1, 2]];
        column.typed::<Int64Type>().write_batch(&values[index], None, None)
    });
    Reading::new().unit("u").gives(source, &[("all", 2, 3.0)]);
}

#[test]
fn a_label_is_an_identifier_unless_it_is_round() {
    Reading::new().by("u").fails(text("1.23457E+18"), ROUNDED);
    Reading::new().by("u").gives(text("1.275e+07"), &[("1.275e+07", 1, 2.0), ("x", 1, 1.0)]);
    Reading::new().by("u").gives(text("2.5e+07"), &[("2.5e+07", 1, 2.0), ("x", 1, 1.0)]);
}

#[test]
fn rounding_shows_in_a_whole_column_whatever_its_type_is_now() {
    let reading = Reading::new().unit("u");
    let lines = |spell: &dyn Fn(i64) -> String| {
        file((0..50).fold("u,v\n".to_owned(), |text, user| text + &spell(user) + ",1\n"))
    };
    let narrow = |user: i64| (100_000_000 + user) as f32;
    let widened = Column::Floats((0..50).map(|user| f64::from(narrow(user))).collect());
    reading.fails(columns(widened, 50), ROUNDED);
    reading.fails(lines(&|user| format!("{}.0", narrow(user))), ROUNDED);
    reading.gives(lines(&|user| format!("{}.0", 100_000_000 + user)), &[("all", 50, 50.0)]);

    let warns = |spell: &dyn Fn(i64) -> String| {
        let table =
            reading.read(lines(&|user| spell(1_234_567_890_123_456_789 + 777 * user))).unwrap();
        table.metrics[0].notes.iter().any(|note| note.code == "rounded_identifiers")
    };
    assert!(warns(&|user| (user as f64).to_string()));
    assert!(warns(&|user| (user as f64 as i64).to_string()));
    assert!(warns(&|user| (user / 10_000 * 10_000).to_string()));
    assert!(!warns(&|user| user.to_string()));
}
