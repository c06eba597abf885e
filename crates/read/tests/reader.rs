//! The reader as a library. The command's tests cover the formats.

use std::ops::ControlFlow;

use meanest_read::{Column, ErrorKind, Missing, Options, Reader, Request, Source};

fn text(contents: &'static str) -> Source<'static> {
    Source::reader("x", contents.as_bytes())
}

#[test]
fn columns_in_memory_read_as_a_file_does() {
    let labels =
        Column::Text { texts: vec!["b".into(), "a".into()], codes: vec![0, 1, 1, 0].into() };
    let values = Column::Floats(vec![1.5, f64::NAN, 4.0, 2.5].into());
    let mut options = Options::default();
    options.missing = Missing::Zero;
    let read = |source| {
        Reader::new(options.clone()).read(source, &Request::default().with_by("g")).unwrap()
    };
    let sources = [
        Source::columns("x", vec![("g".into(), labels), ("v".into(), values)]),
        text("g,v\nb,1.5\na,\na,4\nb,2.5\n"),
    ];
    for table in sources.map(read) {
        let groups = table.metrics[0].groups.iter();
        let found: Vec<_> = groups
            .map(|group| (group.name(), group.sample.moments().mean(), group.missing))
            .collect();
        assert_eq!(found, [("a", 2.0, 1), ("b", 2.0, 0)]);
    }
}

#[test]
fn an_error_has_a_kind_and_leaves_its_settings_to_be_spelled() {
    let error =
        Reader::default().read(text("Notes: none\n\nv\n1\nNA\n"), &Request::default()).unwrap_err();
    assert_eq!((error.kind(), error.notes()[0].code), (ErrorKind::MissingValues, "titles"));
    assert!(error.to_string().contains("give `missing = zero` to count"), "{error}");
    assert!(
        error
            .message()
            .spelled(|name, value| format!("<{name}:{value}>"))
            .contains("<missing:drop>")
    );

    let error = Reader::default()
        .read(text("v\n1\n2\n{totals drop}\n3\n"), &Request::default())
        .unwrap_err();
    assert!(error.message().spelled(|_, _| String::new()).contains("\"{totals drop}\""), "{error}");
}

#[test]
fn the_progress_callback_can_stop_a_reading() {
    let reader = Reader::default().with_progress(|_| ControlFlow::Break(()));
    assert_eq!(
        reader.read(text("v\n1\n2\n"), &Request::default()).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}
