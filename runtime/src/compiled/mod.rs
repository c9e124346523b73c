//! Everything that generated Rust names. It imports this module whole, and nothing else.
//!
//! What it calls is inlined only in release builds: in a debug build that would double rustc's time.

mod access;
mod baseline;
mod calls;
mod captures;
mod data;
mod dictionary;
mod entry;
mod generic;
mod holding;
mod inlining;
mod numbers;
mod present;
mod program;
mod reader;
mod record;
pub mod stateless;

pub use core::marker::PhantomData;
pub use core::option::Option::{self, None, Some};
pub use core::result::Result::{Err, Ok};

pub use crate::inline_cache::Record;
pub(crate) use baseline::PendingExits;
pub use baseline::run_baseline;
pub use captures::{Indirect, Native, double_of, native_of};
pub use data::with_metatable;
pub use entry::{
    argument, arguments_after, cell, closure, closure_of, is_builtin, sites, table, upvalue,
};
pub use holding::{NO_LEVEL, uncounted};
pub(crate) use inlining::Inlining;
pub use numbers::*;
pub use program::{Function, LoopEntry, Program};

pub use crate::cold_path;
pub use crate::control::stack::{frame_bytes, weigh_frame};
pub use crate::library::pure;
pub use crate::number::{ceil, floor, modulo, power, to_index, truncate};
pub use crate::operations::primitives::to_bits;
pub use crate::{
    Closure, Dialect, Event, Intrinsic, Operator, Registers, Result, Shared, Site, Storage, Table,
    Type, Value, View, Vm,
};

/// Passes on an error. Generated code matches on results, which costs rustc less than `?` does.
pub const RAISED: crate::Raised = crate::Raised(());

/// Stops the program if generated code disagrees with its own data, which is a bug in mua.
#[cold]
#[inline(never)]
extern "C" fn mismatch() -> ! {
    panic!("generated code does not fit its program")
}
