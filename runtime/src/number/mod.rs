//! Numbers: the arithmetic that Rust's operators lack or do slowly, and conversion to and from text.

mod text;

pub use crate::processor::{hit_floor, truncate};
pub use text::{NumberText, parse};
#[cfg(feature = "lua51")]
pub(crate) use text::{is_space, split_sign};

/// The largest integer below which every integer is a double.
pub const MAX_EXACT: i64 = 1 << 53;

/// The integer that `number` is, if it is one.
#[inline(always)]
pub fn to_index(number: f64) -> Option<i64> {
    let index = truncate(number);
    (index as f64 == number).then_some(index)
}

/// `f64::floor`, which on baseline x86-64 would be a call into the C library.
#[inline(always)]
pub fn floor(number: f64) -> f64 {
    match hit_floor(number) {
        Some(rounded) => rounded,
        None => crate::out_of_line::cold(move || {
            // A typed function may run before there is any state.
            crate::processor::detect_processor();
            number.floor()
        }),
    }
}

/// `f64::ceil`.
#[inline(always)]
pub fn ceil(number: f64) -> f64 {
    -floor(-number)
}

/// `left % right`.
#[inline(always)]
pub fn modulo(left: f64, right: f64) -> f64 {
    left - floor(left / right) * right
}

/// [`modulo`], where [`hit_floor`] serves.
#[inline(always)]
pub fn hit_modulo(left: f64, right: f64) -> Option<f64> {
    Some(left - hit_floor(left / right)? * right)
}

/// C's `fmod`, which is slow for the integers that it is mostly given.
#[inline]
pub fn remainder(left: f64, right: f64) -> f64 {
    match (to_index(left), to_index(right)) {
        (Some(left @ 1..=MAX_EXACT), Some(right @ 1..=MAX_EXACT)) => (left % right) as f64,
        _ => left % right,
    }
}

/// `left ^ right`. Unlike the other operators, it can give a number when an operand is NaN.
#[inline(always)]
pub fn power(left: f64, right: f64) -> f64 {
    if right == 2.0 { left * left } else { left.powf(right) }
}

/// C's `ldexp`.
pub(crate) fn times_power_of_two(number: f64, exponent: i64) -> f64 {
    // No one double is a large enough factor to cross the whole range.
    let exponent = exponent.clamp(-3000, 3000);
    let factor = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
    let last = exponent.clamp(-1000, 1000);
    let middle = (exponent - last).clamp(-1000, 1000);
    number * factor(exponent - last - middle) * factor(middle) * factor(last)
}
