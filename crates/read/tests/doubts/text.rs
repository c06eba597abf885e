use meanest_read::{Decimal, Missing, Request};

use crate::support::*;

#[test]
fn any_currency_is_read_and_two_are_not_mixed() {
    for sign in ["AED", "NGN", "KES", "₦", "₴", "Rp", "Rp.", "GH₵", "NT$", "kr.", "лв."] {
        let amounts = format!("v\n{sign} 25.50\n{sign}40\n-{sign} 2.5\n7 {sign}\n");
        Reading::new().gives(file(amounts), &[("all", 4, 70.0)]);
    }
    Reading::new().fails(file("v\nAED 25\nKES 40\n"), &["line 3", "one currency"]);
    Reading::new().fails(file("v\n1\nABC 25\n"), &["line 3", "not a finite number"]);
}

#[test]
fn a_point_in_money_may_part_thousands() {
    let rupiahs = || file("v\nRp 10.000\nRp 25.500\n");
    let mut reading = Reading::new();
    reading.fails(rupiahs(), &["10 or 10000"]);
    reading.options.decimal = Some(Decimal::Comma);
    reading.gives(rupiahs(), &[("all", 2, 35_500.0)]);
}

#[test]
fn a_code_that_starts_like_a_currency_is_no_number() {
    let reading = Reading { request: Request::default(), ..Reading::new() };
    reading.gives(file("item,v\nPEN01,1\nPEN02,2\n"), &[("all", 2, 3.0)]);
}

#[test]
fn snowflakes_null_is_missing() {
    let mut reading = Reading::new();
    reading.options.missing = Missing::Drop;
    reading.gives(file("g,v\na,\\\\N\na,1\na,2\n"), &[("all", 2, 3.0)]);
}

#[test]
fn a_backslash_escapes_a_quote_only_where_that_reads_better() {
    let fields = [
        ("\"saved in\nC:\\logs\\\"", "saved in\nC:\\logs\\"),
        ("\"a\\\"\"b\"", "a\\\"b"),
        ("\"he said\n\\\"no\\\"\"", "he said\n\"no\""),
        ("\"27\\\"\"", "27\""),
    ];
    for (field, label) in fields {
        let source = file(format!("v,g\n1,z\n2,{field}\n4,z\n"));
        Reading::new().by("g").gives(source, &[(label, 1, 2.0), ("z", 2, 5.0)]);
    }
}

#[test]
fn a_file_with_no_column_to_spare_lists_those_it_has() {
    let reading = Reading { request: Request::default(), ..Reading::new() }.by("g");
    reading.fails(file("g\na\nb\n"), &["no column is left", "the columns are g."]);
}
