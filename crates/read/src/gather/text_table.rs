//! Every column of a source, as text. Its files need not have the same columns: those that one lacks are blank there.

use super::texts::{Lost, Texts};
use crate::columns::names::same_name;
use crate::columns::plan::{Partition, Plan};
use crate::message::Note;
use crate::rows::TextColumn;

struct Column {
    text: TextColumn,
    /// The place and kind of the first cell that has no text, and the number of them.
    first_lost: Option<String>,
    lost: u64,
}

impl Column {
    /// Gives it `rows` rows, of which any new ones have `text`.
    fn fill(&mut self, rows: usize, text: &str) {
        let TextColumn { texts, codes, .. } = &mut self.text;
        if codes.len() < rows {
            texts.push(text.into());
            codes.resize(rows, texts.len() as u32 - 1);
        }
    }

    fn extend(&mut self, batch: Texts, place: impl FnOnce(u64) -> String) {
        let TextColumn { texts, codes, .. } = &mut self.text;
        codes.extend(batch.codes.iter().map(|code| code + texts.len() as u32));
        texts.extend(batch.texts);
        if let Some(Lost { what, line, count }) = batch.lost {
            self.first_lost.get_or_insert_with(|| format!("{what}, at {}", place(line)));
            self.lost += count;
        }
    }

    fn note(&self) -> Option<Note> {
        let (name, count, first) = (&self.text.name, self.lost, self.first_lost.as_ref()?);
        let text = format!(
            "Cells of column {name:?} that cannot be given as text, and are left blank: {count}. The first is {first}."
        );
        Some(Note::new("cells_not_copied", text))
    }
}

#[derive(Default)]
pub struct TextTable {
    columns: Vec<Column>,
    rows: usize,
    /// Where each of the current file's columns is among those.
    places: Vec<usize>,
    /// The same for each of its folders, with the folder's text.
    folders: Vec<(usize, String)>,
}

impl TextTable {
    /// Takes the `names` of the next file's columns, and the folders around it.
    pub fn start_file(&mut self, names: &[String], partitions: &[Partition]) {
        (self.places, self.folders) = (Vec::new(), Vec::new());
        for name in names {
            let place = self.place_of(name);
            self.places.push(place);
        }
        for folder in
            partitions.iter().filter(|it| !names.iter().any(|name| same_name(name, &it.name)))
        {
            let place = self.place_of(&folder.name);
            self.folders.push((place, folder.value.clone()));
        }
    }

    /// The column of this name, which is added if it is new. A name that a file has twice is two columns.
    fn place_of(&mut self, name: &str) -> usize {
        let is_it = |at: &usize| self.columns[*at].text.name == name && !self.places.contains(at);
        (0..self.columns.len()).find(is_it).unwrap_or_else(|| {
            let text = TextColumn { name: name.into(), texts: Vec::new(), codes: Vec::new() };
            let mut column = Column { text, first_lost: None, lost: 0 };
            column.fill(self.rows, "");
            self.columns.push(column);
            self.columns.len() - 1
        })
    }

    /// Adds `rows` more rows of the current file. `in_part` completes a place.
    pub fn add(
        &mut self,
        plan: &Plan,
        batch: Vec<Texts>,
        rows: usize,
        in_part: impl Fn(&str) -> String,
    ) {
        self.rows += rows;
        for (&place, texts) in self.places.iter().zip(batch) {
            self.columns[place].extend(texts, |line| in_part(&plan.place_of(line, None)));
        }
        for (place, text) in &self.folders {
            self.columns[*place].fill(self.rows, text);
        }
        self.columns.iter_mut().for_each(|column| column.fill(self.rows, ""));
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn truncate(&mut self, rows: usize) {
        self.rows = rows;
        self.columns.iter_mut().for_each(|column| column.text.codes.truncate(rows));
    }

    pub fn notes(&self) -> impl Iterator<Item = Note> {
        self.columns.iter().filter_map(Column::note)
    }

    pub fn into_columns(self) -> Vec<TextColumn> {
        self.columns.into_iter().map(|column| column.text).collect()
    }
}
