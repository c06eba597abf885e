use std::io::Cursor;
use std::sync::Arc;

use meanest_read::{Column, Error, Options, Reader, Request, Source, Table};
use parquet::data_type::{ByteArrayType, DoubleType};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};

/// A group's label, its number of rows and its sum.
pub type Group<'l> = (&'l str, u64, f64);

pub fn file(contents: impl Into<Vec<u8>>) -> Source<'static> {
    Source::reader("data", Cursor::new(contents.into()))
}

/// One row group, whose leaves `write` fills by their index.
pub fn parquet_bytes(
    fields: &str,
    mut write: impl FnMut(usize, &mut SerializedColumnWriter<'_>) -> parquet::errors::Result<usize>,
) -> Vec<u8> {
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
    writer.into_inner().unwrap()
}

pub fn parquet(
    fields: &str,
    write: impl FnMut(usize, &mut SerializedColumnWriter<'_>) -> parquet::errors::Result<usize>,
) -> Source<'static> {
    file(parquet_bytes(fields, write))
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

    pub fn only(mut self, condition: &str) -> Self {
        self.options.conditions.push(condition.parse().unwrap());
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

/// A table of numbers and text in each format, with how many lines come before its first row. Blank is missing.
pub fn formats(names: &[&str], rows: &[&[&str]]) -> Vec<(Source<'static>, u64)> {
    let csv = [&names].into_iter().chain(rows).map(|row| row.join(",") + "\n");
    let object = |row: &&[&str]| {
        let value = |cell: &str| match serde_json::from_str(cell) {
            Ok(number) => number,
            Err(_) if cell.is_empty() => serde_json::Value::Null,
            Err(_) => cell.into(),
        };
        let members = names.iter().zip(*row).map(|(name, cell)| (name.to_string(), value(cell)));
        format!("{}\n", serde_json::Value::Object(members.collect()))
    };

    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    for (line, row) in (0..).zip([&names].into_iter().chain(rows)) {
        for (column, &cell) in (0..).zip(*row) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(line, column, number),
                Err(_) => sheet.write(line, column, cell),
            }
            .unwrap();
        }
    }

    let texts = |column: usize| rows.iter().map(move |row| row[column]);
    let numbers = |column: usize| -> Option<Vec<f64>> {
        texts(column)
            .map(|cell| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() })
            .collect()
    };
    let field = |(column, name)| match numbers(column) {
        Some(_) => format!("required double {name};"),
        None => format!("required binary {name} (UTF8);"),
    };
    let fields = String::from_iter(names.iter().enumerate().map(field));
    let stored = parquet(&fields, |index, column| match numbers(index) {
        Some(numbers) => column.typed::<DoubleType>().write_batch(&numbers, None, None),
        None => {
            let texts = Vec::from_iter(texts(index).map(Into::into));
            column.typed::<ByteArrayType>().write_batch(&texts, None, None)
        }
    });
    let column = |(index, name): (usize, &&str)| {
        let codes = (0..rows.len() as u32).collect();
        let text = Column::Text { texts: texts(index).map(String::from).collect(), codes };
        (name.to_string(), numbers(index).map_or(text, |it| Column::Floats(it.into())))
    };
    vec![
        (file(String::from_iter(csv)), 1),
        (file(String::from_iter(rows.iter().map(object))), 0),
        (file(workbook.save_to_buffer().unwrap()), 1),
        (stored, 0),
        (Source::columns("data", names.iter().enumerate().map(column).collect()), 0),
    ]
}
