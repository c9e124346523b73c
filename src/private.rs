//! What the macros' expansions and the `mua` command refer to. None of it is a stable interface.

pub use mua_runtime::compiled::*;

pub use crate::chunk::compiled::{Capture, capture, chunk, stub};
#[cfg(feature = "interpreter")]
pub use crate::state::command::{exit, finalize, interpret, interrupt_flag};
