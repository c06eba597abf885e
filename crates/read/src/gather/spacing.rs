//! Finds identifiers that a float rounded before they took their present type.
//!
//! No one of them shows it. But a float holds only some of the long whole numbers, and it is no chance if all the
//! identifiers are among those.

use std::collections::BTreeSet;

use crate::error::{Result, fail};
use crate::message::Note;

/// Odds of 2¹⁶ to 1 against chance are taken for proof.
const PROOF_BITS: u32 = 16;

/// The identifiers that are too long for one size of float, whose significand has `BITS`.
#[derive(Default)]
struct Long<const BITS: u32> {
    /// Whether there is one that the float could not have given.
    is_cleared: bool,
    /// Enough of the others for a proof.
    seen: BTreeSet<u64>,
}

impl<const BITS: u32> Long<BITS> {
    /// `could_give` says whether the float could have given this one.
    #[inline(always)]
    fn see(&mut self, size: u64, could_give: impl FnOnce() -> bool) {
        if size >> BITS != 0 && !self.is_cleared {
            self.is_cleared = !could_give();
            self.keep(size);
        }
    }

    /// The largest are kept, whatever the order of the rows.
    fn keep(&mut self, size: u64) {
        self.seen.insert(size);
        if self.seen.len() > PROOF_BITS as usize {
            self.seen.pop_first();
        }
    }

    fn add(&mut self, other: &Self) {
        self.is_cleared |= other.is_cleared;
        other.seen.iter().for_each(|&size| self.keep(size));
    }

    /// One of them, if it is proved that they were rounded.
    fn rounded(&self) -> Option<u64> {
        let lost_bits: u32 = self.seen.iter().map(|size| size.ilog2() + 1 - BITS).sum();
        self.seen.last().copied().filter(|_| !self.is_cleared && lost_bits >= PROOF_BITS)
    }
}

#[derive(Default)]
pub struct Spacing {
    /// Floats of 64 bits may have been widened from 32.
    floats: Long<{ f32::MANTISSA_DIGITS }>,
    /// Integers may have been floats of 64 bits, as all of JavaScript's are.
    integers: Long<{ f64::MANTISSA_DIGITS }>,
    /// Or of 32.
    narrowed: Long<{ f32::MANTISSA_DIGITS }>,
}

impl Spacing {
    /// Whether [`Spacing::see_float`] has anything to learn.
    #[inline(always)]
    pub fn watches_floats(&self) -> bool {
        !self.floats.is_cleared
    }

    /// A float is written either exactly or in the fewest digits that give it back.
    pub fn see_float(&mut self, value: f64) {
        let narrow = value as f32;
        self.floats.see(value.abs() as u64, || {
            f64::from(narrow) == value || narrow.to_string().parse() == Ok(value)
        });
    }

    /// A spreadsheet also writes zeros after the fifteenth digit.
    #[inline(always)]
    pub fn see_integer(&mut self, value: i64) {
        let size = value.unsigned_abs();
        self.narrowed.see(size, || size as f32 as u64 == size);
        self.integers.see(size, || {
            let float = size as f64;
            float as u64 == size
                || size.is_multiple_of(10_u64.pow(size.ilog10() - 14))
                || float.to_string().parse() == Ok(size)
        });
    }

    pub fn add(&mut self, other: &Self) {
        self.floats.add(&other.floats);
        self.integers.add(&other.integers);
        self.narrowed.add(&other.narrowed);
    }

    /// Integers draw only a warning, since some schemes leave their low bits empty, and no export would change that.
    pub fn check(&self, column: &str) -> Result<Option<Note>> {
        if let Some(example) = self.floats.rounded() {
            fail!(
                Unit,
                "the long identifiers in column {column:?}, such as {example}, are all numbers that a float of 32 bits holds, so they were stored as a float, which rounds long ones and so merges them";
                "export them as text or as integers, from where they are still whole"
            );
        }
        Ok(self.integers.rounded().or(self.narrowed.rounded()).map(|example| {
            let text = format!(
                "The long identifiers in column {column:?}, such as {example}, are all numbers that a float or a spreadsheet would round to. If they have been through one, units have been merged; export them as text."
            );
            Note::new("rounded_identifiers", text)
        }))
    }
}
