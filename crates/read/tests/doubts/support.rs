use std::io::Cursor;
use std::sync::Arc;

use meanest_read::{Error, Options, Reader, Request, Source, Table};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};

/// A group's label, its number of rows and its sum.
pub type Group<'l> = (&'l str, u64, f64);

pub fn file(contents: impl Into<Vec<u8>>) -> Source<'static> {
    Source::reader("data", Cursor::new(contents.into()))
}

/// One row group, whose leaves `write` fills by their index.
pub fn parquet(
    fields: &str,
    mut write: impl FnMut(usize, &mut SerializedColumnWriter<'_>) -> parquet::errors::Result<usize>,
) -> Source<'static> {
    let schema = parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}"));
    let mut writer =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema.unwrap()), Arc::default()).unwrap();
    let (mut group, mut index) = (writer.next_row_group().unwrap(), 0);
    while let Some(mut column) = group.next_column().unwrap() {
        write(index, &mut column).unwrap();
        column.close().unwrap();
        index += 1;
    }
    group.close().unwrap();
    file(writer.into_inner().unwrap())
}

/// A reading of the column `v`.
#[derive(Clone)]
pub struct Reading {
    pub options: Options,
    pub request: Request,
}

impl Reading {
    pub fn new() -> Self {
        Self::of("v")
    }

    pub fn of(column: &str) -> Self {
        Self { options: Options::default(), request: Request::default().with_column(column) }
    }

    pub fn by(self, name: &str) -> Self {
        Self { request: self.request.with_by(name), ..self }
    }

    pub fn unit(mut self, name: &str) -> Self {
        self.request.unit = Some(name.into());
        self
    }

    pub fn read(&self, source: Source<'_>) -> Result<Table, Error> {
        Reader::new(self.options.clone()).read(source, &self.request)
    }

    #[track_caller]
    pub fn gives(&self, source: Source<'_>, expected: &[Group<'_>]) -> Table {
        let table = self.read(source).unwrap();
        let found = table.metrics[0].groups.iter().map(|group| {
            let sum = group.sample.iter().map(|(value, count)| value * count as f64).sum();
            (group.name(), group.sample.count(), sum)
        });
        assert_eq!(Vec::from_iter(found), expected);
        table
    }

    #[track_caller]
    pub fn fails(&self, source: Source<'_>, phrases: &[&str]) {
        let text = self.read(source).map(|_| ()).unwrap_err().to_string();
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text}");
    }
}
