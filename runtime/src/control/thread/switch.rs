//! Switching between coroutines, and moving their frames off and onto the stacks that they share.
//!
//! - Only the switch that runs a coroutine borrows its `Coroutine`. Meanwhile its status is
//!   `Running`, which every other use refuses, and its resumer keeps it alive.
//! - A coroutine that has started and not ended is either the occupant of its stack, or *evicted*:
//!   the part that it uses is in its copy. It runs only as the occupant.
//! - Nothing points into a suspended coroutine's stack but that stack and its chain of frames.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr;

use super::{BODY, Resumed, Thread, ThreadStatus};
use crate::control::context::Context;
use crate::control::frame::{Linked, redirect};
use crate::control::segment::Segment;
use crate::control::shared_stack::{Lease, SharedStack, stack_floor};
#[cfg(not(all(target_arch = "x86_64", target_os = "linux", target_pointer_width = "64")))]
use crate::control::switching as fastest;
use crate::control::switching::{self, CoroutineResult};
#[cfg(all(target_arch = "x86_64", target_os = "linux", target_pointer_width = "64"))]
use crate::processor::stack_switch as fastest;
use crate::{FailureKind, Frame, Raised, Result, Value, Values, View, Vm};

/// The most coroutines that can be waiting for one that they resumed.
const MOST_RESUMERS: u32 = 5000;

/// Arguments go in, or the error that closes the coroutine; results come out.
type Yielder = fastest::Yielder<Result<Value>, Value>;
type Coroutine = fastest::Coroutine<Result<Value>, Value, Result<Value>, Lease>;

/// The running coroutine, or null; and its yielder, which is null too where it may not yield.
#[derive(Clone, Default)]
pub(crate) struct Running {
    thread: Cell<*const Thread>,
    yielder: Cell<*const Yielder>,
}

impl Running {
    #[inline(always)]
    pub fn forbid_yield(&self) {
        self.yielder.set(ptr::null());
    }
}

impl Context {
    /// # Safety
    /// `saved` is that of the code that runs from now on.
    #[inline(always)]
    pub unsafe fn restore(&self, saved: &Self) {
        // SAFETY: the caller's promise.
        unsafe { self.chain.restore(&saved.chain) };
        self.stack.set(saved.stack.get());
        self.running.thread.set(saved.running.thread.get());
        self.running.yielder.set(saved.running.yielder.get());
    }
}

/// The coroutine whose frames are on a stack, or null.
#[derive(Default)]
pub(in crate::control) struct Occupant(Cell<*const Thread>);

impl Occupant {
    fn get(&self) -> Option<&Thread> {
        // SAFETY: a coroutine leaves its stack before it is freed.
        unsafe { self.0.get().as_ref() }
    }

    /// Whether there is none, or it is suspended.
    pub fn can_be_evicted(&self) -> bool {
        self.get().is_none_or(Thread::has_stack)
    }
}

#[cfg(not(target_family = "wasm"))]
// SAFETY: it is the inner stack, which has a guard page.
unsafe impl switching::stack::Stack for Lease {
    #[inline(always)]
    fn base(&self) -> switching::stack::StackPointer {
        self.0.base()
    }

    fn limit(&self) -> switching::stack::StackPointer {
        self.0.with_inner(|stack| stack.limit())
    }

    #[cfg(windows)]
    fn teb_fields(&self) -> switching::stack::StackTebFields {
        self.0.with_inner(|stack| stack.teb_fields())
    }

    #[cfg(windows)]
    fn update_teb_fields(&mut self, limit: usize, guaranteed_bytes: usize) {
        self.0.with_inner(|stack| stack.update_teb_fields(limit, guaranteed_bytes));
    }
}

/// What a coroutine needs to run.
pub(super) struct Fiber {
    /// Never `Normal`.
    status: Cell<ThreadStatus>,
    is_evicted: Cell<bool>,
    /// Its innermost frame while it is suspended.
    frames: Cell<*const Frame>,
    coroutine: UnsafeCell<Option<Coroutine>>,
    /// While it is in a large segment, the lowest address in use on its own stack. Otherwise zero.
    floor: Cell<usize>,
    lease: RefCell<Option<Lease>>,
    copy: RefCell<StackCopy>,
}

impl Fiber {
    pub fn new() -> Self {
        let (is_evicted, frames, coroutine, floor, lease, copy) = Default::default();
        let status = Cell::new(ThreadStatus::Fresh);
        Self { status, is_evicted, frames, coroutine, floor, lease, copy }
    }

