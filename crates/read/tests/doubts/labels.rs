use meanest_read::{Column, Reader, Source};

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

fn relabelled(texts: &[&str]) -> Reading {
    let mut reading = Reading::new().by("g");
    reading.options.relabels = texts.iter().map(|text| text.parse().unwrap()).collect();
    reading
}

#[test]
fn a_relabelling_is_split_at_a_label_that_exists() {
    let bands = || file("g,v\n<65,1\n65+,2\n>=65,4\n");
    relabelled(&["65+=>=65"]).gives(bands(), &[("<65", 1, 1.0), (">=65", 2, 6.0)]);
    relabelled(&[">=65=65+"]).gives(bands(), &[("65+", 2, 6.0), ("<65", 1, 1.0)]);
    relabelled(&["<65=65+", "65+=<65"])
        .gives(bands(), &[("65+", 1, 1.0), ("<65", 1, 2.0), (">=65", 1, 4.0)]);
    relabelled(&["a=b=c"]).fails(file("g,v\na,1\na=b,2\n"), &["\"a\" or the label \"a=b\""]);
    relabelled(&["65+=a", "65+=b"]).fails(bands(), &["both \"a\" and \"b\""]);
}

#[test]
fn an_old_label_that_no_row_has_is_an_error() {
    let rows = || file("g,v\nb,1\na,2\n");
    let mut typed = Reading::new().by("g");
    typed.options.relabel.insert("c".into(), "a".into());
    for mut reading in [typed, relabelled(&["c=a"])] {
        reading.fails(rows(), &["no label \"c\"", "the labels are a, b"]);
        reading.request.by = None;
        reading.fails(rows(), &["no label \"c\"", "`by`"]);
    }
}

#[test]
fn a_background_needs_no_label_to_be_relabelled() {
    let Reading { options, request } = relabelled(&["b=a"]);
    let table = Reader::new(options).read_with_background(
        file("g,v\nb,1\na,2\n"),
        &request,
        file("v\n3\n"),
        None,
    );
    assert_eq!(table.unwrap().metrics[0].labels(), "a");
}
