//! What a compiled function takes from its closure and its arguments, and the casts that the
//! optimiser has proved. Each is checked, so a wrong proof is a panic and nothing worse.

use super::mismatch;
use crate::{Closure, Shared, Site, Table, View};

/// The sites of the program that `running` belongs to.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sites<const N: usize>(running: &Closure) -> &[Site; N] {
    match running.prototype().and_then(|prototype| prototype.sites().first_chunk()) {
        Some(sites) => sites,
        None => mismatch(),
    }
}

/// The upvalue of `closure` at `position`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn upvalue(closure: &Closure, position: usize) -> View<'_> {
    match closure.upvalues().get(position) {
        Some(&upvalue) => upvalue,
        None => mismatch(),
    }
}

/// The argument at `position`, or nil.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn argument<'a>(arguments: &[View<'a>], position: usize) -> View<'a> {
    if position < arguments.len() { arguments[position] } else { View::NIL }
}

/// The arguments after the first `count`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn arguments_after<'s, 'a>(arguments: &'s [View<'a>], count: usize) -> &'s [View<'a>] {
    arguments.get(count..).unwrap_or_default()
}

macro_rules! casts {
    ($($(#[$doc:meta])* $name:ident = $cast:ident -> $type:ty;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name(value: View<'_>) -> &$type {
            match value.$cast() {
                Some(object) => object,
                None => mismatch(),
            }
        }
    )*};
}

casts! {
    /// The cell that `value` is known to be.
    cell = as_shared -> Shared;
    /// The closure that `value` is known to be.
    closure = as_closure -> Closure;
    /// The table that `value` is known to be.
    table = as_table -> Table;
}

/// The closure, if `value` is one of the function that `site` is in.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn closure_of<'a>(value: View<'a>, site: &Site) -> Option<&'a Closure> {
    match value.as_closure() {
        Some(closure) if closure.is_of(site.prototype()) => Some(closure),
        _ => None,
    }
}

/// Whether `value` is a function of the library.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_builtin(value: View<'_>) -> bool {
    value.builtin_index().is_some()
}
