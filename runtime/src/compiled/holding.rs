//! Keeping objects alive in generated code, and borrowing them from whatever does.

use super::{cell, closure, table};
use crate::{Closure, Shared, Slot, Table, Value, View, Vm};

/// The function of a frame that only holds values, as those of mini-lua do.
pub const NO_LEVEL: View<'static> = View::NONE;

/// `value`, which is known to have no object, free of any borrow.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn uncounted(value: View<'_>) -> View<'static> {
    value.uncounted().unwrap_or(View::NIL)
}

impl Vm {
    /// Borrows a value that was just made or returned. It lives until the next safe point.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn adopt(&self, value: Value) -> View<'_> {
        self.peek(value.view())
    }

    /// As [`adopt`](Self::adopt), but `owner` has it meanwhile, so it is not queued for freeing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keep(&self, owner: &mut Value, value: Value) -> View<'_> {
        owner.set(value);
        self.peek(owner.view())
    }

    /// The same, out of line.
    #[inline(never)]
    pub extern "C" fn keep_out_of_line(&self, owner: &mut Value, value: Value) -> View<'_> {
        self.keep(owner, value)
    }
}

/// These are out of line, for code that is compiled for size.
impl Slot<'_> {
    /// As [`hold`](Self::hold).
    #[inline(never)]
    pub extern "C" fn hold_out_of_line(&mut self, value: View<'_>) -> View<'_> {
        self.hold(value)
    }

    /// As [`keep`](Self::keep).
    #[inline(never)]
    pub extern "C" fn keep_out_of_line(&mut self, value: Value) -> View<'_> {
        self.keep(value)
    }

    /// As [`clear`](Self::clear).
    #[inline(never)]
    pub extern "C" fn clear_out_of_line(&mut self) {
        self.clear();
    }
}

macro_rules! objects {
    ($($type:ident: $cast:ident, $hold:ident, $peek:ident;)*) => {$(
        impl Slot<'_> {
            /// As [`hold`](Self::hold).
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn $hold(&mut self, object: &$type) -> &$type {
                $cast(self.hold(object.view()))
            }
        }

        impl Vm {
            /// As [`peek`](Self::peek).
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn $peek(&self, object: &$type) -> &$type {
                $cast(self.peek(object.view()))
            }
        }
    )*};
}

objects! {
    Table: table, hold_table, peek_table;
    Closure: closure, hold_closure, peek_closure;
    Shared: cell, hold_cell, peek_cell;
}
