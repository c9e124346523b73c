//! What generated code does in line on numbers, such as the functions of `math` and `bit`.

use crate::number::{MAX_EXACT, truncate};

/// `math.min` of two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn minimum(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

/// `math.max` of two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn maximum(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

/// `math.fmod`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn remainder(left: f64, right: f64) -> f64 {
    crate::number::remainder(left, right)
}

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident($($operand:ident),*): $type:ty = $result:expr;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name($($operand: $type),*) -> $type {
            $result
        }
    )*};
}

functions! {
    /// `math.abs`.
    absolute(number): f64 = number.abs();
    /// `math.cos`.
    cosine(number): f64 = number.cos();
    /// `math.sin`.
    sine(number): f64 = number.sin();
    /// `math.exp`.
    exponential(number): f64 = number.exp();
    /// `math.log`.
    logarithm(number): f64 = number.ln();
    /// `math.sqrt`.
    square_root(number): f64 = number.sqrt();
    /// `math.abs` of an integer.
    integer_absolute(integer): i64 = integer.wrapping_abs();
    /// `math.min` of two integers.
    integer_minimum(first, second): i64 = if second < first { second } else { first };
    /// `math.max` of two integers.
    integer_maximum(first, second): i64 = if second > first { second } else { first };
}

/// Whether `number` is NaN, which generated code does not expect.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_nan(number: f64) -> bool {
    number.is_nan()
}

/// `integer`, if it has at most `bits` bits with its sign.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn fitting(integer: i64, bits: u32) -> Option<i64> {
    if fits(integer, bits) { Some(integer) } else { None }
}

macro_rules! bitwise {
    ($($(#[$doc:meta])* $name:ident($($word:ident),*) = $result:expr;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name($($word: i32),*) -> i64 {
            $result.into()
        }
    )*};
}

bitwise! {
    /// `bit.band`.
    bit_and(left, right) = left & right;
    /// `bit.bor`.
    bit_or(left, right) = left | right;
    /// `bit.bxor`.
    bit_xor(left, right) = left ^ right;
    /// `bit.bnot`.
    bit_not(word) = !word;
    /// `bit.lshift`.
    shift_left(word, count) = word.wrapping_shl(count as u32);
    /// `bit.rshift`.
    shift_right(word, count) = (word as u32).wrapping_shr(count as u32) as i32;
    /// `bit.arshift`.
    shift_right_signed(word, count) = word.wrapping_shr(count as u32);
}

/// The integer that `number` is, if it has at most `bits` bits with its sign and is not -0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn to_integer(number: f64, bits: u32) -> Option<i64> {
    let integer = truncate(number);
    if (integer as f64).to_bits() == number.to_bits() && fits(integer, bits) {
        Some(integer)
    } else {
        None
    }
}

/// The same, for a key: -0 is 0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn to_key(number: f64, bits: u32) -> Option<i64> {
    let integer = truncate(number);
    if integer as f64 == number && fits(integer, bits) { Some(integer) } else { None }
}

/// Whether `integer` has at most `bits` bits with its sign.
#[cfg_attr(not(debug_assertions), inline(always))]
fn fits(integer: i64, bits: u32) -> bool {
    bits == i64::BITS || integer << (i64::BITS - bits) >> (i64::BITS - bits) == integer
}

/// `left * right`, if that has at most `bits` bits. It is 0 where the product of doubles is -0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn key_product(left: i64, right: i64, bits: u32) -> Option<i64> {
    let (product, has_overflowed) = left.overflowing_mul(right);
    if !has_overflowed && fits(product, bits) { Some(product) } else { None }
}

/// `left % right`, for a positive `right`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn integer_modulo(left: i64, right: i64) -> i64 {
    if left >= 0 { (left as u64 % right as u64) as i64 } else { left.rem_euclid(right) }
}

/// `math.floor(left / right)`, for a positive `right`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn floor_divide(left: i64, right: i64) -> i64 {
    left.div_euclid(right)
}

/// The last value of an integer counter that goes up to `limit`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ascending_limit(limit: f64) -> i64 {
    // This has no branch, so that rustc can move it out of a loop. NaN gives the least.
    let most = MAX_EXACT as f64;
    let limit = minimum(most, maximum(-most, limit));
    let integer = truncate(limit);
    integer - i64::from(integer as f64 > limit)
}

/// The last value of an integer counter that goes down to `limit`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn descending_limit(limit: f64) -> i64 {
    -ascending_limit(-limit)
}

/// The double with these bits, for a constant that Rust has no literal for.
#[cfg_attr(not(debug_assertions), inline(always))]
pub const fn double(bits: u64) -> f64 {
    f64::from_bits(bits)
}
