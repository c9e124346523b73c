//! `string.format`.

use super::before_zero;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::{Buffer, write};
use crate::number::{NumberText, truncate};
use crate::{Result, Value, View, Vm};

/// What stands between a `%` and its letter.
#[derive(Clone, Copy, Default)]
struct Layout {
    is_left_aligned: bool,
    pads_with_zeros: bool,
    is_alternate: bool,
    /// What is written before a number that is not negative.
    plus: &'static [u8],
    width: usize,
    precision: Option<usize>,
}

/// `string.format`.
pub fn format(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let template = arguments.text(vm, 0)?;
    write(vm, |buffer| {
        let (mut rest, mut position) = (&*template, 0);
        loop {
            let plain = rest.iter().position(|&byte| byte == b'%').unwrap_or(rest.len());
            buffer.push(vm, &rest[..plain])?;
            match &rest[plain..] {
                [] => return Ok(()),
                [_, b'%', after @ ..] => {
                    buffer.push(vm, b"%")?;
                    rest = after;
                }
                [_, after @ ..] => {
                    position += 1;
                    rest = convert(vm, buffer, after, arguments, position)?;
                }
            }
        }
    })
}

/// Writes the argument at `position` as the start of `template` says, and gives the rest of that.
#[inline(always)]
fn convert<'t>(
    vm: &Vm,
    buffer: &mut Buffer,
    mut template: &'t [u8],
    arguments: &[View<'_>],
    position: usize,
) -> Result<&'t [u8]> {
    if position >= arguments.len() {
        return Err(bad_argument(vm, position, "no value"));
    }
    let layout = match template.first() {
        Some(b'a'..=b'z') => Layout::default(),
        _ => Layout::parse(&mut template)
            .map_err(|problem| vm.library_error(format!("invalid format ({problem})")))?,
    };
    let number = || arguments.number(vm, position);
    match template.split_off_first().copied().unwrap_or(0) {
        b'd' | b'i' => {
            let integer = truncate(number()?);
            let digits = NumberText::integer(integer.unsigned_abs());
            layout.write_integer(vm, buffer, layout.sign(integer < 0), digits.bytes())?;
        }
        b's' => {
            let text = arguments.text(vm, position)?;
            let shown = &text[..text.len().min(layout.precision.unwrap_or(usize::MAX))];
            layout.write_padded(vm, buffer, b"", 0, shown)?;
        }
        letter @ (b'e' | b'E' | b'f' | b'g' | b'G') => {
            layout.write_float(vm, buffer, number()?, letter)?;
        }
        letter @ (b'o' | b'u' | b'x' | b'X') => {
            layout.write_unsigned(vm, buffer, number()?, letter)?;
        }
        b'c' => layout.write_padded(vm, buffer, b"", 0, &[truncate(number()?) as u8])?,
        b'q' => write_quoted(vm, buffer, &arguments.text(vm, position)?)?,
        other => {
            let message = [b"invalid option '%", before_zero(&[other]), b"' to 'format'"].concat();
            return Err(vm.library_error(message));
        }
    }
    Ok(template)
}

