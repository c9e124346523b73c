//! The part of `math` that only Lua has.

use super::alias;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::common::math::{self as common, binary, larger, smaller, unary};
use crate::library::{function, intrinsic};
use crate::number;
use crate::operations::primitives;
use crate::{Builtin, Intrinsic, Result, Table, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("cosh", |vm, arguments| unary(vm, arguments, f64::cosh)),
    intrinsic(Intrinsic::Fmod, |vm, arguments| binary(vm, arguments, number::remainder)),
    function("frexp", split_exponent),
    function("ldexp", |vm, arguments| {
        binary(vm, arguments, |base, exponent| number::times_power_of_two(base, exponent as i64))
    }),
    intrinsic(Intrinsic::Max, |vm, arguments| fold(vm, arguments, larger)),
    intrinsic(Intrinsic::Min, |vm, arguments| fold(vm, arguments, smaller)),
    function("modf", split_fraction),
    intrinsic(Intrinsic::Pow, |vm, arguments| binary(vm, arguments, number::power)),
    intrinsic(Intrinsic::Random, random),
    function("randomseed", |vm, arguments| {
        vm.library.random.set(arguments.integer(vm, 0)? as u64);
        Ok(Value::NONE)
    }),
    function("sinh", |vm, arguments| unary(vm, arguments, f64::sinh)),
    function("tanh", |vm, arguments| unary(vm, arguments, f64::tanh)),
];

/// Adds what is not a function of its own.
pub fn complete(vm: &Vm, math: &Table) -> Result<()> {
    common::add_constants(vm, math)?;
    math.add_named(vm, "huge", Value::number(f64::INFINITY))?;
    alias(vm, math, "mod", "fmod")
}

#[inline(always)]
fn fold(vm: &Vm, arguments: &[View<'_>], choose: impl Fn(f64, f64) -> f64) -> Result<Value> {
    let mut best = arguments.number(vm, 0)?;
    for position in 1..arguments.len() {
        best = choose(best, arguments.number(vm, position)?);
    }
    Ok(Value::number(best))
}

fn split_exponent(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    const EXPONENT_BITS: u64 = 0x7FF << 52;
    let number = arguments.number(vm, 0)?;
    if number == 0.0 || !number.is_finite() {
        return vm.give([Value::number(number), Value::integer(0)]);
    }
    let boost = if number.is_normal() { 0 } else { 64 };
    let bits = number::times_power_of_two(number, boost).to_bits();
    let mantissa = f64::from_bits(bits & !EXPONENT_BITS | 0.5_f64.to_bits());
    let exponent = ((bits & EXPONENT_BITS) >> 52) as i64 - 1022 - boost;
    vm.give([Value::number(mantissa), Value::integer(exponent)])
}

fn split_fraction(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let number = arguments.number(vm, 0)?;
    let integer = number::floor(number.abs());
    let fraction = if number.is_infinite() { 0.0 } else { number.abs() - integer };
    vm.give([integer, fraction].map(|part| Value::number(part.copysign(number))))
}

fn random(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let fraction = primitives::random(vm);
    let (least, most) = match arguments.len() {
        0 => return Ok(Value::number(fraction)),
        1 => (1, arguments.integer(vm, 0)?),
        2 => (arguments.integer(vm, 0)?, arguments.integer(vm, 1)?),
        _ => return Err(vm.library_error("wrong number of arguments")),
    };
    if least > most {
        return Err(bad_argument(vm, arguments.len() - 1, "interval is empty"));
    }
    let (least, most) = (least as f64, most as f64);
    Ok(Value::number(number::floor(fraction * (most - least + 1.0)) + least))
}
