//! A calculator that reads statements from standard input.
//!
//! The program is `calculator.lua`, compiled into this binary.

fn main() -> mua::Result<()> {
    mua::include_lua!("calculator.lua").exec()
}
