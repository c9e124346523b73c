//! [`LightUserData`]: a bare pointer as a script's value.
//!
//! The runtime has no such type. Each pointer gets one userdata for as long as scripts hold it, so
//! equal pointers are equal values.

use std::ffi::c_void;

use mua_runtime::{self as runtime, View};

use crate::Result;
use crate::state::inside::Inside;
use crate::state::kept::Kept;

/// A pointer that scripts can hold, compare and use as a key. To them its type is `userdata`.
/// Nothing here ever follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LightUserData(pub *mut c_void);

impl LightUserData {
    #[inline]
    pub(crate) fn of(value: View<'_>) -> Option<Self> {
        value.as_userdata()?.get().copied()
    }

    pub(crate) fn to_runtime(self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        let known = inside.kept_table(Kept::Pointers)?;
        let vm = &*inside.vm;
        let intern = || {
            let known = vm.allocated(known.view().as_table())?;
            let key = vm.string(&self.0.addr().to_ne_bytes())?;
            if known.get(vm, key.view()).is_nil() {
                known.set(vm, key.view(), vm.userdata(self, None)?)?;
            }
            Ok(known.get(vm, key.view()).to_value())
        };
        inside.check(intern())
    }
}
