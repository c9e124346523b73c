//! The machine stacks that a state's coroutines share.
//!
//! A stack with its guard page takes two of the system's mappings and at least a page of memory, so
//! there are only so many. A coroutine keeps the one that it started on. When another needs that
//! stack, the part in use is copied out, and later back to the same address.
//!
//! Only this crate's and the back ends' frames are ever copied. The host's code always runs on a
//! large segment, which stays where it is.

use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::rc::Rc;

use super::segment::Segment;
use super::switching::stack::{DefaultStack, Stack, StackPointer};
use super::thread::Occupant;
use crate::Vm;

/// How many stacks a state has before it shares them. Windows has no limit on mappings, and keeps
/// notes of its own on each stack.
const MOST_STACKS: usize = if cfg!(windows) { usize::MAX } else { 1024 };
/// What a stack in use counts as: the part that is likely to be touched.
const STACK_CHARGE: usize = 8 << 10;
/// Far more than a switch of stacks puts below its caller's frame, even without optimisation.
const SWITCH_FRAME: usize = 4 << 10;

pub(super) struct SharedStack {
    /// `None` only while this is dropped.
    stack: RefCell<Option<DefaultStack>>,
    base: StackPointer,
    pub occupant: Occupant,
    /// How many coroutines have started on it and not ended.
    tenants: Cell<usize>,
}

impl SharedStack {
    /// Its highest address.
    #[inline(always)]
    pub fn base(&self) -> StackPointer {
        self.base
    }

    #[inline(always)]
    pub fn addresses(&self) -> Range<usize> {
        self.base.get() - Segment::Coroutine.size()..self.base.get()
    }

    #[cfg(not(target_family = "wasm"))]
    pub fn with_inner<T>(&self, work: impl FnOnce(&mut DefaultStack) -> T) -> T {
        work(self.stack.borrow_mut().as_mut().expect("it is not being dropped"))
    }
}

impl Drop for SharedStack {
    fn drop(&mut self) {
        if let Some(stack) = self.stack.take() {
            Segment::Coroutine.give_back(stack);
        }
    }
}

/// A coroutine's share of a stack.
#[derive(Clone)]
pub(super) struct Lease(pub Rc<SharedStack>);

/// All of a state's coroutine stacks.
#[derive(Default)]
pub(crate) struct SharedStacks {
    all: RefCell<Vec<Lease>>,
    /// Those with no tenant.
    vacant: RefCell<Vec<Lease>>,
    /// The position of the next to be shared.
    turn: Cell<usize>,
}

impl SharedStacks {
    fn add(&self) -> Option<Lease> {
        let mut all = self.all.borrow_mut();
        all.try_reserve(1).ok()?;
        let stack = Segment::Coroutine.take()?;
        all.push(Lease(Rc::new(SharedStack {
            base: stack.base(),
            stack: Some(stack).into(),
            occupant: Occupant::default(),
            tenants: Cell::new(0),
        })));
        all.last().cloned()
    }

    /// The next stack in turn that no running or waiting coroutine is on.
    fn share(&self) -> Option<Lease> {
        let all = self.all.borrow();
        (0..all.len()).find_map(|_| {
            let lease = &all[self.turn.replace((self.turn.get() + 1) % all.len())];
            lease.0.occupant.can_be_evicted().then(|| lease.clone())
        })
    }
}

impl Vm {
    /// A stack for a coroutine to start on. Its occupant, if it has one, is suspended.
    pub(super) fn lease_stack(&self) -> Option<Lease> {
        let stacks = &self.stacks;
        let is_sharing =
            stacks.vacant.borrow().is_empty() && stacks.all.borrow().len() >= MOST_STACKS;
        let lease = match is_sharing.then(|| stacks.share()).flatten() {
            Some(lease) => lease,
            None => {
                self.heap.charge(STACK_CHARGE)?;
                let lease = stacks.vacant.borrow_mut().pop().or_else(|| stacks.add());
                lease.or_else(|| {
                    self.heap.refund(STACK_CHARGE);
                    None
                })?
            }
        };
        lease.0.tenants.update(|tenants| tenants + 1);
        Some(lease)
    }

    pub(super) fn end_lease(&self, lease: Lease) {
        if lease.0.tenants.replace(lease.0.tenants.get() - 1) == 1 {
            self.heap.refund(STACK_CHARGE);
            self.stacks.vacant.borrow_mut().push(lease);
        }
    }
}

/// An address below all that its caller has on the stack, also once that has made a switch.
#[inline(never)]
pub(super) fn stack_floor() -> usize {
    let marker = MaybeUninit::<u8>::uninit();
    (std::hint::black_box(marker.as_ptr()).addr() - SWITCH_FRAME) & !15
}
