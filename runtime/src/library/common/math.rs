//! The part of `math` that both dialects have.

use std::f64::consts::PI;

use crate::library::arguments::Arguments;
use crate::library::{function, intrinsic};
use crate::{Builtin, Intrinsic, Result, Table, Value, View, Vm, number};

const DEGREE: f64 = PI / 180.0;

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Abs, |vm, arguments| unary(vm, arguments, f64::abs)),
    function("acos", |vm, arguments| unary(vm, arguments, f64::acos)),
    function("asin", |vm, arguments| unary(vm, arguments, f64::asin)),
    function("atan", |vm, arguments| unary(vm, arguments, f64::atan)),
    function("atan2", |vm, arguments| binary(vm, arguments, f64::atan2)),
    intrinsic(Intrinsic::Ceil, |vm, arguments| unary(vm, arguments, number::ceil)),
    intrinsic(Intrinsic::Cos, |vm, arguments| unary(vm, arguments, f64::cos)),
    function("deg", |vm, arguments| unary(vm, arguments, |angle| angle / DEGREE)),
    intrinsic(Intrinsic::Exp, |vm, arguments| unary(vm, arguments, f64::exp)),
    intrinsic(Intrinsic::Floor, |vm, arguments| unary(vm, arguments, number::floor)),
    intrinsic(Intrinsic::Log, |vm, arguments| unary(vm, arguments, f64::ln)),
    function("log10", |vm, arguments| unary(vm, arguments, f64::log10)),
    function("rad", |vm, arguments| unary(vm, arguments, |angle| angle * DEGREE)),
    intrinsic(Intrinsic::Sin, |vm, arguments| unary(vm, arguments, f64::sin)),
    intrinsic(Intrinsic::Sqrt, |vm, arguments| unary(vm, arguments, f64::sqrt)),
    function("tan", |vm, arguments| unary(vm, arguments, f64::tan)),
];

/// Mini-lua's `max` and `min`. Lua's take any number of arguments.
pub static OF_TWO: &[Builtin] = &[
    intrinsic(Intrinsic::Max, |vm, arguments| binary(vm, arguments, larger)),
    intrinsic(Intrinsic::Min, |vm, arguments| binary(vm, arguments, smaller)),
];

pub fn add_constants(vm: &Vm, math: &Table) -> Result<()> {
    math.add_named(vm, "pi", Value::number(PI))
}

/// Unlike `f64::max`, it gives the first when either is NaN.
pub fn larger(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

pub fn smaller(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

#[inline(always)]
pub fn unary(vm: &Vm, arguments: &[View<'_>], apply: impl Fn(f64) -> f64) -> Result<Value> {
    arguments.limit(vm, 1)?;
    Ok(Value::number(apply(arguments.number(vm, 0)?)))
}

#[inline(always)]
pub fn binary(vm: &Vm, arguments: &[View<'_>], apply: impl Fn(f64, f64) -> f64) -> Result<Value> {
    arguments.limit(vm, 2)?;
    Ok(Value::number(apply(arguments.number(vm, 0)?, arguments.number(vm, 1)?)))
}
