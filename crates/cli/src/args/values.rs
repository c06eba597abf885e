//! Parsers for values that several flags take.

pub fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn proportion(text: &str) -> Result<f64, String> {
    number(text)
        .filter(|&p| p > 0.0 && p < 1.0)
        .ok_or("give a number between 0 and 1, such as 0.95".into())
}
