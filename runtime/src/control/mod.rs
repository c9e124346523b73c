//! How control flows: calls and their results, frames, errors, stacks, coroutines and limits.

pub(crate) mod barrier;
pub(crate) mod borrower;
pub(crate) mod call;
pub(crate) mod context;
pub(crate) mod error;
pub(crate) mod frame;
pub(crate) mod limits;
pub(crate) mod loan;
pub(crate) mod results;
#[cfg(feature = "coroutines")]
mod segment;
#[cfg(feature = "coroutines")]
pub(crate) mod shared_stack;
mod stack;
#[cfg(feature = "coroutines")]
pub(crate) mod thread;
pub(crate) mod trace;
#[cfg(feature = "coroutines")]
pub(crate) mod visit;
#[cfg(feature = "coroutines")]
pub(crate) mod wait;
