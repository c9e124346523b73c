//! Everything at once, under names that start with `Lua` where they could clash.
//!
//! `use mua::prelude::*` leaves Rust's own `String` and `Result` as they are.

#[cfg(feature = "async")]
#[doc(no_inline)]
pub use crate::AsyncThread as LuaAsyncThread;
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
#[doc(no_inline)]
pub use crate::{
    BorrowedBytes as LuaBorrowedBytes, BorrowedStr as LuaBorrowedStr, ChunkMode as LuaChunkMode,
    Either as LuaEither, ErrorContext as LuaErrorContext, ErrorVariant as LuaErrorVariant,
    FunctionInfo as LuaFunctionInfo, LightUserData as LuaLightUserData, Pool as LuaPool,
    RegistryKey as LuaRegistryKey, Scope as LuaScope, UserDataMetatable as LuaUserDataMetatable,
    UserDataRegistry as LuaUserDataRegistry, WeakLua, Worker as LuaWorker,
};
#[cfg(feature = "serde")]
#[doc(no_inline)]
pub use crate::{
    DeserializeOptions as LuaDeserializeOptions, SerializableValue as LuaSerializableValue,
    SerializeOptions as LuaSerializeOptions,
};
#[cfg(feature = "interpreter")]
#[doc(no_inline)]
pub use crate::{HookTriggers as LuaHookTriggers, VmState as LuaVmState};
#[cfg(feature = "lua51")]
#[doc(no_inline)]
pub use crate::{LuaOptions, StdLib as LuaStdLib};
#[cfg(feature = "coroutines")]
#[doc(no_inline)]
pub use crate::{Thread as LuaThread, ThreadStatus as LuaThreadStatus};
