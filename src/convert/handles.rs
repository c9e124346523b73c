//! Conversions of what is already a script's value, and of what becomes an object: chunks and
//! userdata.

use mua_runtime::Type;

use crate::handle::Handle;
use crate::{
    AnyUserData, Chunk, Error, Function, LightUserData, RegistryKey, String, Table, UserData,
    UserDataRef, UserDataRefMut, Value,
};

impl_into_lua!([] Value, |value, inside| (&value).into_runtime(inside));
impl_into_lua!([] & Value, |value, inside| value.to_runtime(inside));
impl_from_lua!([] Value, |value, inside| Ok(Self::from_view(value, inside.lua)));

macro_rules! handle_into_lua {
    ($type:ty) => {
        impl_into_lua!([] $type, |handle, inside| (&handle).into_runtime(inside));
        impl_into_lua!([] &$type, |handle, inside| Ok(handle.0.view_in(inside.lua)?.to_value()));
    };
}

macro_rules! handle {
    ($type:ty, $tag:ident, $name:literal) => {
        handle_into_lua!($type);
        impl_from_lua!([] $type, |value, inside| match value.type_of() {
            Type::$tag => Ok(Self(Handle::new(value.to_value(), inside.lua))),
            _ => Err(Error::mismatch(value, $name)),
        });
    };
}

handle!(Table, Table, "a table");
handle!(Function, Function, "a function");
handle!(AnyUserData, Userdata, "a userdata");
#[cfg(feature = "coroutines")]
handle!(crate::Thread, Thread, "a coroutine");

handle_into_lua!(String);
impl_from_lua!([] String, |value, inside| {
    Ok(Self(Handle::new(inside.coerce_to_string(value, "a string")?, inside.lua)))
});

impl_into_lua!([] Chunk<'_>, |chunk, inside| chunk.instantiate(inside));

impl_into_lua!([T: UserData + 'static] T, |data, inside| inside.userdata(data));
impl_from_lua!([T: 'static] UserDataRef<T>, |value, _| Self::of(value));
impl_from_lua!([T: 'static] UserDataRefMut<T>, |value, inside| Self::of(value, inside.lua));

impl_into_lua!([] LightUserData, |pointer, inside| pointer.to_runtime(inside));
impl_from_lua!([] LightUserData, |value, _| {
    Self::of(value).ok_or_else(|| Error::mismatch(value, "a light userdata"))
});

impl_into_lua!([] Error, |error, inside| inside.error_to_value(error));
impl_from_lua!([] Error, |value, inside| inside.value_to_error(value));

impl_into_lua!([] RegistryKey, |key, inside| (&key).into_runtime(inside));
impl_into_lua!([] & RegistryKey, |key, inside| inside.lua.core.registry.get(key));
impl_from_lua!([] RegistryKey, |value, inside| Ok(inside.lua.core.registry.insert(value.to_value())));
