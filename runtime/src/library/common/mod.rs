//! The functions that both dialects have, which are all of mini-lua's.

pub(super) mod base;
pub(super) mod math;
mod sort;
pub(super) mod string;
pub(super) mod table;

use super::{install, module};
use crate::{Result, Vm};

/// Opens mini-lua's library.
pub(super) fn open(vm: &Vm) -> Result<()> {
    install(vm, vm.globals(), &[base::FUNCTIONS], 16)?;
    math::add_constants(vm, module(vm, "math", &[math::FUNCTIONS, math::OF_TWO], 1)?)?;
    module(vm, "string", &[string::FUNCTIONS], 0)?;
    module(vm, "table", &[table::FUNCTIONS], 0).map(drop)
}
