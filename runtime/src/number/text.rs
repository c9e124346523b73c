//! Numbers as text, and text as numbers.

use std::io::Write;

use crate::Dialect;

/// A number written as C's `%.14g` writes it.
pub struct NumberText {
    bytes: [u8; 32],
    start: u8,
    end: u8,
}

impl NumberText {
    /// Only Lua shows the sign of a NaN.
    #[inline]
    pub fn new(number: f64, dialect: Dialect) -> Self {
        let mut text = Self { bytes: [0; 32], start: 32, end: 32 };
        match super::to_index(number).map(i64::unsigned_abs) {
            Some(mut digits) if digits < 100_000_000_000_000 => loop {
                text.prepend(b'0' + (digits % 10) as u8);
                digits /= 10;
                if digits == 0 {
                    break;
                }
            },
            _ => text.write_magnitude(number.abs()),
        }
        if number.is_sign_negative() && !(number.is_nan() && dialect == Dialect::Mini) {
            text.prepend(b'-');
        }
        text
    }

    /// The text.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.start.into()..self.end.into()]
    }

    #[inline]
    fn prepend(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[usize::from(self.start)] = byte;
    }

    #[inline(never)]
    fn write_magnitude(&mut self, number: f64) {
        let mut rest = &mut self.bytes[1..];
        if !number.is_finite() {
            _ = rest.write_all(if number.is_nan() { b"nan" } else { b"inf" });
        } else {
            // One digit, the point, thirteen digits, `e` and the exponent.
            let mut scientific = [0; 24];
            _ = write!(&mut scientific[..], "{number:.13e}");
            let exponent = str::from_utf8(&scientific[16..]).unwrap_or_default();
            let exponent: i32 = exponent.trim_end_matches('\0').parse().unwrap_or(0);
            scientific[1] = scientific[0];
            let all = str::from_utf8(&scientific[1..15]).unwrap_or_default();
            let digits = all.trim_end_matches('0');
            let point = |after: usize| if digits.len() > after { "." } else { "" };
            _ = match exponent {
                -4..0 => write!(rest, "0.{}{digits}", &"000"[..(-exponent - 1) as usize]),
                0..14 => {
                    let whole = exponent as usize + 1;
                    write!(
                        rest,
                        "{}{}{}",
                        &all[..whole],
                        point(whole),
                        digits.get(whole..).unwrap_or("")
                    )
                }
                _ => write!(rest, "{}{}{}e{exponent:+03}", &digits[..1], point(1), &digits[1..]),
            };
        }
        let unused = rest.len();
        (self.start, self.end) = (1, (self.bytes.len() - unused) as u8);
    }
}

/// The number that `text` spells, with a sign and white space around it allowed.
pub fn parse(text: &[u8], dialect: Dialect) -> Option<f64> {
    let is_space = |character| matches!(character, ' ' | '\t'..='\r');
    let text = str::from_utf8(text).ok()?.trim_matches(is_space);
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    let number = match magnitude.as_bytes() {
        [b'0', b'x' | b'X', digits @ ..] if !digits.is_empty() => {
            digits.iter().try_fold(0.0, |sum, &digit| {
                Some(sum * 16.0 + f64::from(char::from(digit).to_digit(16)?))
            })?
        }
        [b'0'..=b'9' | b'.', ..] => magnitude.parse().ok()?,
        [b'i' | b'I' | b'n' | b'N', ..] if dialect == Dialect::Lua => magnitude.parse().ok()?,
        _ => return None,
    };
    Some(if text.starts_with('-') { -number } else { number })
}
