//! Baseline code: every compiled function once more, as data that costs rustc nothing.
//!
//! Generated Rust holds only the paths that the optimiser predicts. When a guard fails, it takes a
//! *side exit*: it leaves its frame state in the [`Vm`](crate::Vm) and returns as if with an error.
//! The nearest caller that can then rebuilds those frames, and runs the rest of them here. Code that
//! runs once, such as a module's top level, has no other form; its loops do.

mod code;
mod exit;
mod machine;
mod resume;

pub(super) use code::Code;
pub(super) use exit::Exit;
pub(crate) use exit::PendingExits;
pub use resume::run_baseline;
