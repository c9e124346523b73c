//! What the macros' expansions use where a script meets Rust. None of it is a stable interface.
//!
//! A macro cannot see types, so its expansion asks rustc. It calls a method that an inherent `impl`
//! has for some types only, and that one of the traits in [`fallbacks`] has for all the others.
#![allow(missing_docs, reason = "only expansions use it, and each module says how")]

pub mod arguments;
#[cfg(feature = "derive")]
pub mod derived;
pub(crate) mod function;
pub mod members;
pub mod parameter;
pub mod probe;
pub mod scalar;
pub mod script;

/// The traits that an expansion brings into scope, with no names that could hide the user's.
pub mod fallbacks {
    pub use super::arguments::{AnyArgument as _, AnyCallee as _};
    #[cfg(feature = "derive")]
    pub use super::derived::{NoLuaType as _, NoMethods as _};
    pub use super::members::AnyMembers as _;
    pub use super::probe::{IsFunction as _, IsNeither as _, IsValue as _, MayReenter as _};
}
