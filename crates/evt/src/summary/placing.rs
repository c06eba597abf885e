//! Finds a value's bin. Nothing here branches or calls the system's logarithm, so it runs on vectors, and every
//! machine files a value alike.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use multiversion::multiversion;

/// Bins per unit of ln|value|.
pub const RESOLUTION: f64 = 2000.0;
/// Values placed at a time.
pub const RUN: usize = 64;
/// Adding this to a small number rounds it to a whole one, which is left in the sum's low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// `RESOLUTION` × ln|value|. It means nothing for zero.
#[inline(always)]
pub fn position(value: f64) -> f64 {
    let (scale, bias) =
        if value.abs() < f64::MIN_POSITIVE { ((1_u64 << 54) as f64, 54) } else { (1.0, 0) };
    let bits = (value.abs() * scale).to_bits() as i64;
    // With |value| = 2^exponent × m and m within √2 of 1, ln m = 2 artanh(s), whose series gains 1.5 digits a term.
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let m = f64::from_bits((bits - (exponent << 52)) as u64);
    let s = (m - 1.0) / (m + 1.0);
    let series = [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0]
        .iter()
        .fold(0.0, |sum, odd| sum * (s * s) + 2.0 / odd);
    (f64::from(exponent as i32 - bias) * LN_2 + s * series) * RESOLUTION
}

/// The bin and the offset of a value.
#[inline(always)]
pub fn place(value: f64) -> (i32, f64) {
    let position = position(value);
    let rounded = position + ROUNDER;
    (rounded.to_bits() as i32, position - (rounded - ROUNDER))
}

/// Twice the bin's number, plus one if its values are negative.
#[inline(always)]
pub fn key_of(index: i32, value: f64) -> i32 {
    2 * index + i32::from(value < 0.0)
}

/// Each value's key and offset.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn place_run(values: &[f64; RUN]) -> ([i32; RUN], [f64; RUN]) {
    let (mut keys, mut offsets) = ([0; RUN], [0.0; RUN]);
    for ((key, offset), &value) in keys.iter_mut().zip(&mut offsets).zip(values) {
        let (index, left) = place(value);
        (*key, *offset) = (key_of(index, value), left);
    }
    (keys, offsets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_agree_with_the_standard_logarithm() {
        let spread = (-74_400..70_900).map(|i| (f64::from(i) * 0.010_003).exp());
        let values: Vec<f64> =
            spread.chain([5e-324, f64::MIN_POSITIVE, 1.0, -3.0, f64::MAX]).rev().collect();
        for run in values.as_chunks::<RUN>().0 {
            let (keys, offsets) = place_run(run);
            for ((&value, key), offset) in run.iter().zip(keys).zip(offsets) {
                let expected = 2000.0 * value.abs().ln();
                let found = f64::from(key >> 1) + offset;
                assert!((found - expected).abs() <= 1e-15 * expected.abs(), "{value}: {found}");
                assert!(offset.abs() <= 0.5 && (key & 1 == 1) == (value < 0.0));
                assert_eq!(place(value), (key >> 1, offset));
            }
        }
    }
}
