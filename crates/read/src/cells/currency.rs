//! The signs of currencies: the codes of ISO 4217, Unicode's currency symbols, and some local abbreviations.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// Letters that mean money even when they touch a whole number.
const FAMILIAR: &str = "円 元 zł Kč Ft kr Fr Rs Rp USD EUR GBP JPY CNY INR CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR \
                        SGD HKD KRW TRY";
/// Other abbreviations in wide use. One letter, such as the rand's R, more often starts a code.
const LOCAL: &str = "RM Ksh KSh TSh USh Tk TL lei лв руб грн дин 원 đ CFA FCFA RMB";
/// Those whose users nearly all write a decimal point.
const WITH_POINTS: [&str; 5] = ["$", "US$", "USD", "£", "GBP"];

/// Its sign in UTF-8, padded with zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Currency([u8; 7]);

fn is_symbol(c: char) -> bool {
    c == '$' || !c.is_ascii() && c.general_category() == GeneralCategory::CurrencySymbol
}

fn is_in_sign(c: char) -> bool {
    c.is_alphabetic() || is_symbol(c)
}

fn is_listed(list: &str, sign: &str) -> bool {
    list.split(' ').any(|listed| listed == sign)
}

impl Currency {
    fn of_sign(sign: &str) -> Option<Self> {
        // A symbol may follow a country's letters, as in HK$ and GH₵.
        let is_sign = match sign.strip_suffix(is_symbol) {
            Some(country) => {
                country.len() <= 3 && country.bytes().all(|it| it.is_ascii_uppercase())
            }
            None => {
                iso_currency::Currency::from_code(sign).is_some()
                    || is_listed(FAMILIAR, sign)
                    || is_listed(LOCAL, sign)
            }
        };
        let mut bytes = [0; 7];
        bytes.get_mut(..sign.len()).filter(|_| is_sign)?.copy_from_slice(sign.as_bytes());
        Some(Self(bytes))
    }

    /// The currency at the start or the end of `text`, and the rest. Letters may have a full stop after them.
    pub fn split(text: &str) -> Option<(Self, &str)> {
        let rest = text.trim_start_matches(is_in_sign);
        let sign = &text[..text.len() - rest.len()];
        if !sign.is_empty() {
            let is_abbreviated = !sign.ends_with(is_symbol) && sign.chars().any(char::is_lowercase);
            let rest = rest.strip_prefix('.').filter(|_| is_abbreviated).unwrap_or(rest);
            return Some((Self::of_sign(sign)?, rest));
        }
        let text = text.strip_suffix('.').unwrap_or(text);
        let rest = text.trim_end_matches(is_in_sign);
        Some((Self::of_sign(text.get(rest.len()..).filter(|sign| !sign.is_empty())?)?, rest))
    }

    pub fn sign(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }

    /// Whether `1.234` of it may well be over a thousand.
    pub fn may_group_with_points(self) -> bool {
        !WITH_POINTS.contains(&self.sign())
    }

    /// Whether `text` is as likely to be a code, such as `TOP10` or `RM101`, as an amount of it.
    pub fn may_start_code(self, text: &str) -> bool {
        let sign = self.sign();
        text.strip_prefix(sign).is_some_and(|rest| rest.bytes().all(|it| it.is_ascii_digit()))
            && !sign.ends_with(is_symbol)
            && !is_listed(FAMILIAR, sign)
    }

    /// The currency of a spreadsheet's number format, such as `"$"#,##0` or `[$¥-411]0`.
    pub fn of_format(code: &str) -> Option<Self> {
        let plain = code.replace("[$", "[").replace(['\\', '"'], "");
        plain.split(|c| !is_in_sign(c)).filter(|word| !word.is_empty()).find_map(Self::of_sign)
    }
}
