//! How control flows: calls and their results, frames, errors, stacks, coroutines and limits.

pub(crate) mod barrier;
pub(crate) mod call;
pub(crate) mod context;
pub(crate) mod error;
#[allow(unsafe_code)]
pub(crate) mod frame;
pub(crate) mod hook;
pub(crate) mod levels;
pub(crate) mod limits;
#[allow(unsafe_code)]
pub(crate) mod loan;
#[cfg(all(feature = "coroutines", target_family = "wasm"))]
mod no_switching;
pub(crate) mod results;
#[cfg(feature = "coroutines")]
mod segment;
#[cfg(feature = "coroutines")]
pub(crate) mod shared_stack;
pub(crate) mod stack;
#[cfg(feature = "coroutines")]
pub(crate) mod thread;
pub(crate) mod trace;
#[cfg(feature = "coroutines")]
pub(crate) mod wait;

#[cfg(all(feature = "coroutines", not(target_family = "wasm")))]
use corosensei as switching;
#[cfg(all(feature = "coroutines", target_family = "wasm"))]
use no_switching as switching;

/// Whether there can be more stacks than the host's own.
const CAN_SWITCH_STACKS: bool = cfg!(all(feature = "coroutines", not(target_family = "wasm")));
