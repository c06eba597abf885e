//! Numbers each identifier in the order first seen.
//!
//! With millions of units, nearly all the time goes on waiting for memory. A library's hash table waits once for each
//! row. This one touches the places of many rows first, so that those waits overlap.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::RandomState;

use super::identifiers::{Identifier, Identifiers};

/// The rows whose places are touched together.
const RUN: usize = 256;
const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Slot {
    /// The number, or where the text is among the letters.
    key: u64,
    hash: u32,
    unit: u32,
}

/// Open addressing, with linear probing.
struct Table {
    /// A power of two of them.
    slots: Vec<Slot>,
    filled: usize,
}

impl Table {
    fn with_slots(count: usize) -> Self {
        Self { slots: vec![Slot { key: 0, hash: 0, unit: VACANT }; count], filled: 0 }
    }

    /// The hash's high bits give the place, so that growing the table goes through memory in order.
    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The unit with this hash whose key `is_it`, or else the vacant place for it.
    #[inline(always)]
    fn find(&self, hash: u32, is_it: impl Fn(u64) -> bool) -> Result<u32, usize> {
        let mut at = self.home(hash);
        loop {
            match self.slots[at] {
                Slot { unit: VACANT, .. } => return Err(at),
                slot if slot.hash == hash && is_it(slot.key) => return Ok(slot.unit),
                _ => at = (at + 1) & (self.slots.len() - 1),
            }
        }
    }

    fn insert(&mut self, at: usize, slot: Slot) {
        self.slots[at] = slot;
        self.filled += 1;
        if 5 * self.filled > 4 * self.slots.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(self, Self::with_slots(2 * self.slots.len()));
        for slot in old.slots.into_iter().filter(|slot| slot.unit != VACANT) {
            if let Err(at) = self.find(slot.hash, |_| false) {
                self.insert(at, slot);
            }
        }
    }

    /// The key that is most likely that of `hash`, from the first few places where it may be.
    #[inline(always)]
    fn likely_key(&self, hash: u32) -> u64 {
        let near = |step: usize| self.slots[(self.home(hash) + step) & (self.slots.len() - 1)];
        (0..4).map(near).fold(0, |key, slot| key | (slot.key * u64::from(slot.hash == hash)))
    }
}

pub struct Register {
    numbers: Table,
    texts: Table,
    /// Each text, followed by a byte that UTF-8 never has.
    letters: Vec<u8>,
    hasher: RandomState,
}

impl Default for Register {
    fn default() -> Self {
        let (numbers, texts) = (Table::with_slots(16), Table::with_slots(16));
        Self { numbers, texts, letters: Vec::new(), hasher: RandomState::default() }
    }
}

impl Register {
    /// The unit of each of the first `count` identifiers.
    pub fn units(&mut self, identifiers: &Identifiers, count: usize) -> Vec<usize> {
        let (mut units, mut hashes) = (Vec::with_capacity(count), Vec::with_capacity(RUN));
        for start in (0..count).step_by(RUN) {
            let rows = start..count.min(start + RUN);
            hashes.clear();
            hashes.extend(rows.clone().map(|row| self.hash(identifiers.get(row))));
            self.touch(&hashes);
            units.extend(
                rows.zip(&hashes)
                    .map(|(row, &hash)| self.unit(identifiers.get(row), hash) as usize),
            );
        }
        units
    }

    /// A unit's identifier, found by a search of them all.
    pub fn identifier(&self, unit: usize) -> String {
        let key = |table: &Table| Some(table.slots.iter().find(|it| it.unit as usize == unit)?.key);
        let text = |start: u64| self.letters[start as usize..].split(|&byte| byte == 0xff).next();
        match key(&self.numbers) {
            Some(number) => (number as i64).to_string(),
            None => {
                String::from_utf8_lossy(key(&self.texts).and_then(text).unwrap_or_default()).into()
            }
        }
    }

    #[inline(always)]
    fn hash(&self, identifier: Identifier<'_>) -> u32 {
        let hash = match identifier {
            Identifier::Number(number) => self.hasher.hash_one(number),
            Identifier::Text(text) => self.hasher.hash_one(text),
        };
        (hash >> 32) as u32
    }

    fn touch(&self, hashes: &[u32]) {
        for table in [&self.numbers, &self.texts].into_iter().filter(|table| table.filled > 0) {
            let key_at = |at: usize| table.slots[at & (table.slots.len() - 1)].key;
            black_box(hashes.iter().fold(0, |all, &hash| {
                all ^ key_at(table.home(hash)) ^ key_at(table.home(hash) + 3)
            }));
        }
        if self.texts.filled > 0 {
            let starts =
                Vec::from_iter(hashes.iter().map(|&hash| self.texts.likely_key(hash) as usize));
            let letter_at = |at: usize| self.letters[at.min(self.letters.len() - 1)];
            black_box(
                starts
                    .into_iter()
                    .fold(0, |all, start| all ^ letter_at(start) ^ letter_at(start + 31)),
            );
        }
    }

    #[inline(always)]
    fn unit(&mut self, identifier: Identifier<'_>, hash: u32) -> u32 {
        let unit = (self.numbers.filled + self.texts.filled) as u32;
        match identifier {
            Identifier::Number(number) => {
                let key = number as u64;
                self.numbers.find(hash, |known| known == key).unwrap_or_else(|at| {
                    self.numbers.insert(at, Slot { key, hash, unit });
                    unit
                })
            }
            Identifier::Text(text) => {
                let is_it = |start: u64| {
                    matches!(
                        self.letters[start as usize..].strip_prefix(text.as_bytes()),
                        Some([0xff, ..])
                    )
                };
                self.texts.find(hash, is_it).unwrap_or_else(|at| {
                    self.texts.insert(at, Slot { key: self.letters.len() as u64, hash, unit });
                    self.letters.extend_from_slice(text.as_bytes());
                    self.letters.push(0xff);
                    unit
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::cells::cell::Cell;

    #[test]
    fn it_agrees_with_the_standard_map() {
        let texts = (0..40_000_u64)
            .map(|row| format!("{}{}", ["", "0", "u", "-"][row as usize % 4], row * row % 7919));
        let (mut identifiers, mut known, mut expected) =
            (Identifiers::default(), HashMap::new(), Vec::new());
        for text in texts {
            assert!(identifiers.push(Cell::Text(text.as_bytes())).unwrap());
            let next = known.len();
            expected.push(*known.entry(text).or_insert(next));
        }
        assert_eq!(Register::default().units(&identifiers, expected.len()), expected);
    }
}
