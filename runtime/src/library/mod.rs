//! The libraries of both dialects.

use crate::{Library, Result, Vm};

pub(crate) fn open(_vm: &mut Vm, _library: Library) -> Result<()> {
    Ok(())
}
