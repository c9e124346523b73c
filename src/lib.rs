//! Lua that compiles to Rust.
#![forbid(unsafe_code)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod chunk;
mod convert;
mod error;
mod handle;
mod macros;
pub mod prelude;
mod state;
mod userdata;
mod value;

pub use chunk::{Chunk, Dialect};
pub use convert::multi::{FromLuaMulti, IntoLuaMulti, MultiValue, Variadic};
pub use convert::{FromLua, IntoLua};
pub use error::{Error, ErrorKind, ExternalError, ExternalResult, Result};
pub use handle::function::Function;
pub use handle::object::ObjectLike;
pub use handle::string::String;
pub use handle::table::{Table, TablePairs, TableSequence};
#[cfg(feature = "coroutines")]
pub use handle::thread::{Thread, ThreadStatus};
pub use macros::{include_lua, include_mua, lua, mua};
pub use state::Lua;
pub use state::limits::InterruptHandle;
pub use userdata::borrow::{AnyUserData, UserDataRef, UserDataRefMut};
pub use userdata::{MetaMethod, UserData, UserDataFields, UserDataMethods};
pub use value::Value;
#[doc(no_inline)]
pub use value::Value::Nil;

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
