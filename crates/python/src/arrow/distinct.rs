//! Numbers the distinct byte strings of a column, in the order first met.

use foldhash::HashMap;

/// The code of a missing value.
pub const MISSING: u32 = u32::MAX;
/// Recent short strings are kept in 2 to this power slots, which fit the fastest cache.
const SLOT_BITS: u32 = 10;
/// 2⁶⁴ over the golden ratio, as in Fibonacci hashing.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

pub struct Distinct {
    codes: HashMap<Box<[u8]>, u32>,
    /// Most columns of labels have a few short ones, which are found here without comparing bytes.
    recent: Vec<(u128, u32)>,
}

impl Distinct {
    pub fn new() -> Self {
        Self { codes: HashMap::default(), recent: vec![(0, MISSING); 1 << SLOT_BITS] }
    }

    pub fn len(&self) -> usize {
        self.codes.len()
    }

    #[inline(never)]
    pub fn code(&mut self, bytes: &[u8]) -> u32 {
        if let Some(&code) = self.codes.get(bytes) {
            return code;
        }
        let code = self.codes.len() as u32;
        self.codes.insert(bytes.into(), code);
        code
    }

    /// The code of `bytes()`, for which `key` stands: two strings with one key must be the same.
    #[inline(always)]
    pub fn code_by_key<'b>(&mut self, key: u128, bytes: impl FnOnce() -> &'b [u8]) -> u32 {
        let folded = (key as u64 ^ (key >> 64) as u64).wrapping_mul(SCATTER);
        let slot = (folded >> (u64::BITS - SLOT_BITS)) as usize;
        match self.recent[slot] {
            (known, code) if known == key && code != MISSING => code,
            _ => {
                let code = self.code(bytes());
                self.recent[slot] = (key, code);
                code
            }
        }
    }

    /// The code of `buffer[start..end]`.
    #[inline(always)]
    pub fn code_within(&mut self, buffer: &[u8], start: usize, end: usize) -> u32 {
        let length = end - start;
        match buffer[start..].first_chunk::<16>() {
            // The key is the string's bytes, with its length in the last.
            Some(&window) if length < 16 => {
                let bytes = u128::from_le_bytes(window) & ((1 << (8 * length)) - 1);
                self.code_by_key(bytes | (length as u128) << 120, || &buffer[start..end])
            }
            _ => self.code(&buffer[start..end]),
        }
    }

    /// The strings, in the order of their codes.
    pub fn into_strings(self) -> Vec<Box<[u8]>> {
        let mut strings = vec![Box::default(); self.codes.len()];
        self.codes.into_iter().for_each(|(bytes, code)| strings[code as usize] = bytes);
        strings
    }
}