    #[inline(always)]
    pub fn status(&self) -> ThreadStatus {
        self.status.get()
    }

    /// The part of `stack` that it needs while it is suspended.
    fn used_part(&self, stack: Range<usize>) -> Range<usize> {
        // SAFETY: it is not running.
        let coroutine = unsafe { &*self.coroutine.get() };
        let floor = match coroutine.as_ref().and_then(|coroutine| pointer_into(&stack, coroutine)) {
            Some(pointer) => pointer & !15,
            // It is suspended in a large segment. If it is not, `floor` is zero and all is kept.
            None => self.floor.get().max(stack.start),
        };
        floor..stack.end
    }
}

/// The stack pointer of a suspended coroutine, if it is in `stack`.
#[cfg(all(target_arch = "x86_64", target_os = "linux", target_pointer_width = "64"))]
fn pointer_into(stack: &Range<usize>, coroutine: &Coroutine) -> Option<usize> {
    Some(coroutine.stack_pointer()).filter(|pointer| stack.contains(pointer))
}

/// `corosensei` keeps the stack pointer private. But a suspended `Coroutine` has just two words that
/// point into its stack: that one, and the higher one that it started with.
#[cfg(not(all(target_arch = "x86_64", target_os = "linux", target_pointer_width = "64")))]
fn pointer_into(stack: &Range<usize>, coroutine: &Coroutine) -> Option<usize> {
    type Words = [usize; 4];
    (size_of::<Coroutine>() == size_of::<Words>()).then_some(())?;
    // SAFETY: at this size its four fields are addresses, with no padding.
    let words = unsafe { ptr::from_ref(coroutine).cast::<Words>().read() };
    let mut inside = words.into_iter().filter(|word| stack.contains(word));
    Some(inside.next()?.min(inside.next()?))
}

impl Thread {
    /// The running coroutine is about to go on in a large segment, and may be suspended there.
    /// Gives what [`return_to_stack`](Self::return_to_stack) needs.
    #[inline(always)]
    pub(in crate::control) fn leave_stack(&self) -> usize {
        let floor = stack_floor();
        let is_own = |Lease(stack): &Lease| stack.addresses().contains(&floor);
        match self.fiber.lease.borrow().as_ref().is_some_and(is_own) {
            true => self.fiber.floor.replace(floor),
            false => self.fiber.floor.get(),
        }
    }

    #[inline(always)]
    pub(in crate::control) fn return_to_stack(&self, floor: usize) {
        self.fiber.floor.set(floor);
    }

    /// Its innermost frame, if it is suspended, wherever its frames are.
    pub(super) fn suspended_frame<'v>(&self, _: &'v Vm) -> Option<Linked<'v>> {
        let Fiber { lease, copy, frames, is_evicted, .. } = &self.fiber;
        // SAFETY: an evicted coroutine is in its copy. Its frames stay as they are until one is
        // resumed, which takes `&mut Vm`.
        unsafe {
            if let Some(Lease(stack)) = lease.borrow().as_ref().filter(|_| is_evicted.get()) {
                copy.borrow_mut().link(stack.addresses().end, frames);
            }
            Linked::new(frames.get())
        }
    }

    /// Gives it another body, unless it has started and not ended.
    pub(super) fn restart(&self, body: View<'_>) {
        if !matches!(self.fiber.status(), ThreadStatus::Running | ThreadStatus::Suspended) {
            self.places[BODY].set(body.to_value());
            self.fiber.status.set(ThreadStatus::Fresh);
        }
    }
}

impl Vm {
    /// The running coroutine; `None` outside any.
    #[inline]
    pub fn running_thread(&self) -> Option<&Thread> {
        // SAFETY: its resumer keeps it alive.
        unsafe { self.context.running.thread.get().as_ref() }
    }

    #[inline(always)]
    pub(crate) fn can_yield(&self) -> bool {
        !self.context.running.yielder.get().is_null()
    }