impl Layout {
    fn parse(template: &mut &[u8]) -> std::result::Result<Self, &'static str> {
        const MOST_FLAGS: usize = 5;
        let mut layout = Self::default();
        for count in 0.. {
            match template.first() {
                Some(b'-') => layout.is_left_aligned = true,
                Some(b'0') => layout.pads_with_zeros = true,
                Some(b'#') => layout.is_alternate = true,
                Some(b'+') => layout.plus = b"+",
                Some(b' ') => layout.plus = layout.plus.max(b" "),
                _ => break,
            }
            if count == MOST_FLAGS {
                return Err("repeated flags");
            }
            template.split_off_first();
        }
        layout.width = parse_size(template)?;
        if let Some(after_point) = template.strip_prefix(b".") {
            *template = after_point;
            layout.precision = Some(parse_size(template)?);
        }
        Ok(layout)
    }

    #[inline]
    fn sign(&self, is_negative: bool) -> &'static [u8] {
        if is_negative { b"-" } else { self.plus }
    }

    /// Writes `prefix`, some zeros and `body`, with spaces on one side to fill the width.
    #[inline(always)]
    fn write_padded(
        &self,
        vm: &Vm,
        buffer: &mut Buffer,
        prefix: &[u8],
        zeros: usize,
        body: &[u8],
    ) -> Result<()> {
        let length = prefix.len() + zeros + body.len();
        let spaces = self.width.saturating_sub(length);
        let room = buffer.room(vm, length + spaces)?;
        let fill = |room: &mut Vec<u8>, byte, count| (0..count).for_each(|_| room.push(byte));
        fill(room, b' ', if self.is_left_aligned { 0 } else { spaces });
        prefix.iter().for_each(|&byte| room.push(byte));
        fill(room, b'0', zeros);
        room.extend_from_slice(body);
        fill(room, b' ', if self.is_left_aligned { spaces } else { 0 });
        Ok(())
    }

    /// How many zeros the `0` flag puts before a number of this length.
    #[inline]
    fn zeros_for(&self, length: usize) -> usize {
        let fills = self.pads_with_zeros && !self.is_left_aligned;
        if fills { self.width.saturating_sub(length) } else { 0 }
    }

    /// For an integer, the precision is the least number of digits.
    #[inline]
    fn write_integer(
        &self,
        vm: &Vm,
        buffer: &mut Buffer,
        prefix: &[u8],
        digits: &[u8],
    ) -> Result<()> {
        let digits = if self.precision == Some(0) && digits == b"0" { b"" } else { digits };
        let zeros = match self.precision {
            Some(least) => least.saturating_sub(digits.len()),
            None => self.zeros_for(prefix.len() + digits.len()),
        };
        self.write_padded(vm, buffer, prefix, zeros, digits)
    }

    fn write_unsigned(&self, vm: &Vm, buffer: &mut Buffer, number: f64, letter: u8) -> Result<()> {
        let integer = if number < 0.0 { truncate(number) as u64 } else { number as u64 };
        let (bits, prefix, alphabet): (_, &[u8], _) = match letter {
            b'u' => {
                return self.write_integer(vm, buffer, b"", NumberText::integer(integer).bytes());
            }
            b'o' => (3, b"0", b"0123456789abcdef"),
            b'x' => (4, b"0x", b"0123456789abcdef"),
            _ => (4, b"0X", b"0123456789ABCDEF"),
        };
        let mut digits = [0; 22];
        let digits = &mut digits[..=(integer.max(1).ilog2() / bits) as usize];
        for (digit, place) in digits.iter_mut().rev().zip(0..) {
            *digit = alphabet[(integer >> (place * bits)) as usize & ((1 << bits) - 1)];
        }
        // An octal number needs its mark only if it would not start with a zero anyway.
        let is_marked = match (letter, integer) {
            (b'o', 0) => self.precision == Some(0),
            (b'o', _) => self.precision.is_none_or(|least| least <= digits.len()),
            _ => integer != 0,
        };
        self.write_integer(
            vm,
            buffer,
            if self.is_alternate && is_marked { prefix } else { b"" },
            digits,
        )
    }

    fn write_float(&self, vm: &Vm, buffer: &mut Buffer, number: f64, letter: u8) -> Result<()> {
        let (sign, magnitude) = (self.sign(number.is_sign_negative()), number.abs());
        let precision = self.precision.unwrap_or(6);
        let quick = match letter {
            _ if self.is_alternate || !number.is_finite() => None,
            b'f' => NumberText::fixed(magnitude, precision),
            b'g' => NumberText::general(magnitude, precision),
            _ => None,
        };
        let mut text;
        let body = match &quick {
            Some(quick) => quick.bytes(),
            None => {
                text = float_text(
                    magnitude,
                    letter.to_ascii_lowercase(),
                    precision,
                    self.is_alternate,
                );
                if letter.is_ascii_uppercase() {
                    text.make_ascii_uppercase();
                }
                text.as_bytes()
            }
        };
        let zeros = if number.is_finite() { self.zeros_for(sign.len() + body.len()) } else { 0 };
        self.write_padded(vm, buffer, sign, zeros, body)
    }
}

/// A width or a precision: at most two digits.
fn parse_size(template: &mut &[u8]) -> std::result::Result<usize, &'static str> {
    let count = template.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if count > 2 {
        return Err("width or precision too long");
    }
    let digits;
    (digits, *template) = template.split_at(count);
    Ok(digits.iter().fold(0, |sum, digit| sum * 10 + usize::from(digit - b'0')))
}

/// `%e`, `%f` or `%g` in full. With `keeps_point`, the point and any zeros at the end stay.
fn float_text(magnitude: f64, letter: u8, precision: usize, keeps_point: bool) -> String {
    if !magnitude.is_finite() {
        return if magnitude.is_nan() { "nan" } else { "inf" }.into();
    }
    let scientific = |decimals: usize| {
        let mut mantissa = format!("{magnitude:.decimals$e}");
        let exponent = mantissa.split_off(mantissa.find('e').unwrap_or(0));
        (mantissa, exponent.trim_start_matches('e').parse::<i64>().ok())
    };
    let fixed = |decimals: usize| (format!("{magnitude:.decimals$}"), None);
    let (mut text, exponent) = match letter {
        b'f' => fixed(precision),
        b'e' => scientific(precision),
        _ => {
            let decimals = precision.max(1) - 1;
            match scientific(decimals) {
                (_, Some(exponent)) if (-4..=decimals as i64).contains(&exponent) => {
                    fixed((decimals as i64 - exponent) as usize)
                }
                other => other,
            }
        }
    };
    match (text.contains('.'), keeps_point) {
        (false, true) => text.push('.'),
        (true, false) if letter == b'g' => {
            text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
        }
        _ => {}
    }
    match exponent {
        Some(exponent) => format!("{text}e{exponent:+03}"),
        None => text,
    }
}

/// Writes a literal that Lua reads back as `text`.
fn write_quoted(vm: &Vm, buffer: &mut Buffer, text: &[u8]) -> Result<()> {
    buffer.push(vm, b"\"")?;
    for &byte in text {
        match byte {
            b'"' | b'\\' | b'\n' => buffer.push(vm, &[b'\\', byte])?,
            b'\r' => buffer.push(vm, b"\\r")?,
            0 => buffer.push(vm, b"\\000")?,
            _ => buffer.push(vm, &[byte])?,
        }
    }
    buffer.push(vm, b"\"")
}
