//! Resuming a coroutine whose stack has another's frames on it.

use std::cell::Cell;
use std::ops::Range;
use std::ptr;

use super::{Coroutine, Thread, ThreadStatus};
use crate::control::segment::Segment;
use crate::control::shared_stack::{Lease, SharedStack, StackCopy, stack_floor};
use crate::{Result, Value, Vm};

impl Thread {
    /// The running coroutine is about to go on in a large segment, and may be suspended there.
    /// Gives what [`return_to_stack`](Self::return_to_stack) needs.
    #[inline(always)]
    pub(in crate::control) fn leave_stack(&self) -> usize {
        let floor = stack_floor();
        let is_own = |Lease(stack): &Lease| stack.addresses().contains(&floor);
        match self.lease.borrow().as_ref().is_some_and(is_own) {
            true => self.floor.replace(floor),
            false => self.floor.get(),
        }
    }

    #[inline(always)]
    pub(in crate::control) fn return_to_stack(&self, floor: usize) {
        self.floor.set(floor);
    }

    /// The part of `stack` that it needs while it is suspended.
    ///
    /// `corosensei` keeps the stack pointer private. But a suspended `Coroutine` has just two words that
    /// point into its stack: that one, and the higher one that it started with.
    fn used_part(&self, stack: Range<usize>) -> Range<usize> {
        const WORDS: usize = 4;
        // SAFETY: it is not running. At this size its four fields are addresses, with no padding.
        let words = unsafe {
            match &*self.coroutine.get() {
                Some(coroutine) if size_of::<Coroutine>() == size_of::<[usize; WORDS]>() => {
                    ptr::from_ref(coroutine).cast::<[usize; WORDS]>().read()
                }
                _ => [0; WORDS],
            }
        };
        let mut inside = words.into_iter().filter(|word| stack.contains(word));
        let floor = match (inside.next(), inside.next()) {
            (Some(first), Some(second)) => first.min(second) & !15,
            // It is suspended in a large segment. If it is not, `floor` is zero and all is kept.
            _ => self.floor.get().max(stack.start),
        };
        floor..stack.end
    }

    /// Makes its frames fit to be walked, wherever they are.
    pub(super) fn link_frames(&self) {
        if let Some(Lease(stack)) = &*self.lease.borrow()
            && self.has_stack()
            && !stack.is_occupied_by(self)
        {
            // SAFETY: a suspended coroutine that is not on its stack is in its copy.
            unsafe { self.copy.borrow_mut().link(stack.addresses().end, &self.frames) };
        }
    }
}

impl Vm {
    /// Copies out the occupant of a stack, if there is one. It is suspended.
    pub(super) fn evict(&self, stack: &SharedStack) -> Option<()> {
        let Some(occupant) = stack.occupant() else { return Some(()) };
        let (used, mut copy) = (occupant.used_part(stack.addresses()), occupant.copy.borrow_mut());
        let before = copy.size();
        copy.fit(used.len())?;
        // The limit has no say, for a coroutine that is garbage must be resumed to be closed.
        self.heap.recharge(before, copy.size());
        // SAFETY: the addresses are in its stack, and it is not running.
        unsafe { copy.save(used) };
        occupant.is_evicted.set(true);
        stack.set_occupant(None);
        Some(())
    }

    fn move_in(&self, stack: &SharedStack, thread: &Thread) {
        debug_assert!(stack.occupant().is_none());
        // SAFETY: it was evicted from this stack, which is empty.
        unsafe { thread.copy.borrow_mut().restore(stack.addresses().end, &thread.frames) };
        thread.is_evicted.set(false);
        stack.set_occupant(Some(thread));
    }

    /// As `switch_to`, for a coroutine that was evicted. Without memory it stays as it was.
    #[inline(never)]
    pub(super) fn switch_to_evicted(
        &mut self,
        thread: &Thread,
        input: Result<Value>,
    ) -> Result<Value> {
        let lease = self.allocated(thread.lease.borrow().clone())?;
        if lease.0.occupant().is_some_and(|it| it.status(self) != ThreadStatus::Suspended) {
            return self.displace(lease, thread, input);
        }
        self.allocated(self.evict(&lease.0))?;
        self.move_in(&lease.0, thread);
        self.switch_to_resident(thread, input)
    }

    /// The stack is that of the running coroutine, or of one that waits for it. So that one is
    /// copied out for just this resumption, by a helper on a stack of its own.
    #[cold]
    #[inline(never)]
    fn displace(&mut self, lease: Lease, thread: &Thread, input: Result<Value>) -> Result<Value> {
        let mut used = lease.0.addresses();
        if used.contains(&stack_floor()) {
            used.start = stack_floor();
        }
        // Nothing may fail once the occupant is out.
        let (mut displaced, mut reserve) = (StackCopy::default(), StackCopy::default());
        self.allocated(displaced.fit(used.len()).and(reserve.fit(Segment::Coroutine.size())))?;
        let stack = self.allocated(Segment::Coroutine.take())?;
        // The records of the resumers lie on their stacks, so nothing may need them meanwhile.
        self.count_all_borrowed();
        let resumer = self.resumer.replace(ptr::null());
        let (vm, thread) = (ptr::from_mut(self), ptr::from_ref(thread));
        let work = move |yielder: &crate::control::switching::Yielder<(), ()>, ()| {
            let (shared, occupant) = (&*lease.0, lease.0.occupant());
            // SAFETY: `displace` has lent both, and waits. It is not running on the addresses.
            let (vm, thread) = unsafe {
                displaced.save(used);
                (&mut *vm, &*thread)
            };
            let _cut = Cut::new(yielder);
            shared.set_occupant(None);
            vm.move_in(shared, thread);
            vm.restoring(
                |vm| vm.switch_to_resident(thread, input),
                |vm| {
                    if vm.evict(shared).is_none() {
                        let size = reserve.size();
                        vm.heap.recharge(thread.copy.replace(reserve).size(), size);
                        vm.evict(shared);
                    }
                    // SAFETY: it came from there, and was never linked.
                    unsafe { displaced.restore(shared.addresses().end, &Cell::new(ptr::null())) };
                    shared.set_occupant(occupant);
                    vm.resumer.set(resumer);
                },
            )
        };
        let mut helper = crate::control::switching::Coroutine::with_stack(stack, work);
        let results = helper.resume(()).as_return().unwrap_or(Ok(Value::NONE));
        Segment::Coroutine.give_back(helper.into_stack());
        results
    }
}

/// While it lasts, a backtrace ends at the helper, and does not go on into frames that are not there.
struct Cut<'y>(&'y Cell<usize>, usize);

impl<'y> Cut<'y> {
    fn new(yielder: &'y crate::control::switching::Yielder<(), ()>) -> Self {
        /// To an unwinder, a frame that returns to nowhere.
        static NO_FRAME: [u128; 32] = [0; 32];
        const _: () =
            assert!(size_of::<crate::control::switching::Yielder<(), ()>>() == size_of::<usize>());
        // SAFETY: a yielder is a transparent cell with the stack pointer of its resumer. Only
        // unwinders read that before the helper ends.
        let link = unsafe { &*ptr::from_ref(yielder).cast::<Cell<usize>>() };
        Self(link, link.replace(ptr::from_ref(&NO_FRAME[16]).expose_provenance()))
    }
}

impl Drop for Cut<'_> {
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}