    /// Runs something that the script did not ask for, and so must not be suspended in.
    pub(crate) fn without_yielding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let yielder = self.context.running.yielder.replace(ptr::null());
        self.restoring(work, |vm| vm.context.running.yielder.set(yielder))
    }

    /// Runs `thread` until it yields or ends. It fails only with what scripts cannot catch, or
    /// without memory.
    #[inline(always)]
    pub fn resume(&mut self, thread: &Thread, arguments: &[View<'_>]) -> Result<Resumed> {
        match thread.status(self) {
            ThreadStatus::Running => {
                return Ok(Resumed::Refused(&"cannot resume running coroutine"));
            }
            ThreadStatus::Normal => return Ok(Resumed::Refused(&"cannot resume normal coroutine")),
            ThreadStatus::Finished | ThreadStatus::Failed => {
                return Ok(Resumed::Refused(&"cannot resume dead coroutine"));
            }
            _ if self.resumers.count() >= MOST_RESUMERS => {
                return Ok(Resumed::Refused(&"stack overflow"));
            }
            ThreadStatus::Fresh | ThreadStatus::Suspended => {}
        }
        let arguments = self.give_views(arguments)?;
        if thread.fiber.status() == ThreadStatus::Fresh {
            self.start(thread)?;
        }
        match self.switch_to(thread, Ok(arguments)) {
            Ok(results) => Ok(Resumed::Gave(results)),
            Err(raised) => self.note_failure(thread, raised).map(Resumed::Failed),
        }
    }

    /// Suspends the running coroutine with `results`, and gives what it is resumed with.
    #[inline(always)]
    pub fn suspend(&mut self, results: &[View<'_>]) -> Result<Value> {
        let context = self.context.clone();
        let Running { thread, yielder } = &context.running;
        // SAFETY: both are valid while the coroutine that they belong to runs.
        let (Some(yielder), Some(thread)) =
            (unsafe { (yielder.get().as_ref(), thread.get().as_ref()) })
        else {
            return Err(self.runtime_error("attempt to yield across metamethod/C-call boundary"));
        };
        let results = self.give_views(results)?;
        self.count_borrowed();
        thread.fiber.frames.set(self.top_frame());
        let input = yielder.suspend(results);
        // SAFETY: it goes on.
        unsafe { self.context.restore(&context) };
        if input.is_err() {
            // Host code may swallow the error; it must not get to suspend the coroutine again.
            self.context.running.forbid_yield();
        }
        input
    }

    /// Resumes a suspended coroutine with an error. Without the memory for that, it ends where it
    /// is, and what its frames own is leaked.
    pub(super) fn unwind_thread(&mut self, thread: &Thread, raised: Raised) {
        if thread.has_stack() {
            _ = self.switch_to(thread, Err(raised));
        }
        if thread.has_stack() {
            #[cfg_attr(target_family = "wasm", allow(unused_unsafe))]
            // SAFETY: it is not running. Its frames are the runtime's and the back ends', which
            // nothing points into, or else on large segments, which are leaked too.
            unsafe {
                (*thread.fiber.coroutine.get()).as_mut().map(|coroutine| coroutine.force_reset())
            };
            thread.fiber.status.set(ThreadStatus::Failed);
            thread.fiber.frames.set(ptr::null());
            self.retire(thread);
        }
    }

    #[inline(never)]
    fn start(&mut self, thread: &Thread) -> Result<()> {
        // A script can outlive the closing if the host swallows that error. Nothing would close this.
        if self.is_closed() {
            return Err(self.stop(FailureKind::Closing));
        }
        let stack = self.allocated(self.lease_stack())?;
        if self.evict(&stack.0).is_none() {
            self.end_lease(stack);
            return Err(self.out_of_memory());
        }
        stack.0.occupant.0.set(thread);
        thread.fiber.lease.replace(Some(stack.clone()));
        let (vm, own) = (ptr::from_mut(self), ptr::from_ref(thread));
        let coroutine =
            Coroutine::with_stack(stack, move |yielder: &Yielder, arguments: Result<Value>| {
                // SAFETY: this runs only inside `switch_to`, which has lent it the state and keeps the
                // thread alive. The thread keeps its body for as long as it has a stack.
                let (vm, thread, body) =
                    unsafe { (&mut *vm, &*own, View::from_bits((*own).places[BODY].bits())) };
                let list = vm.begin_in(thread, yielder, arguments)?;
                let results = vm.holding(list.as_slice(), |vm| vm.call(body, list.views()));
                vm.recycle(list);
                results
            });
        // SAFETY: a fresh thread is not being run.
        unsafe { *thread.fiber.coroutine.get() = Some(coroutine) };
        Ok(())
    }

    /// Gives a coroutine that has just started its context, and takes its arguments. It is out of line
    /// because its caller's frame is part of every suspended coroutine.
    #[inline(never)]
    fn begin_in(&self, thread: &Thread, yielder: &Yielder, input: Result<Value>) -> Result<Values> {
        let context = Context::new();
        if let Some(Lease(stack)) = &*thread.fiber.lease.borrow() {
            let top = stack.base().get();
            context.stack.set(self.context.stack.get().on(top, Segment::Coroutine.size()));
        }
        context.running.thread.set(thread);
        context.running.yielder.set(yielder);
        // SAFETY: it is new, and runs from now on.
        unsafe { self.context.restore(&context) };
        self.take_results(input?)
    }

    /// `thread` is suspended, or has just been started.
    #[inline(always)]
    fn switch_to(&mut self, thread: &Thread, input: Result<Value>) -> Result<Value> {
        if thread.fiber.is_evicted.get() {
            crate::cold_path();
            return self.switch_to_evicted(thread, input);
        }
        self.switch_to_resident(thread, input)
    }

    #[inline(always)]
    fn switch_to_resident(&mut self, thread: &Thread, input: Result<Value>) -> Result<Value> {
        if thread.is_tallied.get() {
            thread.untally(self);
        }
        let (fiber, outer) = (&thread.fiber, self.context.clone());
        fiber.status.set(ThreadStatus::Running);
        fiber.frames.set(ptr::null());
        self.as_resumer(
            #[inline(always)]
            || {
                // SAFETY: the status now refuses every other use of it.
                let coroutine = unsafe { &mut *fiber.coroutine.get() };
                let Some(coroutine) = coroutine else { return Ok(Value::NONE) };
                match coroutine.resume(input) {
                    CoroutineResult::Yield(results) => {
                        fiber.status.set(ThreadStatus::Suspended);
                        Ok(results)
                    }
                    CoroutineResult::Return(outcome) => {
                        outcome.inspect(|_| fiber.status.set(ThreadStatus::Finished))
                    }
                }
            },
            #[inline(always)]
            |vm| {
                // SAFETY: the resumer goes on.
                unsafe { vm.context.restore(&outer) };
                if !thread.has_stack() {
                    vm.retire(thread);
                }
            },
        )
    }

    /// Takes the stack of a coroutine that has returned, failed or panicked.
    #[inline(never)]
    fn retire(&self, thread: &Thread) {
        let fiber = &thread.fiber;
        if fiber.status() == ThreadStatus::Running {
            fiber.status.set(ThreadStatus::Failed);
        }
        thread.places[BODY].take();
        // SAFETY: `switch_to` is done with it.
        unsafe { *fiber.coroutine.get() = None };
        self.heap.refund(fiber.copy.take().size());
        if let Some(lease) = fiber.lease.take() {
            if !fiber.is_evicted.replace(false) {
                lease.0.occupant.0.set(ptr::null());
            }
            self.end_lease(lease);
        }
    }

    /// Copies out the occupant of a stack, if there is one. It is suspended.
    fn evict(&self, stack: &SharedStack) -> Option<()> {
        let Some(Thread { fiber, .. }) = stack.occupant.get() else { return Some(()) };
        let (used, mut copy) = (fiber.used_part(stack.addresses()), fiber.copy.borrow_mut());
        let before = copy.size();
        copy.fit(used.len())?;
        // The limit has no say, for a coroutine that is garbage must be resumed to be closed.
        self.heap.recharge(before, copy.size());
        // SAFETY: the addresses are in its stack, and it is not running.
        unsafe { copy.save(used) };
        fiber.is_evicted.set(true);
        stack.occupant.0.set(ptr::null());
        Some(())
    }

    fn move_in(&self, stack: &SharedStack, thread: &Thread) {
        let Fiber { copy, frames, is_evicted, .. } = &thread.fiber;
        debug_assert!(stack.occupant.get().is_none());
        // SAFETY: it was evicted from this stack, which is empty.
        unsafe { copy.borrow_mut().restore(stack.addresses().end, frames) };
        is_evicted.set(false);
        stack.occupant.0.set(thread);
    }

    /// As `switch_to`, for a coroutine that was evicted. Without memory it stays as it was.
    #[inline(never)]
    fn switch_to_evicted(&mut self, thread: &Thread, input: Result<Value>) -> Result<Value> {
        let lease = self.allocated(thread.fiber.lease.borrow().clone())?;
        if !lease.0.occupant.can_be_evicted() {
            // The records of the resumers lie on their stacks.
            return self.without_resumers(|vm| vm.displace(lease, thread, input));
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
        let (vm, thread) = (ptr::from_mut(self), ptr::from_ref(thread));
        let work = move |yielder: &switching::Yielder<(), ()>, ()| {
            let shared = &*lease.0;
            // SAFETY: `displace` has lent both, and waits. It is not running on the addresses.
            let (vm, thread) = unsafe {
                displaced.save(used);
                (&mut *vm, &*thread)
            };
            let _cut = Cut::new(yielder);
            let occupant = shared.occupant.0.replace(ptr::null());
            vm.move_in(shared, thread);
            vm.restoring(
                |vm| vm.switch_to_resident(thread, input),
                |vm| {
                    if vm.evict(shared).is_none() {
                        let size = reserve.size();
                        vm.heap.recharge(thread.fiber.copy.replace(reserve).size(), size);
                        vm.evict(shared);
                    }
                    // SAFETY: it came from there, and was never linked.
                    unsafe { displaced.restore(shared.addresses().end, &Cell::new(ptr::null())) };
                    shared.occupant.0.set(occupant);
                },
            )
        };
        let mut helper = switching::Coroutine::with_stack(stack, work);
        let results = helper.resume(()).as_return().unwrap_or(Ok(Value::NONE));
        Segment::Coroutine.give_back(helper.into_stack());
        results
    }
}

/// While it lasts, a backtrace ends at the helper, and does not go on into frames that are not there.
struct Cut<'y>(&'y Cell<usize>, usize);

impl<'y> Cut<'y> {
    fn new(yielder: &'y switching::Yielder<(), ()>) -> Self {
        /// To an unwinder, a frame that returns to nowhere.
        static NO_FRAME: [u128; 32] = [0; 32];
        const _: () = assert!(size_of::<switching::Yielder<(), ()>>() == size_of::<usize>());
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

/// A copy of the part of a stack that is in use.
#[derive(Default)]
struct StackCopy {
    words: Vec<MaybeUninit<u64>>,
    /// Whether the coroutine's frames have been made to point into the copy.
    is_linked: bool,
}

impl StackCopy {
    fn size(&self) -> usize {
        self.words.capacity() * size_of::<u64>()
    }

    /// Makes room for `bytes`, and drops much that is to spare.
    fn fit(&mut self, bytes: usize) -> Option<()> {
        if !(bytes..=2 * bytes).contains(&self.size()) {
            let mut words = Vec::new();
            match words.try_reserve_exact(bytes / size_of::<u64>()) {
                Ok(()) => self.words = words,
                Err(_) => (bytes <= self.size()).then_some(())?,
            }
        }
        Some(())
    }

    /// Where it is, and where it starts when it is under `top`.
    fn addresses(&mut self, top: usize) -> (Range<usize>, usize) {
        let (start, size) =
            (self.words.as_mut_ptr().expose_provenance(), size_of_val(&*self.words));
        (start..start + size, top - size)
    }

    /// # Safety
    /// `addresses` are aligned, readable and not in use by the caller, and there is room for them.
    unsafe fn save(&mut self, addresses: Range<usize>) {
        let count = addresses.len() / size_of::<u64>();
        // SAFETY: the caller's promise.
        unsafe {
            let source = ptr::with_exposed_provenance(addresses.start);
            self.words.as_mut_ptr().copy_from_nonoverlapping(source, count);
            self.words.set_len(count);
        }
    }

    /// Puts it back under `top`.
    ///
    /// # Safety
    /// It came from there, and what is there now is saved or dead. `frames` are as for `link`.
    unsafe fn restore(&mut self, top: usize, frames: &Cell<*const Frame>) {
        let (copy, bottom) = self.addresses(top);
        // SAFETY: the caller's promise.
        unsafe {
            if std::mem::take(&mut self.is_linked) {
                redirect(frames, copy, bottom, |old, _| old);
            }
            let target = ptr::with_exposed_provenance_mut(bottom);
            self.words.as_ptr().copy_to_nonoverlapping(target, self.words.len());
        }
    }

    /// Lets the frames be walked while they are here. Most copies are never walked.
    ///
    /// # Safety
    /// It came from under `top`, and `frames` has its coroutine's innermost frame.
    unsafe fn link(&mut self, top: usize, frames: &Cell<*const Frame>) {
        if !std::mem::replace(&mut self.is_linked, true) {
            let (copy, bottom) = self.addresses(top);
            // SAFETY: the caller's promise.
            unsafe { redirect(frames, bottom..top, copy.start, |_, new| new) };
        }
    }
}
