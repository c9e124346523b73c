//! Lua that compiles to Rust.
