//! Everything at once, under names that start with `Lua` where they could clash.
//!
//! `use mua::prelude::*` leaves Rust's own `String` and `Result` as they are.

#[cfg(feature = "serde")]
#[doc(no_inline)]
pub use crate::LuaSerdeExt;
#[doc(no_inline)]
pub use crate::{
    AnyUserData as LuaAnyUserData, Chunk as LuaChunk, Dialect as LuaDialect, Error as LuaError,
    ErrorKind as LuaErrorKind, ExternalError as LuaExternalError,
    ExternalResult as LuaExternalResult, FromLua, FromLuaMulti, Function as LuaFunction,
    Integer as LuaInteger, InterruptHandle as LuaInterruptHandle, IntoLua, IntoLuaMulti, Lua,
    MetaMethod as LuaMetaMethod, MultiValue as LuaMultiValue, Nil as LuaNil, Number as LuaNumber,
    ObjectLike as LuaObjectLike, Result as LuaResult, String as LuaString, Table as LuaTable,
    TablePairs as LuaTablePairs, TableSequence as LuaTableSequence, UserData as LuaUserData,
    UserDataFields as LuaUserDataFields, UserDataMethods as LuaUserDataMethods,
    UserDataRef as LuaUserDataRef, UserDataRefMut as LuaUserDataRefMut, Value as LuaValue,
    Variadic as LuaVariadic,
};
#[cfg(feature = "coroutines")]
#[doc(no_inline)]
pub use crate::{Thread as LuaThread, ThreadStatus as LuaThreadStatus};
