//! Converting values by hand, and the metatables that all values of a type share.

use mua_runtime::{self as runtime, View, Vm};

use crate::handle::Handle;
use crate::{
    FromLua, FromLuaMulti, Function, Integer, IntoLua, IntoLuaMulti, Lua, MultiValue, Number,
    Result, Table, Value,
};

impl Lua {
    /// `value.into_lua(self)`.
    pub fn pack(&self, value: impl IntoLua) -> Result<Value> {
        value.into_lua(self)
    }

    /// `T::from_lua(value, self)`.
    pub fn unpack<T: FromLua>(&self, value: Value) -> Result<T> {
        T::from_lua(value, self)
    }

    /// `values.into_lua_multi(self)`.
    pub fn pack_multi(&self, values: impl IntoLuaMulti) -> Result<MultiValue> {
        values.into_lua_multi(self)
    }

    /// `T::from_lua_multi(values, self)`.
    pub fn unpack_multi<T: FromLuaMulti>(&self, values: MultiValue) -> Result<T> {
        T::from_lua_multi(values, self)
    }

    /// Makes a script's value of `value`, and a `T` of that.
    ///
    /// ```
    /// assert_eq!(mua::Lua::new().convert::<Vec<u8>>((1, "2"))?, [1, 2]);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn convert<T: FromLua>(&self, value: impl IntoLua) -> Result<T> {
        self.unpack(self.pack(value)?)
    }

    /// The string that `value` is, or that a number is written as.
    pub fn coerce_string(&self, value: Value) -> Result<Option<crate::String>> {
        match value {
            Value::String(string) => Ok(Some(string)),
            Value::Number(_) => self.create_string(value.to_string()?).map(Some),
            _ => Ok(None),
        }
    }

    /// The number that `value` is, or that a string spells.
    pub fn coerce_number(&self, value: Value) -> Result<Option<Number>> {
        Ok(value.view().to_number(runtime::Dialect::Lua))
    }

    /// As [`coerce_number`](Self::coerce_number), if that is a whole one that an `i64` holds.
    pub fn coerce_integer(&self, value: Value) -> Result<Option<Integer>> {
        Ok(self.coerce_number(value)?.and_then(crate::convert::scalar::whole))
    }

    /// The metatable that all values of the type `T` share.
    pub fn type_metatable<T: SharesMetatable>(&self) -> Option<Table> {
        let find = |vm: &Vm| {
            let sample =
                vm.beyond_memory_limit(T::sample).map_err(|raised| vm.take_failure(raised)).ok()?;
            Some(vm.metatable(sample.view())?.view().to_value())
        };
        Some(Table(Handle::new(self.inspect(find).ok()??, self)))
    }

    /// Sets or removes the metatable that all values of the type `T` share.
    ///
    /// # Panics
    /// If the table is another state's, or the state is closed.
    pub fn set_type_metatable<T: SharesMetatable>(&self, metatable: Option<Table>) {
        let outcome = self.enter_quietly(|inside| {
            let metatable = metatable.as_ref().map(|table| table.0.view_in(self)).transpose()?;
            let sample = inside.check(inside.vm.beyond_memory_limit(T::sample))?;
            inside.vm.set_metatable(sample.view(), metatable.and_then(View::as_table));
            Ok(())
        });
        outcome.expect("a type's metatable could not be set");
    }
}

/// The types whose values share one metatable: `bool`, [`Number`], [`String`](crate::String),
/// [`Function`] and `Thread`.
pub trait SharesMetatable: sealed::Sample {}

mod sealed {
    pub trait Sample {
        /// Any value of the type.
        #[doc(hidden)]
        fn sample(vm: &mua_runtime::Vm) -> mua_runtime::Result<mua_runtime::Value>;
    }
}

macro_rules! samples {
    ($($(#[$gate:meta])* $type:ty: |$vm:pat_param| $sample:expr;)*) => {$(
        $(#[$gate])*
        impl SharesMetatable for $type {}

        $(#[$gate])*
        impl sealed::Sample for $type {
            fn sample($vm: &Vm) -> runtime::Result<runtime::Value> {
                $sample
            }
        }
    )*};
}

samples! {
    bool: |_| Ok(runtime::Value::boolean(true));
    Number: |_| Ok(runtime::Value::number(0.0));
    crate::String: |vm| vm.string(b"");
    Function: |_| Ok(runtime::View::intrinsic(runtime::Intrinsic::Type).to_value());
    #[cfg(feature = "coroutines")]
    crate::Thread: |vm| vm.thread(View::NIL);
}
