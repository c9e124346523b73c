//! The back end of mua that emits Rust.
