//! Numbers at the precision that their uncertainty supports.

/// One way of writing numbers, shared down a column.
#[derive(Clone, Copy)]
pub struct Style {
    decimals: Option<usize>,
}

impl Style {
    /// Three decimals, as in a rate filing.
    pub const FACTOR: Self = Self { decimals: Some(3) };

    /// Shows two digits of the narrowest interval's half-width, but no more than eight of any number.
    pub fn of(intervals: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let (mut finest, mut largest) = (f64::INFINITY, 0.0_f64);
        for [low, high] in intervals {
            let size = low.abs().max(high.abs());
            let step =
                if high > low { (high / 2.0 - low / 2.0).max(size * 1e-6) } else { size / 100.0 };
            finest = if step > 0.0 { finest.min(step) } else { finest };
            largest = largest.max(size);
        }
        let decimals =
            if finest.is_finite() { (1.0 - finest.log10().floor()).max(0.0) } else { 0.0 };
        Self { decimals: (largest < 1e15 && decimals <= 9.0).then_some(decimals as usize) }
    }

    pub fn number(self, value: f64) -> String {
        let Some(decimals) = self.decimals.filter(|_| value.abs() < 1e15) else {
            return format!("{value:.4e}");
        };
        let digits = format!("{:.decimals$}", value.abs());
        let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
        let negative = value < 0.0 && digits.contains(|c| matches!(c, '1'..='9'));
        format!("{}{}{fraction}", if negative { "-" } else { "" }, grouped(whole))
    }

    pub fn range(self, [low, high]: [f64; 2]) -> String {
        format!("{} to {}", self.number(low), self.number(high))
    }
}

fn grouped(digits: &str) -> String {
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub fn count(count: u64) -> String {
    grouped(&count.to_string())
}

/// A number with no stated uncertainty, to about four digits.
pub fn plain(value: f64) -> String {
    Style::of([[value, value]]).number(value)
}

pub fn share(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// A relative change such as 0.123 as `+12.3%`. One that would round to nothing gets two digits.
pub fn change(change: f64) -> String {
    if (1e-8..5e-4).contains(&change.abs()) {
        format!("{:+.*}%", (-1.0 - change.abs().log10().floor()) as usize, 100.0 * change)
    } else if change.abs() < 1e4 {
        format!("{:+.1}%", 100.0 * change)
    } else {
        format!("{:+.1e}%", 100.0 * change)
    }
}

pub fn changes(ends: [f64; 2]) -> String {
    ends.map(change).join(" to ")
}

pub fn p_value(p_value: f64) -> String {
    if p_value < 0.001 { "<0.001".into() } else { format!("{p_value:.3}") }
}

/// A level such as 0.999 as `99.9%`.
pub fn level(level: f64) -> String {
    format!("{}%", (level * 1e12).round() / 1e10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precision_follows_the_interval() {
        assert_eq!(Style::of([[1230.0, 1239.0]]).number(1234.567), "1,234.6");
        assert_eq!(Style::of([[-9e6, 1e6]]).number(-1_234_567.8), "-1,234,568");
        assert_eq!(Style::of([[-0.5, 0.5]]).number(-0.001), "0.00");
        assert_eq!(Style::of([[1e300, 3e300]]).number(2e300), "2.0000e300");
        assert_eq!(
            (plain(0.0), plain(12.3456), level(0.999)),
            ("0".into(), "12.35".into(), "99.9%".into())
        );
    }
}
