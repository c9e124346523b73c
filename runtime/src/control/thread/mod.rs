//! Coroutines. Each runs on a machine stack apart from its resumer's, so it can yield from inside
//! anything.

mod evict;

use std::cell::{Cell, RefCell, UnsafeCell};
use std::ptr;

use crate::control::switching::CoroutineResult;

use super::context::Context;
use super::frame::{frames_from, levels_from};
use super::segment::Segment;
use super::shared_stack::{Lease, StackCopy};
use crate::heap::Use;
use crate::heap::header::{Header, Kind};
use crate::value::{Place, tag};
use crate::{Failure, FailureKind, Frame, Level, Result, Table, Value, Values, View, Vm};

const ENVIRONMENT: usize = 0;
const BODY: usize = 1;
/// The most coroutines that can be waiting for one that they resumed.
const MOST_RESUMERS: u32 = 5000;

/// Arguments go in, or the error that closes the coroutine; results come out.
pub(crate) type Yielder = crate::control::switching::Yielder<Result<Value>, Value>;
type Coroutine = crate::control::switching::Coroutine<Result<Value>, Value, Result<Value>, Lease>;

/// What a coroutine is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadStatus {
    /// It has not been resumed yet.
    Fresh,
    /// It has yielded.
    Suspended,
    /// It is the one that is running.
    Running,
    /// It has resumed another.
    Normal,
    /// It has returned.
    Finished,
    /// It ended in an error.
    Failed,
}

impl ThreadStatus {
    /// What `coroutine.status` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fresh | Self::Suspended => "suspended",
            Self::Running => "running",
            Self::Normal => "normal",
            Self::Finished | Self::Failed => "dead",
        }
    }
}

/// How a resumption ended. Each case is one word, so that it is passed in registers.
pub enum Resumed {
    /// With these results, from a yield or a return.
    Gave(Value),
    /// With an error inside the coroutine.
    Failed(Box<Failure>),
    /// It did not begin, for this reason.
    Refused(&'static &'static str),
}

/// A coroutine.
#[repr(C)]
pub struct Thread {
    header: Header,
    pub(crate) places: [Place; 2],
    status: Cell<ThreadStatus>,
    /// Whether the collector has tallied what its frames hold, and has yet to mark that.
    is_tallied: Cell<bool>,
    /// Whether its frames are in `copy`, and not on its stack.
    is_evicted: Cell<bool>,
    /// Its innermost frame while it is suspended.
    frames: Cell<*const Frame>,
    /// Borrowed only by the `resume` that is running it.
    coroutine: UnsafeCell<Option<Coroutine>>,
    /// While it is in a large segment, the lowest address in use on its own stack. Otherwise zero.
    floor: Cell<usize>,
    lease: RefCell<Option<Lease>>,
    copy: RefCell<StackCopy>,
    traceback: RefCell<Vec<String>>,
}

impl Thread {
    /// The coroutine as a value.
    pub fn view(&self) -> View<'_> {
        View::of_object(tag::OPAQUE, self)
    }

    /// What it is doing.
    pub fn status(&self, vm: &Vm) -> ThreadStatus {
        match self.status.get() {
            ThreadStatus::Running if !ptr::eq(vm.context.thread.get(), self) => {
                ThreadStatus::Normal
            }
            status => status,
        }
    }

    /// Its `getfenv(0)`.
    pub fn environment<'v>(&self, vm: &'v Vm) -> View<'v> {
        self.places[ENVIRONMENT].get(vm)
    }

    /// Changes its `getfenv(0)`.
    pub fn set_environment(&self, environment: &Table) {
        self.places[ENVIRONMENT].set(environment.view().to_value());
    }

    /// Its call stack, if it is running or suspended.
    pub fn levels<'v>(&self, vm: &'v Vm) -> impl Iterator<Item = Level<'v>> + use<'v> {
        let is_running = self.status(vm) == ThreadStatus::Running;
        self.link_frames();
        // SAFETY: those frames stay as they are until it is resumed, which takes `&mut Vm`.
        unsafe { levels_from(if is_running { vm.top_frame() } else { self.frames.get() }) }
    }

    /// The lines of the traceback of the error that it ended in.
    pub fn failure_traceback(&self) -> Vec<String> {
        self.traceback.borrow().clone()
    }

    pub(crate) fn has_stack(&self) -> bool {
        self.status.get() == ThreadStatus::Suspended
    }

    pub(crate) fn for_each_held<'v>(&self, vm: &'v Vm, mut visit: impl FnMut(View<'v>)) {
        self.link_frames();
        // SAFETY: as in `levels`, and a frame's held values are valid.
        unsafe {
            for frame in frames_from(self.frames.get()) {
                (*frame.held.get()).iter().for_each(|held| visit(vm.peek(held.view())));
            }
        }
    }

    pub(crate) fn set_tallied(&self, is_tallied: bool) {
        self.is_tallied.set(is_tallied);
    }

    /// Its frames are about to move their values with no counting.
    #[cold]
    #[inline(never)]
    fn untally(&self, vm: &Vm) {
        self.is_tallied.set(false);
        self.for_each_held(vm, View::note_moved);
    }

    pub(crate) fn dismantle(&self, vm: &Vm) {
        vm.heap.refund(footprint(&self.traceback.take()));
    }
}

