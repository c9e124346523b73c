//! Numbers as text, and text as numbers.

use std::io::Write;

use crate::Dialect;

/// The significant digits that a number is shown with.
const PRECISION: usize = 14;

const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

const DIGIT_PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut pair = 0;
    while pair < 100 {
        pairs[pair as usize] = [b'0' + pair / 10, b'0' + pair % 10];
        pair += 1;
    }
    pairs
};

/// A number written in decimal. The text is built backwards from the end of the bytes.
pub struct NumberText {
    bytes: [u8; 32],
    start: usize,
}

impl NumberText {
    /// As C's `%.14g` writes it. Only Lua shows the sign of a NaN.
    #[inline]
    pub fn new(number: f64, dialect: Dialect) -> Self {
        let mut text = Self::empty();
        match super::to_index(number).map(i64::unsigned_abs) {
            Some(integer) if integer < POWERS_OF_TEN[PRECISION] => text.prepend_digits(integer),
            _ => text.prepend_magnitude(number.abs(), PRECISION),
        }
        if number.is_sign_negative() && !(number.is_nan() && dialect == Dialect::Mini) {
            text.prepend(b"-");
        }
        text
    }

    /// Every digit of an integer.
    #[cfg(feature = "lua51")]
    #[inline]
    pub(crate) fn integer(number: u64) -> Self {
        let mut text = Self::empty();
        text.prepend_digits(number);
        text
    }

    /// As C's `%.Nf` writes it, unless that takes more than 19 digits.
    #[cfg(feature = "lua51")]
    #[inline]
    pub(crate) fn fixed(magnitude: f64, decimals: usize) -> Option<Self> {
        let mut text = Self::empty();
        text.prepend_fraction(scale(magnitude, decimals)?, decimals);
        Some(text)
    }

    /// As C's `%.Ng` writes it, for up to 17 digits.
    #[cfg(feature = "lua51")]
    pub(crate) fn general(magnitude: f64, precision: usize) -> Option<Self> {
        let mut text = (1..=17).contains(&precision).then(Self::empty)?;
        if magnitude == 0.0 {
            text.prepend(b"0");
        } else {
            text.prepend_magnitude(magnitude, precision);
        }
        Some(text)
    }

    /// The text.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    #[inline]
    fn empty() -> Self {
        Self { bytes: [0; 32], start: 32 }
    }

    #[inline(always)]
    fn prepend(&mut self, bytes: &[u8]) {
        self.start -= bytes.len();
        self.bytes[self.start..][..bytes.len()].copy_from_slice(bytes);
    }

    #[inline]
    fn prepend_digits(&mut self, mut integer: u64) {
        while integer >= 100 {
            self.prepend(&DIGIT_PAIRS[(integer % 100) as usize]);
            integer /= 100;
        }
        self.prepend(&DIGIT_PAIRS[integer as usize]);
        self.start += usize::from(integer < 10);
    }

    /// Writes `digits` with a point before the last `decimals` of them.
    fn prepend_fraction(&mut self, mut digits: u64, decimals: usize) {
        for _ in 0..decimals {
            self.prepend(&[b'0' + (digits % 10) as u8]);
            digits /= 10;
        }
        if decimals > 0 {
            self.prepend(b".");
        }
        self.prepend_digits(digits);
    }

    #[inline(never)]
    fn prepend_magnitude(&mut self, magnitude: f64, precision: usize) {
        if !magnitude.is_finite() {
            return self.prepend(if magnitude.is_nan() { b"nan" } else { b"inf" });
        }
        let (mut digits, exponent) = significant_digits(magnitude, precision);
        let mut decimals = precision - 1;
        if (-4..precision as i32).contains(&exponent) {
            decimals = (decimals as i32 - exponent) as usize;
        } else {
            self.prepend_digits(exponent.unsigned_abs().into());
            if exponent.abs() < 10 {
                self.prepend(b"0");
            }
            self.prepend(if exponent < 0 { b"e-" } else { b"e+" });
        }
        for (zeros, power) in [(8, 100_000_000), (8, 100_000_000), (4, 10_000), (2, 100), (1, 10)] {
            if decimals >= zeros && digits % power == 0 {
                (digits, decimals) = (digits / power, decimals - zeros);
            }
        }
        self.prepend_fraction(digits, decimals);
    }
}

/// `magnitude` times ten to the `decimals`, exactly, rounded to the nearest integer or else the
/// even one. `None` outside the range in which 128 bits are enough for that.
#[inline]
fn scale(magnitude: f64, decimals: usize) -> Option<u64> {
    let power = *POWERS_OF_TEN.get(decimals)?;
    if magnitude == 0.0 {
        return Some(0);
    }
    let bits = magnitude.to_bits();
    let shift = 1075_u64.checked_sub(bits >> 52).filter(|shift| (1..128).contains(shift))?;
    let product = u128::from(bits & ((1 << 52) - 1) | 1 << 52) * u128::from(power);
    let just_under_half = (1 << (shift - 1)) - 1;
    ((product + just_under_half + (product >> shift & 1)) >> shift).try_into().ok()
}

