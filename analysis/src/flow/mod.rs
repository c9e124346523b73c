//! One flow analysis of a whole program: which values may reach each place.

mod facts;
mod values;

use crate::program::Program;
pub use facts::{Facts, Found, Table};
pub use values::{Kinds, TableId, Values};

/// Finds what may flow where in `program`.
pub fn analyse(program: &Program) -> Facts {
    let chunk = &program.chunk;
    Facts {
        values: vec![Values { kinds: Kinds::UNKNOWN, ..Values::default() }],
        sites: vec![Default::default(); chunk.sites.len()],
        locals: vec![facts::NO_VALUES; chunk.locals.len()],
        returns: vec![Default::default(); chunk.functions.len()],
        ..Facts::default()
    }
}
