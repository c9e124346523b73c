//! The owner of a [`Vm`], and the door through which the host enters it.
//!
//! The host shares a [`State`], yet gets `&mut Vm` from it, also in a callback while the state runs.
//! So the `Vm` has an [`Availability`], which only this file changes: it is entered only when nothing
//! runs in it, or when what runs has lent its own `&mut Vm` to [`Vm::call_host`].

use std::cell::Cell;
use std::ptr::NonNull;

#[cfg(feature = "coroutines")]
use crate::control::context::Context;
use crate::heap::Panics;
use crate::{Result, Vm};

/// Which library a state starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    /// Mini-lua's.
    Mini,
    /// All of Lua 5.1's.
    #[cfg(feature = "lua51")]
    Lua,
    /// Lua 5.1's, without what reaches outside the state.
    #[cfg(feature = "lua51")]
    Sandboxed,
}

/// Why a state cannot be entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unavailable {
    /// It was closed.
    Closed,
    /// Code inside it is running, and has not handed over through [`Vm::call_host`].
    Busy,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Availability {
    /// Nothing is running.
    #[default]
    Idle,
    /// Something is running, and has called the host.
    Lent,
    Busy,
    Closed,
}

/// Whether a [`Vm`] can be entered.
#[derive(Default)]
pub(crate) struct Door(Cell<Availability>);

/// A state. It must outlive every [`Value`](crate::Value) made in it, also after it is closed.
pub struct State {
    vm: NonNull<Vm>,
    is_closing: Cell<bool>,
}

impl State {
    /// A new state; `None` without the memory for one.
    pub fn new(library: Library) -> Option<Self> {
        let vm = Box::leak(Box::new(Vm::new())).into();
        let state = Self { vm, is_closing: Cell::new(false) };
        let opened =
            state.enter(|vm| vm.populate().and_then(|()| crate::library::open(vm, library)));
        matches!(opened, Ok(Ok(()))).then_some(state)
    }

    #[inline(always)]
    fn availability(&self) -> &Cell<Availability> {
        // SAFETY: the `Vm` lives as long as `self`, and tolerates being aliased.
        unsafe { &(*self.vm.as_ptr()).door.0 }
    }

    /// Runs `work` inside the state. Leaving flushes the output.
    #[inline(always)]
    pub fn enter<T>(&self, work: impl FnOnce(&mut Vm) -> T) -> std::result::Result<T, Unavailable> {
        let before = self.availability().get();
        if matches!(before, Availability::Busy | Availability::Closed) {
            return Err(self.refusal());
        }
        self.availability().set(Availability::Busy);
        // SAFETY: any other `&mut Vm` is lent to `call_host`, so no view borrows the state.
        let vm = unsafe { &mut *self.vm.as_ptr() };
        #[cfg(feature = "coroutines")]
        let _visit = Visit::begin(self, vm, before == Availability::Lent);
        if before == Availability::Idle {
            vm.start_on_host_stack();
        }
        let _closer = Closer(self);
        Ok(vm.restoring(
            #[inline(always)]
            |vm| {
                let result = work(vm);
                // A failure to write has nobody to go to here; the next write meets it again.
                vm.flush_quietly();
                result
            },
            |vm| vm.leave(before),
        ))
    }

    #[cold]
    #[inline(never)]
    fn refusal(&self) -> Unavailable {
        match self.availability().get() {
            Availability::Closed => Unavailable::Closed,
            _ => Unavailable::Busy,
        }
    }

    /// Runs the remaining `__gc`s and drops everything in the state. If something is running in it,
    /// that happens when it ends.
    #[cold]
    pub fn close(&self) {
        let is_idle = self.availability().get() == Availability::Idle;
        self.is_closing.set(!is_idle);
        if is_idle {
            let mut panics = Panics::default();
            _ = self.enter(|vm| {
                vm.restoring(|vm| vm.empty_heap(&mut panics), |vm| vm.refuse_entry());
                // The host's writer may own a handle, and so the state.
                panics.catch(|| vm.set_output(None));
                #[cfg(feature = "lua51")]
                panics.catch(|| vm.library.lua.forget_clock());
            });
            panics.resume();
        }
    }
}

#[cfg(feature = "coroutines")]
thread_local! {
    /// The state that this thread entered last, and has not left.
    static INNERMOST: Cell<*const Vm> = const { Cell::new(std::ptr::null()) };
}

