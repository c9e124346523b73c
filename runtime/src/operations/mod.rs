//! The operations of the language, for both dialects.
//!
//! Most come in three forms: `try_x` needs only `&Vm` and gives up on anything unusual, changing
//! nothing; `x_at` is the whole operation at a site in a script; and plain `x` is for the library.

pub(crate) mod cache;
mod fast;
mod hit;
mod index;
mod intrinsics;
pub(crate) mod metamethod;
pub(crate) mod operators;
pub(crate) mod primitives;

use crate::{Dialect, Raised, Result, Site, View, Vm};

/// Whether metamethods and coercions are off.
#[inline(always)]
fn is_mini(site: Option<&Site>) -> bool {
    site.is_some_and(|site| site.dialect() == Dialect::Mini)
}

impl Vm {
    /// Runs `operation` as the one at `site`: a callee sees that line, and an error gets it.
    #[inline(always)]
    pub fn at<T>(
        &mut self,
        site: &Site,
        operation: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.note_site(site);
        operation(self).map_err(|raised| self.unwind(raised, site))
    }

    /// Raises `attempt to ACTION local 'x' (a nil value)`, for the operand at `position`.
    #[cold]
    pub(crate) fn operand_error(
        &self,
        action: &str,
        operand: View<'_>,
        site: Option<&Site>,
        position: usize,
    ) -> Raised {
        let kind = operand.type_name();
        self.runtime_error(match site.and_then(|site| site.operand(position)) {
            Some(name) => format!("attempt to {action} {name} (a {kind} value)"),
            None => format!("attempt to {action} a {kind} value"),
        })
    }
}
