//! The usual cases of common library functions, done without leaving the fast loop.

use mua_runtime::{Intrinsic, View, Vm, number};

use super::Borrowed;

/// The one result of calling `function`, if it is a library function and all is as usual.
#[inline(never)]
pub(super) fn call(_vm: &Vm, function: Borrowed, arguments: &[Borrowed]) -> Option<Borrowed> {
    match arguments {
        [only] if function.is_intrinsic(Intrinsic::Floor) => {
            Some(View::number(number::floor(only.as_number()?)))
        }
        _ => None,
    }
}