fn footprint(traceback: &[String]) -> usize {
    traceback.iter().map(|line| size_of::<String>() + line.capacity()).sum()
}

impl Vm {
    /// A coroutine that will run `body`.
    pub fn thread(&self, body: View<'_>) -> Result<Value> {
        if !super::CAN_SWITCH_STACKS {
            return Err(
                self.library_error("this target cannot switch stacks, so it has no coroutines")
            );
        }
        let block = self.allocated(self.heap.allocate_object::<Thread>(Use::Container, 0))?;
        let thread = Thread {
            header: Header::new(Kind::Thread, 0),
            places: [self.thread_environment().to_value(), body.to_value()].map(Place::new),
            status: Cell::new(ThreadStatus::Fresh),
            is_tallied: Cell::new(false),
            frames: Cell::new(ptr::null()),
            coroutine: UnsafeCell::new(None),
            is_evicted: Cell::new(false),
            floor: Cell::new(0),
            lease: RefCell::default(),
            copy: RefCell::default(),
            traceback: RefCell::default(),
        };
        // SAFETY: the block is new and large enough, and its one reference is ours.
        unsafe {
            block.write(thread);
            Ok(Value::from_object(tag::OPAQUE, block.as_ptr()))
        }
    }

    /// The running coroutine; `None` outside any.
    pub fn running_thread(&self) -> Option<&Thread> {
        // SAFETY: its resumer keeps it alive.
        unsafe { self.context.thread.get().as_ref() }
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
            _ if self.context.stack.get().resumers >= MOST_RESUMERS => {
                return Ok(Resumed::Refused(&"stack overflow"));
            }
            ThreadStatus::Fresh | ThreadStatus::Suspended => {}
        }
        let arguments = self.give_views(arguments)?;
        if thread.status.get() == ThreadStatus::Fresh {
            self.start(thread)?;
        }
        match self.switch_to(thread, Ok(arguments)) {
            Ok(results) => Ok(Resumed::Gave(results)),
            Err(raised) => self.note_failure(thread, raised).map(Resumed::Failed),
        }
    }

    #[cold]
    #[inline(never)]
    fn note_failure(&self, thread: &Thread, raised: crate::Raised) -> Result<Box<Failure>> {
        if thread.has_stack() {
            // There was no memory to bring it back to its stack.
            return Err(raised);
        }
        let failure = self.catch(raised)?;
        let traceback = failure.traceback();
        if self.heap.charge(footprint(&traceback)).is_some() {
            thread.traceback.replace(traceback);
        }
        Ok(failure.into())
    }

    #[inline(never)]
    fn start(&mut self, thread: &Thread) -> Result<()> {
        // A script can outlive the closing if the host swallows that error. Nothing would close this.
        if self.availability.get() == crate::state::Availability::Closed {
            return Err(self.stop(FailureKind::Closing));
        }
        let stack = self.allocated(self.lease_stack())?;
        if self.evict(&stack.0).is_none() {
            self.end_lease(stack);
            return Err(self.out_of_memory());
        }
        stack.0.set_occupant(Some(thread));
        thread.lease.replace(Some(stack.clone()));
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
        unsafe { *thread.coroutine.get() = Some(coroutine) };
        Ok(())
    }

    /// Gives a coroutine that has just started its context, and takes its arguments. It is out of line
    /// because its caller's frame is part of every suspended coroutine.
    #[inline(never)]
    fn begin_in(
        &mut self,
        thread: &Thread,
        yielder: &Yielder,
        arguments: Result<Value>,
    ) -> Result<Values> {
        let context = Context::new();
        if let Some(stack) = &*thread.lease.borrow() {
            context.stack.set(self.context.stack.get().on(stack, Segment::Coroutine.size()));
        }
        context.thread.set(thread);
        context.yielder.set(yielder);
        self.continue_in(&context);
        self.take_results(arguments?)
    }

    /// Takes up a coroutine's own context, one level deeper than its resumer.
    #[inline(always)]
    fn continue_in(&self, context: &Context) {
        let resumers = self.context.stack.get().resumers + 1;
        context.stack.update(|mut stack| {
            stack.resumers = resumers;
            stack
        });
        self.context.restore(context);
    }

    #[inline(always)]
    fn switch_to(&mut self, thread: &Thread, input: Result<Value>) -> Result<Value> {
        if thread.is_evicted.get() {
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
        let resumer = self.as_resumer();
        self.resumer.set(&raw const resumer);
        let outer = self.context.clone();
        thread.status.set(ThreadStatus::Running);
        thread.frames.set(ptr::null());
        self.restoring(
            #[inline(always)]
            |_: &mut Self| {
                // SAFETY: the status now refuses every other use of it.
                let coroutine = unsafe { &mut *thread.coroutine.get() };
                let Some(coroutine) = coroutine else { return Ok(Value::NONE) };
                match coroutine.resume(input) {
                    CoroutineResult::Yield(results) => {
                        thread.status.set(ThreadStatus::Suspended);
                        Ok(results)
                    }
                    CoroutineResult::Return(outcome) => {
                        outcome.inspect(|_| thread.status.set(ThreadStatus::Finished))
                    }
                }
            },
            #[inline(always)]
            |vm| {
                vm.resumer.set(resumer.outer);
                vm.context.restore(&outer);
                if !thread.has_stack() {
                    vm.retire(thread);
                }
            },
        )
    }

    /// Takes the stack of a coroutine that has returned, failed or panicked.
    #[inline(never)]
    fn retire(&self, thread: &Thread) {
        if thread.status.get() == ThreadStatus::Running {
            thread.status.set(ThreadStatus::Failed);
        }
        thread.places[BODY].take();
        // SAFETY: `switch_to` is done with it.
        unsafe { *thread.coroutine.get() = None };
        self.heap.refund(thread.copy.take().size());
        if let Some(lease) = thread.lease.take() {
            if lease.0.is_occupied_by(thread) {
                lease.0.set_occupant(None);
            }
            self.end_lease(lease);
        }
    }

    /// Suspends the running coroutine with `results`, and gives what it is resumed with.
    #[inline(always)]
    pub fn suspend(&mut self, results: &[View<'_>]) -> Result<Value> {
        let context = self.context.clone();
        // SAFETY: both are valid while the coroutine that they belong to runs.
        let Some((yielder, thread)) =
            (unsafe { context.yielder.get().as_ref().zip(context.thread.get().as_ref()) })
        else {
            return Err(self.runtime_error("attempt to yield across metamethod/C-call boundary"));
        };
        let results = self.give_views(results)?;
        self.count_borrowed(self.borrower());
        thread.frames.set(context.frame.get());
        let input = yielder.suspend(results);
        self.continue_in(&context);
        if input.is_err() {
            // Host code may swallow the error; it must not get to suspend the coroutine again.
            self.context.yielder.set(ptr::null());
        }
        input
    }

    /// Makes a coroutine that is not running start again, with `body`.
    pub fn reset_thread(&mut self, thread: &Thread, body: View<'_>) {
        if thread.status.get() != ThreadStatus::Running {
            self.close_thread(thread.view());
            self.heap.refund(footprint(&thread.traceback.take()));
            thread.places[BODY].set(body.to_value());
            thread.status.set(ThreadStatus::Fresh);
        }
    }

    /// Ends a coroutine that there was no memory to close. What its frames own is leaked.
    #[cold]
    fn abandon(&self, thread: &Thread) {
        // SAFETY: it is not running. Its frames are the runtime's and the back ends', which nothing
        // points into, or else on large segments, which are leaked too.
        if let Some(coroutine) = unsafe { &mut *thread.coroutine.get() } {
            // SAFETY: as above.
            unsafe { coroutine.force_reset() };
        }
        thread.status.set(ThreadStatus::Failed);
        thread.frames.set(ptr::null());
        self.retire(thread);
    }

    /// Makes a suspended coroutine return from every call, by an error that scripts cannot catch.
    /// Dropping it would unwind instead, which aborts under `panic = "abort"`.
    pub fn close_thread(&mut self, thread: View<'_>) {
        if let Some(thread) = thread.as_thread().filter(|thread| thread.has_stack()) {
            let waiting = self.failure.take();
            _ = self.switch_to(thread, Err(self.stop(FailureKind::Closing)));
            if thread.has_stack() {
                self.abandon(thread);
            }
            self.failure.replace(waiting);
            self.buffers.clear();
        }
    }
}
