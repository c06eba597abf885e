//! The signs of currencies.

const CURRENCIES: &str = "US$ CA$ AU$ NZ$ HK$ R$ C$ A$ $ € £ ¥ ₹ ₩ ₽ ₺ ₪ ₱ ₫ ฿ ￥ 円 元 zł Kč Ft kr. kr Fr. Rs. Rs USD EUR GBP JPY \
                          CNY INR CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR SGD HKD KRW TRY";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Currency(u8);

impl Currency {
    /// Each with its sign. Where one sign holds another, it comes first.
    pub fn all() -> impl Iterator<Item = (Self, &'static str)> {
        (0..).map(Self).zip(CURRENCIES.split(' '))
    }

    pub fn sign(self) -> &'static str {
        CURRENCIES.split(' ').nth(self.0.into()).unwrap_or_default()
    }

    /// The currency of a spreadsheet's number format, such as `"$"#,##0` or `[$¥-411]0`.
    pub fn of_format(code: &str) -> Option<Self> {
        let plain = code.replace("[$", "[").replace(['\\', '"'], "");
        let words = || plain.split(|c: char| c.is_ascii_digit() || " #,_*();[]-?@".contains(c));
        let is_sign = |word: &str, sign: &str| word == sign || word.trim_matches('.') == sign;
        Self::all()
            .find(|(_, sign)| words().any(|word| is_sign(word, sign)))
            .map(|(currency, _)| currency)
    }
}
