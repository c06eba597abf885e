//! Dates and times as labels.

use chrono::{DateTime, NaiveTime};

const NANOS: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * NANOS;

/// The moment this many nanoseconds after the start of 1970, as `2024-01-31 09:30:00`. Midnight is left out.
pub fn moment(nanos: i128) -> String {
    let seconds = i64::try_from(nanos.div_euclid(NANOS)).ok();
    match seconds
        .and_then(|seconds| DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS) as u32))
    {
        Some(moment) if moment.time() == NaiveTime::MIN => moment.date_naive().to_string(),
        Some(moment) => moment.naive_utc().to_string(),
        None => format!("{nanos} ns from 1970"),
    }
}

/// A time of day or a duration, as `09:30:00`.
pub fn clock(nanos: i128) -> String {
    let (sign, seconds, rest) =
        (if nanos < 0 { "-" } else { "" }, nanos.abs() / NANOS, nanos.abs() % NANOS);
    let fraction = format!(".{rest:09}");
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// What `text` is, if it looks like a date or a time.
pub fn kind_of(text: &str) -> Option<&'static str> {
    let starts_with_numbers = |separator: char, count: usize| {
        let first_word =
            text.trim_start_matches('-').split([' ', 'T', '.']).next().unwrap_or_default();
        first_word.split(separator).map_while(|part| part.parse::<u32>().ok()).count() >= count
    };
    if starts_with_numbers('-', 3) || starts_with_numbers('/', 3) {
        return Some("a date");
    }
    starts_with_numbers(':', 2).then_some("a time or a duration")
}
