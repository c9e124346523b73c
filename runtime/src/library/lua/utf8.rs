//! Lua 5.4's `utf8`.

use super::registered;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::{BYTES_PER_STEP, build};
use crate::library::function;
use crate::{Builtin, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("char", characters),
    function("codepoint", code_points),
    function("codes", codes),
    function("len", length),
    function("offset", offset),
];

static STRICT_STEP: Builtin =
    function("codes", |vm, arguments| step(vm, arguments, Range::Unicode));
static LAX_STEP: Builtin = function("codes", |vm, arguments| step(vm, arguments, Range::Lax));

const INVALID: &str = "invalid UTF-8 code";
/// The least code that needs 2, 3, 4, 5 and 6 bytes.
const LEAST_CODES: [u32; 5] = [0x80, 0x800, 0x1_0000, 0x20_0000, 0x400_0000];

/// Adds what is not a function.
pub fn complete(vm: &Vm, utf8: &Table) -> Result<()> {
    // A pattern of Lua 5.1 ends at a zero byte.
    utf8.add_named(vm, "charpattern", vm.string(b"[%z\x01-\x7f\xc2-\xfd][\x80-\xbf]*")?)
}

/// Which codes are valid.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Range {
    Unicode,
    /// Surrogates too, and all up to 2^31 - 1.
    Lax,
}

impl Range {
    fn of(argument: View<'_>) -> Self {
        if argument.is_truthy() { Self::Lax } else { Self::Unicode }
    }
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// The code that `bytes` starts with, and its length.
fn decode(bytes: &[u8], range: Range) -> Option<(u32, usize)> {
    let first = *bytes.first()?;
    let length = match first.leading_ones() as usize {
        0 => return Some((first.into(), 1)),
        length @ 2..=6 => length,
        _ => return None,
    };
    let add =
        |code: u32, &byte: &u8| is_continuation(byte).then(|| code << 6 | u32::from(byte & 0x3f));
    let code = bytes.get(1..length)?.iter().try_fold(u32::from(first & 0x7f >> length), add)?;
    let is_valid =
        code >= LEAST_CODES[length - 2] && (range == Range::Lax || char::from_u32(code).is_some());
    is_valid.then_some((code, length))
}

fn encode(code: u32, bytes: &mut Vec<u8>) {
    let following = LEAST_CODES.partition_point(|&least| least <= code);
    let mark = if following == 0 { 0 } else { !(0x7f >> following) };
    bytes.push(mark | (code >> (6 * following)) as u8);
    bytes.extend((0..following).rev().map(|place| 0x80 | (code >> (6 * place)) as u8 & 0x3f));
}

/// A position that counts from the end if it is negative.
fn position(text: &[u8], given: i64) -> i64 {
    if given < 0 { (given + text.len() as i64 + 1).max(0) } else { given }
}

fn characters(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    build(vm, |vm, buffer| {
        (0..arguments.len()).try_for_each(|position| match arguments.integer(vm, position)? {
            code @ 0..=0x7fff_ffff => buffer.room(vm, 6).map(|bytes| encode(code as u32, bytes)),
            _ => Err(bad_argument(vm, position, "value out of range")),
        })
    })
}

fn code_points(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    let first = position(&text, arguments.integer_or(vm, 1, 1)?);
    let last = position(&text, arguments.integer_or(vm, 2, first)?);
    if first < 1 || last > text.len() as i64 {
        return Err(bad_argument(vm, if first < 1 { 1 } else { 2 }, "out of bounds"));
    }
    let (mut offset, mut results) = (first - 1, vm.list());
    while offset < last {
        vm.spend(1)?;
        let decoded = decode(&text[offset as usize..], Range::of(arguments.at(3)));
        let (code, length) = decoded.ok_or_else(|| vm.library_error(INVALID))?;
        results.push(vm, Value::integer(code.into()))?;
        offset += length as i64;
    }
    Ok(vm.give_list(results))
}

fn codes(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    if text.first().copied().is_some_and(is_continuation) {
        return Err(bad_argument(vm, 0, INVALID));
    }
    let step = if Range::of(arguments.at(1)) == Range::Lax { &LAX_STEP } else { &STRICT_STEP };
    vm.give([registered(vm, step), text.view().to_value(), Value::integer(0)])
}

/// The position and the code of the character after the one at the given position.
fn step(vm: &mut Vm, arguments: &[View<'_>], range: Range) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    let passed = usize::try_from(arguments.integer_or(vm, 1, 0)?).unwrap_or(usize::MAX);
    let rest = text.get(passed..).unwrap_or_default();
    let skipped = rest.iter().take_while(|&&byte| is_continuation(byte)).count();
    vm.spend(skipped / BYTES_PER_STEP)?;
    let rest = &rest[skipped..];
    match decode(rest, range) {
        _ if rest.is_empty() => Ok(Value::NONE),
        Some((code, length)) if !rest.get(length).copied().is_some_and(is_continuation) => {
            vm.give([Value::integer((passed + skipped + 1) as i64), Value::integer(code.into())])
        }
        _ => Err(vm.library_error(INVALID)),
    }
}

/// How many characters start in a range, or nil and the position of the first that is invalid.
fn length(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let text = arguments.text(vm, 0)?;
    let mut offset = position(&text, arguments.integer_or(vm, 1, 1)?) - 1;
    let last = position(&text, arguments.integer_or(vm, 2, -1)?);
    if !(0..=text.len() as i64).contains(&offset) {
        return Err(bad_argument(vm, 1, "initial position out of bounds"));
    } else if last > text.len() as i64 {
        return Err(bad_argument(vm, 2, "final position out of bounds"));
    }
    vm.spend((last - offset).max(0) as usize / BYTES_PER_STEP)?;
    let (mut count, range) = (0, Range::of(arguments.at(3)));
    while offset < last {
        let Some((_, length)) = decode(&text[offset as usize..], range) else {
            return vm.give([Value::NIL, Value::integer(offset + 1)]);
        };
        (count, offset) = (count + 1, offset + length as i64);
    }
    Ok(Value::integer(count))
}

/// Where the character starts that is so many from a position.
fn offset(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (text, count) = (arguments.text(vm, 0)?, arguments.integer(vm, 1)?);
    let default = if count >= 0 { 1 } else { text.len() as i64 + 1 };
    let start = usize::try_from(position(&text, arguments.integer_or(vm, 2, default)?) - 1).ok();
    let Some(start) = start.filter(|&start| start <= text.len()) else {
        return Err(bad_argument(vm, 2, "position out of bounds"));
    };
    let is_inside = |offset: usize| text.get(offset).copied().is_some_and(is_continuation);
    let is_start = |&offset: &usize| offset == 0 || !is_inside(offset);
    let skipped = usize::try_from(count.unsigned_abs().saturating_sub(1)).unwrap_or(usize::MAX);
    let found = match count {
        0 => (0..=start).rfind(is_start),
        _ if is_inside(start) => {
            return Err(vm.library_error("initial position is a continuation byte"));
        }
        1.. => (start..=text.len()).filter(is_start).nth(skipped),
        ..0 => (0..start).rev().filter(is_start).nth(skipped),
    };
    vm.spend(found.map_or(text.len(), |found| found.abs_diff(start)) / BYTES_PER_STEP)?;
    Ok(found.map_or(Value::NIL, |found| Value::integer(found as i64 + 1)))
}
