//! Symbolic arithmetic on the S-expressions of standard input.
//!
//! The program is `symbolic.lua`, compiled into this binary.

fn main() -> mua::Result<()> {
    mua::include_lua!("symbolic.lua").exec()
}
