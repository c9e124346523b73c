//! Solves a sudoku by backtracking.
//!
//! The program is `sudoku.mua`, compiled into this binary.

fn main() -> mua::Result<()> {
    mua::include_mua!("sudoku.mua").exec()
}
