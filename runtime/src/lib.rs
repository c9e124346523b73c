//! The values, tables, state and library that mua programs run on. Use it through `mua-lang`:
//! nothing here is a stable interface.
//!
//! One rule makes the interface safe: **an object is freed only inside a method that takes
//! `&mut Vm`**. Dropping the last [`Value`] merely queues its object. So a [`View`] that borrows
//! the [`Vm`] needs no reference count, whatever is stored or dropped while it lives.
//!
//! The interface assumes that values stay with the state that made them and do not outlive it, that
//! a [`Site`] serves only the operation that it stands for, and that a [`FrameGuard`] is not
//! forgotten. The facade and the back ends see to that.

#![deny(unsafe_code)]

#[forbid(unsafe_code)]
pub mod compiled;
mod control;
mod heap;
mod inline_cache;
#[forbid(unsafe_code)]
pub mod library;
#[forbid(unsafe_code)]
pub mod number;
mod object;
#[forbid(unsafe_code)]
mod operations;
#[forbid(unsafe_code)]
mod out_of_line;
#[forbid(unsafe_code)]
mod output;
#[allow(unsafe_code)]
mod processor;
#[allow(unsafe_code)]
mod state;
mod table;
mod unit;
mod value;
#[forbid(unsafe_code)]
mod vm;

pub use control::barrier::with_yield_barrier;
pub use control::call::{Builtin, NativeFunction};
pub use control::error::{Failure, FailureKind, Raised, Result};
pub use control::frame::{Borrower, Frame, FrameGuard, Registers, Slot, Storage, TailCalls};
pub use control::hook::{Hook, HookDemand, HookScope, LineLister};
pub use control::levels::Level;
pub use control::limits::Interrupter;
pub use control::loan::{Expiry, Lender, LentFunction, LentReference, lending};
pub use control::results::Values;
#[cfg(feature = "coroutines")]
pub use control::thread::{Resumed, Thread, ThreadStatus};
pub use control::trace::Trace;
#[cfg(feature = "coroutines")]
pub use control::wait::Wait;
#[cfg(feature = "stress")]
pub use heap::stress;
pub use mua_intrinsics::{Event, Intrinsic};
pub use object::shared::Shared;
pub use object::string::{MAX_STRING_LENGTH, Str};
pub use object::userdata::Userdata;
pub use operations::operators::Operator;
pub use out_of_line::cold_path;
pub use processor::stack_pointer;
pub use state::{Library, State, Unavailable};
pub use table::{Cursor, MAX_TABLE_SIZE, Table};
pub use unit::{
    Closure, Dialect, Entry, FunctionSpec, Prototype, Site, SiteKind, SiteSpec, Unit, UnitSpec,
};
pub use value::{Type, Value, View};
pub use vm::{Loader, Vm};

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
