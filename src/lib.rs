//! Lua that compiles to Rust: checked at compile time, with no C and no JIT.
//!
//! [`mua!`] takes mini-lua, a small subset for algorithms, and [`lua!`] takes all of Lua 5.1. Both
//! become native code in your program. [`include_mua!`] and [`include_lua!`] do that for a file,
//! and [`include_program!`] for a script with its modules.
//!
//! ```
//! let n = 20;
//! let answer: f64 = mua::mua! {
//!     function fib(n)
//!         if n < 2 then return n end
//!         return fib(n - 1) + fib(n - 2)
//!     end
//!     return fib($n)  -- $n is the Rust variable
//! }
//! .eval()?;
//! assert_eq!(answer, 6765.0);
//! # Ok::<(), mua::Error>(())
//! ```
//!
//! A [`Lua`] is a state that lasts. Compiled chunks, source that is loaded at run time and Rust
//! functions share it, and call each other freely.
//!
//! ```
//! use mua::{Function, Lua, LuaOptions, StdLib, lua};
//!
//! let lua = Lua::new_with(StdLib::ALL_SAFE, LuaOptions::new())?;
//! let rate = lua.create_function(|_, city: String| Ok(if city == "Oslo" { 1.25 } else { 1.0 }))?;
//! lua.globals().set("rate", rate)?;
//! lua.load(lua! { function price(city, net) return net * rate(city) + fee end }).exec()?;
//! lua.load("fee = 2").exec()?;
//!
//! let price: Function = lua.globals().get("price")?;
//! assert_eq!(price.call::<f64>(("Oslo", 8))?, 12.0);
//! # Ok::<(), mua::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | run code | [`Chunk`], [`Lua::load`] |
//! | pass values | [`IntoLua`], [`FromLua`], [`Value`], [`Table`] |
//! | call either way | [`Function`], [`Lua::create_function`] |
//! | give scripts a Rust type | [`UserData`] |
//! | lend scripts what is on the stack | [`Lua::scope`] |
//! | use a state from other threads | [`Worker`], [`Pool`] |
//! | write a Rust function in Lua | [`lua_fn!`], [`mua_fn!`] |
//! | tell editors what scripts can use | [`Api`] |
//! | watch, stop or preempt a script | [`Lua::set_global_hook`] |
//! | handle failure | [`Error`] |
//! | run what you do not trust | [`Lua::sandboxed`] |
//!
//! The names follow those of the `mlua` crate; `docs/mlua.md` lists what differs.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `interpreter` | yes | loading source at run time |
//! | `lua51` | yes | the library of Lua 5.1, with `Lua::new` and `Lua::sandboxed` |
//! | `coroutines` | yes | coroutines, `Thread`, and recursion beyond the thread's own stack |
//! | `derive` | no | derives for `IntoLua`, `FromLua`, `UserData` and `LuaType`, and `#[methods]` |
//! | `serde` | no | `LuaSerdeExt`, which converts any type that serde knows |
//! | `async` | no | async functions and methods, and scripts as futures and streams |
//! | `lfs` | no | the module `lfs`, for files and folders, in states that are not sandboxed |
//! | `bstr` | no | conversions of `bstr`'s strings |
#![deny(unsafe_code)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
#[forbid(unsafe_code)]
mod api;
#[cfg(feature = "async")]
#[forbid(unsafe_code)]
mod asynchronous;
#[forbid(unsafe_code)]
mod boundary;
#[forbid(unsafe_code)]
mod chunk;
#[forbid(unsafe_code)]
mod convert;
#[forbid(unsafe_code)]
mod error;
#[forbid(unsafe_code)]
mod handle;
mod light_userdata;
mod macros;
pub mod prelude;
#[cfg(feature = "serde")]
#[forbid(unsafe_code)]
mod serde;
mod state;
#[forbid(unsafe_code)]
mod userdata;
mod value;
#[forbid(unsafe_code)]
mod worker;

#[cfg(feature = "serde")]
pub use self::serde::{
    LuaSerdeExt,
    options::{DeserializeOptions, SerializeOptions},
    serializable::SerializableValue,
};
pub use api::{Api, LuaType};
#[cfg(feature = "async")]
pub use asynchronous::{AsyncCallFuture, AsyncThread};
#[cfg(feature = "bstr")]
#[doc(no_inline)]
pub use bstr::BString;
pub use chunk::settings::ChunkMode;
pub use chunk::{Chunk, Dialect};
pub use convert::either::Either;
pub use convert::multi::{FromLuaMulti, IntoLuaMulti, MultiValue, Variadic};
pub use convert::{FromLua, IntoLua};
pub use error::variant::{ErrorContext, ErrorVariant};
pub use error::{Error, ErrorKind, ExternalError, ExternalResult, Result};
pub use handle::function::{Function, FunctionInfo};
pub use handle::object::ObjectLike;
pub use handle::string::{BorrowedBytes, BorrowedStr, String};
pub use handle::table::{Table, TablePairs, TableSequence};
#[cfg(feature = "coroutines")]
pub use handle::thread::{Thread, ThreadStatus};
pub use handle::wrap::{LuaNativeFn, LuaNativeFnMut};
pub use light_userdata::LightUserData;
#[cfg(feature = "derive")]
pub use macros::{FromLua, IntoLua, LuaType, UserData, methods};
pub use state::app_data::{AppDataRef, AppDataRefMut};
pub use state::debug::{Debug, DebugEvent};
#[cfg(feature = "interpreter")]
pub use state::hooks::{HookTriggers, VmState};
pub use state::limits::InterruptHandle;
#[cfg(feature = "lua51")]
pub use state::options::{LuaOptions, StdLib};
pub use state::registry::RegistryKey;
pub use state::scope::Scope;
pub use state::values::SharesMetatable;
pub use state::{Lua, WeakLua};
pub use userdata::attached::UserDataMetatable;
pub use userdata::borrow::{AnyUserData, UserDataRef, UserDataRefMut};
pub use userdata::registry::UserDataRegistry;
pub use userdata::{MetaMethod, UserData, UserDataFields, UserDataMethods};
#[doc(no_inline)]
pub use value::Value::Nil;
pub use value::{Integer, Number, Value};
pub use worker::{Job, Pool, Worker};

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));

/// The manual's samples run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;

    #[doc = include_str!("../docs/embedding.md")]
    struct Embedding;

    #[cfg(feature = "derive")]
    #[doc = include_str!("../docs/macros.md")]
    struct Macros;

    #[doc = include_str!("../docs/memory.md")]
    struct Memory;

    #[cfg(feature = "async")]
    #[doc = include_str!("../docs/concurrency.md")]
    struct Concurrency;

    #[doc = include_str!("../docs/mlua.md")]
    struct Mlua;

    #[doc = include_str!("../docs/profiles.md")]
    struct Profiles;

    #[doc = include_str!("../docs/safety.md")]
    struct Safety;
}
