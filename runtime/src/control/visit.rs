//! Entering a state whose callback has, meanwhile, entered another.
//!
//! The other state's calls then lie between this one's, perhaps on a stack of its own. A yield would
//! suspend them too, out of their order, and this state's stack limits would describe the wrong stack.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::context::Context;
use crate::Vm;

thread_local! {
    /// The state that this thread entered last, and has not left.
    static INNERMOST: Cell<*const Vm> = const { Cell::new(ptr::null()) };
}

/// One entry into a state. Dropping it puts back what the entry changed.
pub(crate) struct Visit {
    vm: NonNull<Vm>,
    outer: *const Vm,
    interrupted: Option<Context>,
}

impl Visit {
    /// `is_nested` says that something is running in the state already.
    ///
    /// # Safety
    /// The state outlives the visit.
    #[inline(always)]
    pub unsafe fn begin(vm: NonNull<Vm>, is_nested: bool) -> Self {
        let outer = INNERMOST.replace(vm.as_ptr());
        let mut visit = Self { vm, outer, interrupted: None };
        if is_nested && !ptr::eq(outer, vm.as_ptr()) {
            crate::cold_path();
            visit.interrupted = Some(visit.context().clone());
            visit.context().yielder.set(ptr::null());
            visit.context().stack.update(|stack| stack.exhausted());
        } else if is_nested
            && !visit.context().yielder.get().is_null()
            // SAFETY: the caller's promise.
            && unsafe { vm.as_ref() }.has_yield_barrier()
        {
            visit.interrupted = Some(visit.context().clone());
            visit.context().yielder.set(ptr::null());
        }
        visit
    }

    #[inline(always)]
    fn context(&self) -> &Context {
        // SAFETY: the promise of `begin`.
        unsafe { &(*self.vm.as_ptr()).context }
    }
}

impl Drop for Visit {
    #[inline(always)]
    fn drop(&mut self) {
        INNERMOST.set(self.outer);
        if let Some(interrupted) = &self.interrupted {
            crate::cold_path();
            self.context().restore(interrupted);
        }
    }
}
