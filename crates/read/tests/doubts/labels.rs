use meanest_read::{Column, Source};

use crate::support::*;

#[test]
fn thousands_of_labels_keep_their_rows_over_many_batches() {
    let (groups, each) = (5000_u32, 40);
    let codes = Vec::from_iter((0..groups * each).map(|row| row * 7 % groups));
    let names = Vec::from_iter((0..groups).map(|group| group.to_string()));
    let expected =
        (0..).zip(&names).map(|(group, name)| (&**name, each.into(), f64::from(group * each)));
    let expected = Vec::from_iter(expected);
    let text = String::from_iter(codes.iter().map(|code| format!("{code},{code}\n")));
    Reading::new().by("g").gives(file(format!("g,v\n{text}")), &expected);
    let numbers = Column::Integers(codes.iter().map(|&code| code.into()).collect());
    for labels in [numbers.clone(), Column::Text { texts: names.clone(), codes: codes.into() }] {
        let columns = vec![("g".into(), labels), ("v".into(), numbers.clone())];
        Reading::new().by("g").gives(Source::columns("data", columns), &expected);
    }
}