/// The first digits of a positive number, rounded, and the power of ten of the first.
fn significant_digits(magnitude: f64, precision: usize) -> (u64, i32) {
    // 1233 / 4096 is the logarithm of 2, which makes this the exponent or one less.
    let least = (((magnitude.to_bits() >> 52) as i32 - 1023) * 1233) >> 12;
    for exponent in [least, least + 1] {
        let decimals = usize::try_from(precision as i32 - 1 - exponent).ok();
        match decimals.and_then(|decimals| scale(magnitude, decimals)) {
            Some(digits) if digits < POWERS_OF_TEN[precision] => return (digits, exponent),
            Some(_) => {}
            None => break,
        }
    }
    let mut bytes = [b' '; 32];
    _ = write!(&mut bytes[..], "{magnitude:.*e}", precision - 1);
    let (mantissa, exponent) = bytes.split_at(precision + usize::from(precision > 1));
    let digits = mantissa.iter().filter(|byte| byte.is_ascii_digit());
    let exponent = str::from_utf8(exponent[1..].trim_ascii_end()).unwrap_or_default();
    (digits.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')), exponent.parse().unwrap_or(0))
}

/// Whether C's `isspace` holds. Rust's own test leaves out the vertical tab.
#[inline(always)]
pub(crate) const fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// `text` without the white space around it, and then without its sign; and whether that was `-`.
#[inline]
pub(crate) fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    let start = text.iter().take_while(|&&byte| is_space(byte)).count();
    let end = text.iter().rposition(|&byte| !is_space(byte)).map_or(start, |last| last + 1);
    match &text[start..end] {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        all => (false, all),
    }
}

/// The number that `text` spells, with a sign and white space around it allowed.
pub fn parse(text: &[u8], dialect: Dialect) -> Option<f64> {
    let (is_negative, text) = split_sign(text);
    let in_full = || str::from_utf8(text).ok()?.parse().ok();
    let magnitude = match text {
        [b'0', b'x' | b'X', digits @ ..] => parse_hexadecimal(digits, dialect)?,
        [b'0'..=b'9' | b'.', ..] => parse_short_decimal(text).or_else(in_full)?,
        [b'i' | b'I' | b'n' | b'N', ..] if dialect == Dialect::Lua => in_full()?,
        _ => return None,
    };
    Some(if is_negative { -magnitude } else { magnitude })
}

/// Up to 15 digits with at most a point among them: both sides of the division are exact.
#[inline]
fn parse_short_decimal(text: &[u8]) -> Option<f64> {
    if text.len() > 15 {
        return None;
    }
    let (mut digits, mut point) = (0_i64, None);
    for (position, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() && text.len() > 1 => point = Some(position),
            _ => return None,
        }
    }
    Some(match point {
        Some(point) => digits as f64 / POWERS_OF_TEN[text.len() - 1 - point] as f64,
        None => digits as f64,
    })
}

/// Lua also takes a fraction and a binary exponent, as in `0x1.8p3`.
fn parse_hexadecimal(text: &[u8], dialect: Dialect) -> Option<f64> {
    let (mut mantissa, mut exponent, mut has_digit, mut has_point) = (0_u64, 0_i64, false, false);
    for (position, &byte) in text.iter().enumerate() {
        match (char::from(byte).to_digit(16), byte, dialect) {
            (Some(digit), ..) => {
                has_digit = true;
                exponent -= 4 * i64::from(has_point);
                if mantissa >> 60 == 0 {
                    mantissa = mantissa << 4 | u64::from(digit);
                } else {
                    // A digit that does not fit can still break a tie in rounding.
                    mantissa |= u64::from(digit != 0);
                    exponent += 4;
                }
            }
            (_, b'.', Dialect::Lua) if !has_point => has_point = true,
            (_, b'p' | b'P', Dialect::Lua) => {
                let written: i32 = str::from_utf8(&text[position + 1..]).ok()?.parse().ok()?;
                exponent += i64::from(written);
                break;
            }
            _ => return None,
        }
    }
    has_digit.then(|| super::times_power_of_two(mantissa as f64, exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Doubles of every size, short decimals, and the neighbours of the powers of ten.
    fn samples() -> impl Iterator<Item = f64> {
        let bits = (1..30_000_u64).map(|index| index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1);
        let decimals = bits.clone().map(|bits| {
            (bits >> (bits % 61)) as f64 / POWERS_OF_TEN[(bits % 19) as usize] as f64 + 0.5e-7
        });
        let edges = (-20..20).flat_map(|exponent| {
            let power = 10_f64.powi(exponent);
            [power.next_down(), power, power.next_up(), power * 0.999_999_999_999_94, power * 2.5]
        });
        bits.map(f64::from_bits).chain(decimals).chain(edges).filter(|number| number.is_finite())
    }

    #[test]
    fn fourteen_digits_are_rounded_as_the_standard_library_rounds() {
        for number in samples() {
            let text = NumberText::new(number, Dialect::Lua);
            let expected = format!("{number:.13e}").parse().ok();
            assert_eq!(parse(text.bytes(), Dialect::Lua), expected, "{number:e}");
        }
    }

    #[cfg(feature = "lua51")]
    #[test]
    fn fixed_decimals_are_rounded_as_the_standard_library_rounds() {
        for (number, decimals) in samples().zip((0..20).cycle()).chain([(0.5, 0), (0.375, 2)]) {
            if let Some(text) = NumberText::fixed(number, decimals) {
                assert_eq!(text.bytes(), format!("{number:.decimals$}").as_bytes());
            }
        }
    }
}
