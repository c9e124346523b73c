//! Everything that generated Rust names. It imports this module whole, and nothing else.

mod calls;
mod data;
mod fast;
mod loops;
mod scratch;

pub use core::option::Option::{self, None, Some};
pub use core::result::Result::{Err, Ok};

pub use data::Datum;
pub use fast::{argument, cell, closure_of, known_closure, maximum, minimum, sites, upvalues};
pub use loops::{NO_CURSOR, ascending_limit, descending_limit};
pub use scratch::Scratch;
pub(crate) use scratch::Scratches;

#[cfg(feature = "lua51")]
pub use crate::library::to_bits;
pub use crate::number::{ceil, floor, modulo, power, to_index, truncate};
pub use crate::{
    Closure, Dialect, FunctionSpec, Intrinsic, Operator, Result, Site, SiteKind, SiteSpec, Slot,
    Storage, Table, Value, View, Vm,
};

/// A compiled chunk.
pub type Program = crate::UnitSpec<'static>;

/// How a part of a large function ended.
pub enum Flow {
    /// It ran to its end.
    Next,
    /// It leaves the loop or the block with this number.
    Exit(u32),
    /// The function returns these results.
    Return(Value),
}
