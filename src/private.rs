//! What the macros' expansions and the `mua` command refer to. None of it is a stable interface.

pub use mua_macro::{include_lua, include_mua, include_program, lua, lua_fn, mua, mua_fn};
pub use mua_runtime::compiled::*;

pub use crate::Chunk;
pub use crate::api::Classes;
pub use crate::chunk::compiled::{Capture, checked_only, chunk, results_of_eval, stub, with_unset};
#[cfg(all(feature = "interpreter", feature = "lua51"))]
pub use crate::state::command::set_variable_for_commands;
#[cfg(feature = "interpreter")]
pub use crate::state::command::{exit, finalize, interpret, interrupt_flag};

/// What an expansion uses where a script meets Rust.
pub mod boundary {
    pub use crate::boundary::*;
}
