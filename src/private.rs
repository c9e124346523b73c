//! What the macros' expansions refer to. None of it is a stable interface.

pub use crate::chunk::compiled::{Capture, Program, capture, chunk, stub};
