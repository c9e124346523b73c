//! A flow analysis of a whole program: which values may reach each place.
//!
//! It is a 0-CFA, solved as subset constraints. `build` turns a function's code into a graph whose
//! nodes are sets of abstract values. `solver` propagates values along that graph, and extends it as
//! calls find their callees. `collect` merges the result into [`Facts`].
//!
//! | term | meaning |
//! |---|---|
//! | abstract table | all the tables that one constructor makes, in one instance |
//! | instance | a copy of a function's graph for one calling context. Functions that make classes or containers get one for each call |
//! | use | a constraint that is applied to each value of a set, such as "read this field of it" |
//! | escape | to reach code outside the program, which may then change or call the value |
//! | pack | a list of values of unknown length: results, or `...` |
//!
//! The facts are predictions, not proofs, so compiled code must guard what it takes from them. They
//! assume that the library is as it was at the start, that a method is defined before it is used,
//! and that outside code changes only the tables that it is given.

mod build;
mod collect;
mod facts;
mod graph;
mod hash;
mod keys;
mod solver;
mod summary;
mod values;

use crate::Definitions;
pub use crate::Kinds;
use crate::program::Program;
pub use facts::{Facts, Found, Table};
use solver::{Effort, Solver};
pub use values::{TableId, Values};

/// Finds what may flow where in `program`, in time near linear in its size. A program that would
/// take longer is solved again with smaller sets. If that fails too, it gets what was found until
/// then, with every value [unknown](Values::is_unknown) too.
///
/// ```
/// use mua_analysis::flow::{self, Kinds};
/// use mua_analysis::ir::FunctionId;
/// use mua_analysis::program::Program;
/// use mua_analysis::{Dialect, Options, analyse};
///
/// let source = b"local function half(n) return n / 2 end print(half(3))";
/// let program = Program::new(analyse(source, &Options::new(Dialect::Lua)).unwrap().chunk);
/// assert_eq!(flow::analyse(&program).returned(FunctionId(1), 0).kinds(), Kinds::FRACTION);
/// ```
pub fn analyse(program: &Program) -> Facts {
    analyse_with(program, &Definitions::default())
}

/// As [`analyse`], for a host that offers what `definitions` declare. The tables, functions and
/// objects among those have the kind [`Kinds::USERDATA`].
pub fn analyse_with(program: &Program, definitions: &Definitions) -> Facts {
    let attempt = |effort| {
        let mut solver = Solver::new(program, definitions, effort);
        solver.solve();
        solver
    };
    let [earlier @ .., last] = Effort::ATTEMPTS;
    let complete = earlier.into_iter().map(attempt).find(|solver| solver.is_complete);
    collect::facts(&complete.unwrap_or_else(|| attempt(last)))
}
