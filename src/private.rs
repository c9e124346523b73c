//! What the macros' expansions and the `mua` command refer to. None of it is a stable interface.

pub use mua_macro::{include_lua, include_mua, lua, mua};
pub use mua_runtime::compiled::*;

pub use crate::chunk::compiled::{Capture, capture, checked_only, chunk, stub};
#[cfg(all(feature = "interpreter", feature = "lua51"))]
pub use crate::state::command::set_variable_for_commands;
#[cfg(feature = "interpreter")]
pub use crate::state::command::{exit, finalize, interpret, interrupt_flag};
