//! Everything that generated Rust names. It imports this module whole, and nothing else.
//!
//! What it calls is inlined only in release builds: in a debug build that would double rustc's time.

mod calls;
mod data;
mod fast;
mod handover;
mod loops;
mod numbers;
mod program;
mod record;
mod scratch;

pub use core::default::Default;
pub use core::hint::black_box;
pub use core::mem::drop;
pub use core::option::Option::{self, None, Some};
pub use core::result::Result::{Err, Ok};

pub use fast::{argument, arguments_after, cell, closure_of, sites, upvalues};
pub(crate) use handover::Handovers;
pub use handover::{ABSENT, or_nil};
pub use loops::{NO_CURSOR, ascending_limit, descending_limit, first_cursor};
pub use numbers::*;
pub use program::Program;
pub use record::Record;
pub use scratch::Scratch;
pub(crate) use scratch::Scratches;

pub use crate::cold_path;
pub use crate::library::to_bits;
pub use crate::number::{ceil, floor, modulo, power, to_index, truncate};
pub use crate::{
    Closure, Dialect, FunctionSpec, Intrinsic, Operator, Result, Site, Slot, Storage, Table, Value,
    View, Vm,
};

/// Passes on an error. Generated code matches on results, which costs rustc less than `?` does.
pub const RAISED: crate::Raised = crate::Raised(());

/// How a part of a large function ended.
pub enum Flow {
    /// It ran to its end.
    Next,
    /// It leaves the loop or the block with this number.
    Exit(u32),
    /// The function returns these results.
    Return(Value),
}
