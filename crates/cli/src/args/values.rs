//! Parsers for values that several flags take.

pub fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn proportion(text: &str) -> Result<f64, String> {
    number(text)
        .filter(|&p| p > 0.0 && p < 1.0)
        .ok_or("give a number between 0 and 1, such as 0.95".into())
}

/// A count of 1 or more, which may be written as 20,000, 20_000 or 2e4.
pub fn whole(text: &str) -> Result<u64, String> {
    let mut groups = text.split([',', '_']);
    let digits = groups
        .next()
        .into_iter()
        .chain(groups.map(|group| if group.len() == 3 { group } else { "?" }));
    let count = number(&digits.collect::<String>())
        .filter(|count| count.fract() == 0.0 && (1.0..9e15).contains(count));
    count.map(|count| count as u64).ok_or("give a whole number of 1 or more, such as 20000".into())
}

/// A number, or a percentage with its sign.
pub fn fraction(text: &str) -> Result<f64, String> {
    let percent = || number(text.trim().strip_suffix('%')?).map(|percent| percent / 100.0);
    number(text)
        .or_else(percent)
        .ok_or("give a number such as 0.05, or a percentage such as 5%".into())
}