/// One entry into a state. Dropping it puts back what the entry changed.
///
/// A callback may have entered another state meanwhile, whose calls then lie between this one's,
/// perhaps on a stack of its own. A yield would suspend them too, out of their order, and this
/// state's stack limits would describe the wrong stack.
#[cfg(feature = "coroutines")]
struct Visit<'s> {
    state: &'s State,
    outer: *const Vm,
    interrupted: Option<Context>,
}

#[cfg(feature = "coroutines")]
impl<'s> Visit<'s> {
    /// `is_nested` says that something is running in the state already.
    #[inline(always)]
    fn begin(state: &'s State, vm: &Vm, is_nested: bool) -> Self {
        let outer = INNERMOST.replace(vm);
        let mut visit = Self { state, outer, interrupted: None };
        if is_nested && !std::ptr::eq(outer, vm) {
            crate::cold_path();
            visit.interrupted = Some(vm.context.clone());
            vm.context.running.forbid_yield();
            vm.context.stack.update(|stack| stack.exhausted());
        } else if is_nested && vm.can_yield() && vm.has_yield_barrier() {
            visit.interrupted = Some(vm.context.clone());
            vm.context.running.forbid_yield();
        }
        visit
    }
}

#[cfg(feature = "coroutines")]
impl Drop for Visit<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        INNERMOST.set(self.outer);
        if let Some(interrupted) = &self.interrupted {
            crate::cold_path();
            // SAFETY: the `Vm` lives as long as the state, and the callback that entered it goes on.
            unsafe { (*self.state.vm.as_ptr()).context.restore(interrupted) };
        }
    }
}

/// Closes a state that was asked to close while it ran, also after a panic.
struct Closer<'s>(&'s State);

impl Drop for Closer<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.is_closing.get() {
            self.0.close();
        }
    }
}

impl Drop for State {
    fn drop(&mut self) {
        let mut panics = Panics::default();
        panics.catch(|| self.close());
        // SAFETY: it came from a box, and nothing is running in it, since that would borrow `self`.
        unsafe {
            let vm = self.vm.as_mut();
            vm.drop_roots();
            vm.free_remains(&mut panics);
            vm.free_unused_shapes();
            vm.free_remains(&mut panics);
            drop(Box::from_raw(self.vm.as_ptr()));
        }
        panics.resume();
    }
}

impl Vm {
    #[inline(always)]
    fn leave(&self, before: Availability) {
        if before == Availability::Idle {
            self.limits.end_run();
        }
        self.set_availability(before);
    }

    #[inline(always)]
    fn set_availability(&self, availability: Availability) {
        if self.door.0.get() != Availability::Closed {
            self.door.0.set(availability);
        }
    }

    #[cfg(feature = "coroutines")]
    pub(crate) fn is_closed(&self) -> bool {
        self.door.0.get() == Availability::Closed
    }

    pub(crate) fn refuse_entry(&self) {
        self.door.0.set(Availability::Closed);
    }

    /// Runs the host's code, which may enter the state again. It gets a stack of a usual size, and
    /// what the script has printed comes before what it prints.
    #[inline(always)]
    pub fn call_host<T>(&mut self, work: impl FnOnce() -> T) -> Result<T> {
        self.with_host_stack(
            #[inline(always)]
            |vm| vm.call_host_here(work),
        )
    }

    /// As [`call_host`](Self::call_host), for a caller that has just got such a stack.
    #[inline(always)]
    pub fn call_host_here<T>(&mut self, work: impl FnOnce() -> T) -> Result<T> {
        self.flush_output()?;
        self.set_availability(Availability::Lent);
        Ok(self.restoring(|_| work(), |vm| vm.set_availability(Availability::Busy)))
    }

    /// Runs `work`, and then `restore`, even if `work` panics.
    #[inline(always)]
    pub fn restoring<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
        restore: impl FnOnce(&mut Self),
    ) -> T {
        struct Guard<'v, F: FnOnce(&mut Vm)>(&'v mut Vm, Option<F>);

        impl<F: FnOnce(&mut Vm)> Drop for Guard<'_, F> {
            #[inline(always)]
            fn drop(&mut self) {
                if let Some(restore) = self.1.take() {
                    restore(self.0);
                }
            }
        }

        let guard = Guard(self, Some(restore));
        work(guard.0)
    }
}
