//! An interpreter for a toy language on standard input.
//!
//! The program is `toy.lua`, compiled into this binary.

fn main() -> mua::Result<()> {
    mua::include_lua!("toy.lua").exec()
}
