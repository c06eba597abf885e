//! Reads a dictionary-encoded column as its codes, so that each distinct text is handled once.
//!
//! The library hands out values, never codes. So it is given the column's own pages of codes, behind a dictionary of
//! the integers 0, 1, 2 and so on.

use std::sync::Arc;

use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int32Type;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{self, ColumnDescriptor};

use super::meaning::Meaning;
use crate::cells::cell::Owned;

pub struct Coded {
    pub dictionary: Arc<[Owned]>,
    pub codes: ColumnReaderImpl<Int32Type>,
}

/// A column of byte arrays as codes, or `None` unless all its pages use its dictionary.
pub fn coded(mut pages: Box<dyn PageReader>, column: &ColumnDescriptor) -> Result<Option<Coded>> {
    let Some(Page::DictionaryPage { buf, num_values, encoding, .. }) = pages.get_next_page()?
    else {
        return Ok(None);
    };
    let mut kept = Vec::new();
    while let Some(page) = pages.get_next_page()? {
        if !matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY) {
            return Ok(None);
        }
        kept.push(page);
    }
    let dictionary = entries(&buf, num_values, Meaning::of(column))?;
    let buf = Vec::from_iter((0..num_values).flat_map(u32::to_le_bytes)).into();
    kept.insert(0, Page::DictionaryPage { buf, num_values, encoding, is_sorted: false });

    let integers = types::Type::primitive_type_builder(column.name(), Type::INT32).build()?;
    let as_integers =
        ColumnDescriptor::new(Arc::new(integers), column.max_def_level(), 0, column.path().clone());
    let codes = ColumnReaderImpl::new(Arc::new(as_integers), Box::new(Pages(kept.into_iter())));
    Ok(Some(Coded { dictionary, codes }))
}

/// Each entry is its length in four bytes, and then itself.
fn entries(mut bytes: &[u8], count: u32, meaning: Meaning) -> Result<Arc<[Owned]>> {
    let next = |_| {
        let (length, rest) = bytes.split_first_chunk()?;
        let (entry, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        bytes = rest;
        Some(meaning.of_bytes(entry))
    };
    (0..count)
        .map(next)
        .collect::<Option<_>>()
        .ok_or(ParquetError::EOF("a dictionary is cut short".into()))
}

struct Pages(std::vec::IntoIter<Page>);

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Ok)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        Ok(self.0.next())
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Ok(self.0.as_slice().first().map(|page| {
            let rows = page.is_data_page().then_some(page.num_values() as usize);
            PageMetadata { num_rows: rows, num_levels: rows, is_dict: page.is_dictionary_page() }
        }))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.next();
        Ok(())
    }
}
