//! LuaJIT's `bit` module, which works on signed 32-bit integers.

use crate::library::arguments::Arguments;
use crate::library::{function, intrinsic};
use crate::operations::primitives::to_bits;
use crate::{Builtin, Intrinsic, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::ShiftRightSigned, |vm, arguments| shift(vm, arguments, i32::wrapping_shr)),
    intrinsic(Intrinsic::BitAnd, |vm, arguments| fold(vm, arguments, |left, right| left & right)),
    intrinsic(Intrinsic::BitNot, |vm, arguments| Ok(result(!bits(vm, arguments, 0)?))),
    intrinsic(Intrinsic::BitOr, |vm, arguments| fold(vm, arguments, |left, right| left | right)),
    function("bswap", |vm, arguments| Ok(result(bits(vm, arguments, 0)?.swap_bytes()))),
    intrinsic(Intrinsic::BitXor, |vm, arguments| fold(vm, arguments, |left, right| left ^ right)),
    intrinsic(Intrinsic::ShiftLeft, |vm, arguments| shift(vm, arguments, i32::wrapping_shl)),
    function("rol", |vm, arguments| shift(vm, arguments, i32::rotate_left)),
    function("ror", |vm, arguments| shift(vm, arguments, i32::rotate_right)),
    intrinsic(Intrinsic::ShiftRight, |vm, arguments| {
        shift(vm, arguments, |bits, count| (bits as u32).wrapping_shr(count) as i32)
    }),
    function("tobit", |vm, arguments| bits(vm, arguments, 0).map(result)),
    function("tohex", to_hexadecimal),
];

#[inline(always)]
fn bits(vm: &Vm, arguments: &[View<'_>], position: usize) -> Result<i32> {
    arguments.number(vm, position).map(to_bits)
}

#[inline(always)]
fn result(bits: i32) -> Value {
    Value::integer(bits.into())
}

#[inline(always)]
fn fold(vm: &Vm, arguments: &[View<'_>], combine: impl Fn(i32, i32) -> i32) -> Result<Value> {
    let mut sum = bits(vm, arguments, 0)?;
    for position in 1..arguments.len() {
        sum = combine(sum, bits(vm, arguments, position)?);
    }
    Ok(result(sum))
}

#[inline(always)]
fn shift(vm: &Vm, arguments: &[View<'_>], apply: impl Fn(i32, u32) -> i32) -> Result<Value> {
    Ok(result(apply(bits(vm, arguments, 0)?, bits(vm, arguments, 1)? as u32)))
}

/// A negative width asks for capitals.
fn to_hexadecimal(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let number = bits(vm, arguments, 0)?;
    let width = if arguments.at(1).is_nil() { 8 } else { bits(vm, arguments, 1)? };
    let alphabet = if width < 0 { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
    let digits: [u8; 8] =
        std::array::from_fn(|place| alphabet[(number >> (28 - 4 * place)) as usize & 15]);
    vm.string(&digits[8 - width.unsigned_abs().min(8) as usize..])
}
