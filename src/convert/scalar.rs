//! Conversions of booleans, numbers and `Option`.

use std::fmt::Display;

use mua_runtime::number::{MAX_EXACT, truncate};
use mua_runtime::{self as runtime, View};

use crate::state::inside::Inside;
use crate::{Dialect, Error, FromLua, IntoLua, Result};

/// 2^127, the first double that an `i128` does not hold.
const BEYOND_I128: f64 = -(i128::MIN as f64);

/// `number` as a `T`, if that loses nothing.
#[inline]
pub(crate) fn whole<T: TryFrom<i64> + TryFrom<i128> + TryFrom<u128>>(number: f64) -> Option<T> {
    let small = truncate(number);
    if small as f64 == number && small != i64::MAX {
        return T::try_from(small).ok();
    }
    mua_runtime::cold_path();
    match number {
        _ if number.fract() != 0.0 => None,
        _ if (-BEYOND_I128..0.0).contains(&number) => T::try_from(number as i128).ok(),
        _ if (0.0..2.0 * BEYOND_I128).contains(&number) => T::try_from(number as u128).ok(),
        _ => None,
    }
}

/// Whether a double holds an integer of this size.
#[inline]
fn is_exact(size: u128) -> bool {
    size <= MAX_EXACT as u128 || size >> size.trailing_zeros() < MAX_EXACT as u128
}

#[cold]
#[inline(never)]
fn inexact(integer: &dyn Display) -> Error {
    Error::conversion(format!("cannot convert {integer} to a number: no double holds it exactly"))
}

#[cold]
#[inline(never)]
fn not_whole(value: View<'_>, number: f64, target: &str) -> Error {
    let is_whole = number.fract() == 0.0 || number.is_infinite();
    Error::misfit(value, target, if is_whole { "out of range" } else { "not a whole number" })
}

impl Inside<'_> {
    #[inline(always)]
    fn number(&self, value: View<'_>, target: &str) -> Result<f64> {
        value.as_number().map_or_else(|| self.spelled_number(value, target), Ok)
    }

    #[cold]
    #[inline(never)]
    fn spelled_number(&self, value: View<'_>, target: &str) -> Result<f64> {
        self.vm.charge_steps(value.scanning_steps());
        let number = value.to_number(runtime::Dialect::Lua);
        let number = number.filter(|_| self.lua.core.dialect == Dialect::Lua);
        number.ok_or_else(|| Error::mismatch(value, target))
    }
}

macro_rules! integers {
    ($size:expr; $($type:ident)*) => {$(
        impl_into_lua!([] $type, |integer, _| {
            if is_exact($size(integer as _)) {
                Ok(runtime::Value::number(integer as f64))
            } else {
                Err(inexact(&integer))
            }
        });
        impl_into_lua!([] &$type, |integer, inside| (*integer).into_runtime(inside));
        impl_from_lua!([] $type, |value, inside| {
            let number = inside.number(value, stringify!($type))?;
            whole(number).ok_or_else(|| not_whole(value, number, stringify!($type)))
        });
    )*};
}

integers!(i128::unsigned_abs; i8 i16 i32 i64 i128 isize);
integers!(std::convert::identity::<u128>; u8 u16 u32 u64 u128 usize);

/// `Value::number`, with each NaN as a constant on a path of its own. rustc can then tell those from
/// other numbers, and hand an inlined function's result on in its register.
#[inline(always)]
fn float(number: f64) -> runtime::Value {
    if !number.is_nan() {
        return runtime::Value::number(number);
    }
    mua_runtime::cold_path();
    if number.is_sign_positive() {
        return runtime::Value::number(f64::NAN.abs());
    }
    std::hint::black_box(());
    runtime::Value::number(-f64::NAN.abs())
}

impl_into_lua!([] f64, |number, _| Ok(float(number)));
impl_into_lua!([] & f64, |number, _| Ok(float(*number)));
impl_from_lua!([] f64, |value, inside| inside.number(value, "f64"));

impl_into_lua!([] f32, |number, _| Ok(float(number.into())));
impl_into_lua!([] & f32, |number, inside| (*number).into_runtime(inside));
// Rounding is what an `f32` is asked for, but becoming infinite is not.
impl_from_lua!([] f32, |value, inside| {
    let number = inside.number(value, "f32")?;
    if number.is_finite() && (number as f32).is_infinite() {
        return Err(Error::misfit(value, "f32", "out of range"));
    }
    Ok(number as f32)
});

impl_into_lua!([] bool, |boolean, _| Ok(runtime::Value::boolean(boolean)));
impl_into_lua!([] & bool, |boolean, _| Ok(runtime::Value::boolean(*boolean)));
impl_from_lua!([] bool, |value, _| Ok(value.is_truthy()));

impl_into_lua!([T: IntoLua] Option<T>, |option, inside| {
    option.map_or(Ok(runtime::Value::NIL), |value| value.into_runtime(inside))
});
impl_into_lua!([T: IntoLua + Clone] &Option<T>, |option, inside| option.clone().into_runtime(inside));
impl_from_lua!([T: FromLua] Option<T>, |value, inside| {
    if value.is_nil() { Ok(None) } else { T::from_runtime(value, inside).map(Some) }
});
