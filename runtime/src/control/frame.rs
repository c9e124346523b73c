//! The chain of frames, through which a callee sees its callers, and the collector sees what a
//! suspended coroutine holds.
//!
//! - A *linked* frame is valid, and so are its function, its site and the values that it holds. Safe
//!   code links a frame only while those are borrowed, and never gets a linked [`Frame`] to write.
//! - The interpreter's registers borrow: writing one touches no reference count. Before anything is
//!   freed, and when its coroutine is suspended, each such frame (a [`Borrower`]) takes a reference to
//!   every value in use. It lets go of them when it runs again, so a deep stack is counted only once.
//! - The handler of the innermost `xpcall` is kept alive by that call.

use std::any::Any;
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use crate::{Dialect, Site, Value, View, Vm};

/// One running function.
#[repr(C)]
pub struct Frame {
    /// Its caller's frame, or null.
    pub parent: Cell<*const Frame>,
    /// The bits of the function, which its caller keeps alive. Nil stands for mini-lua code; `NONE`
    /// for a frame that only holds values; `TAIL` for the tail calls that have left the stack;
    /// `MANY` for a [`TailCalls`].
    pub function: Cell<u64>,
    /// Where it is, or null. It is set before anything that may call.
    pub site: Cell<*const Site>,
    /// Values that it owns. The collector reads them while its coroutine is suspended; any other
    /// value that it owns then counts as owned from outside, which is safe but keeps cycles.
    pub held: Cell<*const [Value]>,
}

impl Frame {
    /// A frame that is not linked yet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(function: View<'_>, held: *const [Value]) -> Self {
        let (parent, site) = (Cell::new(ptr::null()), Cell::new(ptr::null()));
        Self { parent, function: Cell::new(function.bits()), site, held: Cell::new(held) }
    }
}

/// A frame that stands for several levels, each a function that ended in a tail call.
#[repr(C)]
pub struct TailCalls {
    /// What is linked, by a pointer that may reach the whole of this.
    pub frame: Frame,
    /// How many levels it stands for.
    pub count: Cell<u8>,
}

impl Default for TailCalls {
    fn default() -> Self {
        Self { frame: Frame::new(View::MANY, &[]), count: Cell::new(0) }
    }
}

/// A frame whose values are in registers. Its `held` is empty unless they are counted.
#[repr(C)]
pub struct Borrower {
    /// What callees see of it.
    pub frame: Frame,
    /// Its first register.
    pub start: Cell<*mut View<'static>>,
    /// Just after the last register in use, while it waits for something else.
    pub top: Cell<*mut View<'static>>,
    /// The one before it in the same coroutine, or null. If this one is counted, so is that.
    pub previous: *const Borrower,
}

impl Borrower {
    /// Whether it owns its values, and so must not change them.
    #[inline(always)]
    pub fn is_counted(&self) -> bool {
        !self.frame.held.get().is_empty()
    }
}

/// The innermost links of one coroutine.
#[repr(C)]
pub(crate) struct Chain {
    /// Null if there is none, as is `borrower`.
    frame: Cell<*const Frame>,
    borrower: Cell<*const Borrower>,
    /// The bits of the innermost `xpcall`'s handler, or of nil.
    handler: Cell<u64>,
}

impl Clone for Chain {
    #[inline(always)]
    fn clone(&self) -> Self {
        // The frame has just been stored, and a wide read that took it in would wait for that.
        // SAFETY: it is a plain read of a field.
        let frame = Cell::new(unsafe { self.frame.as_ptr().read_volatile() });
        Self { frame, borrower: self.borrower.clone(), handler: self.handler.clone() }
    }
}

impl Chain {
    pub fn new() -> Self {
        let (frame, borrower) = Default::default();
        Self { frame, borrower, handler: Cell::new(View::NIL.bits()) }
    }

    /// # Safety
    /// `saved` is new, or is the chain of calls that have waited since it was copied and now go on.
    #[cfg(feature = "coroutines")]
    #[inline(always)]
    pub unsafe fn restore(&self, saved: &Self) {
        self.frame.set(saved.frame.get());
        self.borrower.set(saved.borrower.get());
        self.handler.set(saved.handler.get());
    }
}

/// A frame that stays linked for `'v`.
#[derive(Clone, Copy)]
pub(crate) struct Linked<'v>(NonNull<Frame>, PhantomData<&'v Frame>);

impl<'v> Linked<'v> {
    /// # Safety
    /// `frame` is null, or stays linked for `'v`.
    #[inline(always)]
    pub unsafe fn new(frame: *const Frame) -> Option<Self> {
        Some(Self(NonNull::new(frame.cast_mut())?, PhantomData))
    }

    #[inline(always)]
    fn frame(self) -> &'v Frame {
        // SAFETY: it is linked.
        unsafe { self.0.as_ref() }
    }

    /// `top` and its callers.
    pub fn chain(top: Option<Self>) -> impl Iterator<Item = Self> {
        // SAFETY: a frame is unlinked before its parent.
        std::iter::successors(top, |linked| unsafe { Self::new(linked.frame().parent.get()) })
    }

    /// See [`Frame::function`].
    #[inline(always)]
    pub fn function(self) -> View<'v> {
        // SAFETY: a linked frame's function is alive.
        unsafe { View::from_bits(self.frame().function.get()) }
    }

    pub fn site(self) -> Option<&'v Site> {
        // SAFETY: the site's unit lives while its function runs.
        unsafe { self.frame().site.get().as_ref() }
    }

    pub fn held(self) -> &'v [Value] {
        // SAFETY: a linked frame's values are valid.
        unsafe { &*self.frame().held.get() }
    }

    /// How many levels it stands for, if it is a [`TailCalls`].
    pub fn tail_calls(self) -> Option<u8> {
        // SAFETY: only that has this function, and it is linked by a pointer to the whole of it.
        let count = || unsafe { self.0.cast::<TailCalls>().as_ref() }.count.get();
        self.function().is(View::MANY).then(count)
    }
}

/// Unlinks a frame, and any above it, when it is dropped.
pub struct FrameGuard<'f> {
    top: NonNull<Cell<*const Frame>>,
    frame: &'f Frame,
}

impl FrameGuard<'_> {
    /// Notes where its function is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn at(&self, site: &Site) {
        self.frame.site.set(site);
    }

    /// Runs `work`, during which the frame only holds its values, and is no level of the call stack.
    #[inline(always)]
    pub(crate) fn hidden<T>(&self, work: impl FnOnce() -> T) -> T {
        let function = self.frame.function.replace(View::NONE.bits());
        let result = work();
        self.frame.function.set(function);
        result
    }
}

impl Drop for FrameGuard<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: a state outlives what runs in it.
        unsafe { self.top.as_ref() }.set(self.frame.parent.get());
    }
}

/// Room for a frame and the `N` values that it holds.
pub struct Storage<const N: usize> {
    frame: MaybeUninit<Frame>,
    values: [Value; N],
}

impl<const N: usize> Storage<N> {
    /// Room that holds nothing yet.
    pub const EMPTY: Self =
        Self { frame: MaybeUninit::uninit(), values: [const { Value::NIL }; N] };
}

/// A variable that lives in a frame. It is used as a [`Value`] is.
pub struct Slot<'f>(NonNull<Value>, PhantomData<&'f mut Value>);

impl Slot<'_> {
    /// Borrows its value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn view(&self) -> View<'_> {
        // SAFETY: this is the one slot for that value, and the collector only reads it.
        unsafe { self.0.as_ref() }.view()
    }

    /// Replaces its value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set(&mut self, value: Value) {
        // SAFETY: as in `view`; the collector is not running.
        unsafe { self.0.as_mut() }.set(value);
    }

    /// Keeps `value` alive, so that it can be used across a call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold(&mut self, value: View<'_>) -> View<'_> {
        self.keep(value.to_value())
    }

    /// As [`hold`](Self::hold), for a value that is owned already.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keep(&mut self, value: Value) -> View<'_> {
        let bits = value.view().bits();
        self.set(value);
        // SAFETY: the slot owns it, and cannot change while it is borrowed.
        unsafe { View::from_bits(bits) }
    }

    /// Drops its value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn clear(&mut self) {
        self.take();
    }

    /// Moves its value out, leaving nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(&mut self) -> Value {
        // SAFETY: as in `set`.
        unsafe { self.0.as_mut() }.take()
    }
}

/// The registers of a function that runs as baseline code. Its frame holds them.
pub struct Registers<'f>(NonNull<[Value]>, PhantomData<&'f mut [Value]>);

impl Registers<'_> {
    /// Borrows the value of one.
    #[inline(always)]
    pub fn get(&self, register: usize) -> View<'_> {
        // SAFETY: this is the one way to the values, and the collector only reads them.
        (unsafe { self.0.as_ref() })[register].view()
    }

    /// Moves the value out of one, leaving nil.
    #[inline(always)]
    pub fn take(&mut self, register: usize) -> Value {
        self.all()[register].take()
    }

    #[inline(always)]
    pub(crate) fn all(&mut self) -> &mut [Value] {
        // SAFETY: as in `get`; the collector cannot run during this borrow.
        unsafe { self.0.as_mut() }
    }
}

impl Vm {
    /// The innermost frame, or null. The interpreter links frames of its own through this.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn top_frame(&self) -> *const Frame {
        self.context.chain.frame.get()
    }

    /// The innermost frame, which stays linked while the state is borrowed.
    #[inline(always)]
    pub(crate) fn innermost_frame(&self) -> Option<Linked<'_>> {
        // SAFETY: a function returns only once it has the state back.
        unsafe { Linked::new(self.top_frame()) }
    }

    /// Makes `frame` the innermost.
    ///
    /// # Safety
    /// It and its parents, with their functions, sites and held values, stay valid while linked.
    #[inline(always)]
    pub unsafe fn set_top_frame(&self, frame: *const Frame) {
        self.context.chain.frame.set(frame);
    }

    /// Links `frame` until the guard is dropped.
    ///
    /// # Safety
    /// Its function and held values stay valid until then.
    #[inline(always)]
    unsafe fn link<'f>(&self, frame: &'f Frame) -> FrameGuard<'f> {
        frame.parent.set(self.context.chain.frame.replace(frame));
        FrameGuard { top: NonNull::from(&self.context.chain.frame), frame }
    }

    /// Links a frame for `function`, and gives its slots.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn enter<'f, const N: usize>(
        &self,
        storage: &'f mut Storage<N>,
        function: View<'f>,
    ) -> (FrameGuard<'f>, [Slot<'f>; N]) {
        let values = NonNull::from(&mut storage.values).cast::<Value>();
        let frame = storage
            .frame
            .write(Frame::new(function, ptr::slice_from_raw_parts(values.as_ptr(), N)));
        // Not `array::from_fn`, which rustc may put in another codegen unit, and then cannot inline.
        let (mut slots, mut index) = ([const { Slot(NonNull::dangling(), PhantomData) }; N], 0);
        while index < N {
            // SAFETY: it is in range.
            slots[index].0 = unsafe { values.add(index) };
            index += 1;
        }
        // SAFETY: the function and the values are borrowed for `'f`.
        (unsafe { self.link(frame) }, slots)
    }

    /// Runs `work` in a frame for `function`, whose registers are `values`.
    #[inline(always)]
    pub(crate) fn with_registers<T>(
        &mut self,
        function: View<'_>,
        values: &mut [Value],
        work: impl FnOnce(&mut Self, &FrameGuard<'_>, Registers<'_>) -> T,
    ) -> T {
        let values = NonNull::from(values);
        let frame = Frame::new(function, values.as_ptr());
        // SAFETY: both are borrowed for the whole call.
        let guard = unsafe { self.link(&frame) };
        work(self, &guard, Registers(values, PhantomData))
    }

    /// Runs `work` in a frame for `function` that holds `held`.
    #[inline(always)]
    pub(crate) fn in_frame<T>(
        &mut self,
        function: View<'_>,
        site: Option<&Site>,
        held: &[Value],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let frame = Frame::new(function, held);
        frame.site.set(site.map_or(ptr::null(), ptr::from_ref));
        // SAFETY: both are borrowed for the whole call.
        let _guard = unsafe { self.link(&frame) };
        work(self)
    }

    /// Runs `work`, with `held` visible to the collector should it yield.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn holding<T>(&mut self, held: &[Value], work: impl FnOnce(&mut Self) -> T) -> T {
        self.in_frame(View::NONE, None, held, work)
    }

    /// As [`holding`](Self::holding), but the innermost frame stays so.
    #[inline(always)]
    pub(crate) fn holding_under_top<T>(
        &mut self,
        held: &[Value],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        // SAFETY: a linked frame is valid, and this one outlives the call that its function makes.
        let Some(top) = (unsafe { self.top_frame().as_ref() }) else { return work(self) };
        let frame = Frame::new(View::NONE, held);
        frame.parent.set(top.parent.replace(&raw const frame));
        let _guard = FrameGuard { top: NonNull::from(&top.parent), frame: &frame };
        work(self)
    }

    /// Notes where the running Lua function is. Its frame is the innermost.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn note_site(&self, site: &Site) {
        if let (Dialect::Lua, Some(top)) = (site.dialect(), self.innermost_frame()) {
            top.frame().site.set(site);
        }
    }

    /// The handler of the innermost `xpcall`, or nil.
    pub(crate) fn error_handler(&self) -> View<'_> {
        // SAFETY: `with_error_handler` borrows it for as long as it is set.
        unsafe { View::from_bits(self.context.chain.handler.get()) }
    }

    /// Runs `work` with `handler`, which may be nil, as that of the innermost `xpcall`.
    #[inline(always)]
    pub(crate) fn with_error_handler<T>(
        &mut self,
        handler: View<'_>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.context.chain.handler.replace(handler.bits());
        self.restoring(work, |vm| vm.context.chain.handler.set(outer))
    }

    /// The running coroutine's innermost borrower, or null.
    #[inline(always)]
    pub fn borrower(&self) -> *const Borrower {
        self.context.chain.borrower.get()
    }

    /// Makes `borrower` the innermost.
    ///
    /// # Safety
    /// Whenever the state is borrowed mutably, the innermost borrower and those before it are
    /// valid, and their registers from `start` to `top` hold live values.
    #[inline(always)]
    pub unsafe fn set_borrower(&self, borrower: *const Borrower) {
        self.context.chain.borrower.set(borrower);
    }

    /// Makes the borrowers of the running coroutine own their values.
    #[inline(always)]
    pub(crate) fn count_borrowed(&mut self) {
        self.count_borrowed_from(self.borrower());
    }

    /// The same, for the coroutines that wait for it too.
    pub(crate) fn count_all_borrowed(&mut self) {
        self.count_borrowed();
        #[cfg(feature = "coroutines")]
        {
            let mut next = self.resumers.innermost.get();
            // SAFETY: a resumer is linked only while it waits.
            while let Some(resumer) = unsafe { next.as_ref() }
                && !resumer.is_counted.replace(true)
            {
                self.count_borrowed_from(resumer.borrower);
                next = resumer.outer;
            }
        }
    }

    /// Makes the innermost borrower of some coroutine, and those before it, own their values.
    #[inline]
    fn count_borrowed_from(&self, mut next: *const Borrower) {
        self.heap.reset_batch();
        // SAFETY: the promise of `set_borrower`; both callers borrow the state mutably.
        unsafe {
            while let Some(borrower) = next.as_ref().filter(|borrower| !borrower.is_counted()) {
                let start = borrower.start.get();
                let length = borrower.top.get().offset_from_unsigned(start);
                for value in std::slice::from_raw_parts(start, length) {
                    std::mem::forget(value.to_value());
                }
                borrower.frame.held.set(ptr::slice_from_raw_parts(start.cast(), length));
                next = borrower.previous;
            }
        }
    }

    /// Makes a counted borrower borrow again.
    ///
    /// # Safety
    /// Its registers are as they were when it was counted, and no borrower after it is counted.
    #[inline(never)]
    pub unsafe fn release_borrowed(&self, borrower: &Borrower) {
        let held = borrower.frame.held.replace(&[]);
        // What only these registers keep is queued now, yet is no reason for a safe point.
        self.heap.widen_batch(held.len());
        // SAFETY: `count_borrowed` took these references.
        unsafe { (*held).iter().for_each(|held| drop(Value::from_bits(held.view().bits()))) };
    }

    /// Keeps the interpreter's unused registers for its next run, and gives those kept before.
    ///
    /// # Safety
    /// Every caller keeps the same type here, so that none need check what it gets.
    #[inline(always)]
    pub unsafe fn swap_spare_registers(&self, spare: Option<Box<dyn Any>>) -> Option<Box<dyn Any>> {
        self.spare_registers.0.replace(spare)
    }

    /// Runs `work`, which runs another coroutine, with the borrowers of this one still in reach.
    /// Then runs `restore`, even after a panic.
    #[cfg(feature = "coroutines")]
    #[inline(always)]
    pub(super) fn as_resumer<T>(
        &mut self,
        work: impl FnOnce() -> T,
        restore: impl FnOnce(&mut Self),
    ) -> T {
        let (borrower, outer) = (self.borrower(), self.resumers.innermost.get());
        let resumer = Resumer { borrower, outer, is_counted: Cell::new(false) };
        self.resumers.innermost.set(&raw const resumer);
        let count = self.resumers.count.replace(self.resumers.count() + 1);
        self.restoring(
            #[inline(always)]
            |_| work(),
            #[inline(always)]
            |vm| {
                vm.resumers.innermost.set(resumer.outer);
                vm.resumers.count.set(count);
                restore(vm);
            },
        )
    }

    /// Runs `work`, during which nothing reads the stack of a coroutine that waits for this one.
    #[cfg(feature = "coroutines")]
    pub(super) fn without_resumers<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.count_all_borrowed();
        let innermost = self.resumers.innermost.replace(ptr::null());
        self.restoring(work, |vm| vm.resumers.innermost.set(innermost))
    }
}

/// The borrowers of a coroutine that waits for one that it resumed.
#[cfg(feature = "coroutines")]
struct Resumer {
    borrower: *const Borrower,
    /// The one that resumed it, or null. If this one is counted, so is that.
    outer: *const Resumer,
    is_counted: Cell<bool>,
}

/// The coroutines that wait for one that they resumed.
#[cfg(feature = "coroutines")]
#[derive(Default)]
pub(crate) struct Resumers {
    /// What resumed the running coroutine, or null.
    innermost: Cell<*const Resumer>,
    count: Cell<u32>,
}

#[cfg(feature = "coroutines")]
impl Resumers {
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.count.get()
    }
}

/// See [`Vm::swap_spare_registers`].
#[derive(Default)]
pub(crate) struct SpareRegisters(Cell<Option<Box<dyn Any>>>);

impl SpareRegisters {
    pub fn clear(&self) {
        self.0.take();
    }
}

/// Changes each pointer of a chain of frames that is in `old` to the same offset from `new`.
///
/// # Safety
/// Given a frame's old and new address, `readable` picks the one at which it is now.
#[cfg(feature = "coroutines")]
pub(super) unsafe fn redirect(
    innermost: &Cell<*const Frame>,
    old: std::ops::Range<usize>,
    new: usize,
    readable: fn(*const Frame, *const Frame) -> *const Frame,
) {
    fn moved<T>(pointer: *const T, old: &std::ops::Range<usize>, new: usize) -> *const T {
        match old.contains(&pointer.addr()) {
            true => ptr::with_exposed_provenance(pointer.addr() - old.start + new),
            false => pointer,
        }
    }
    let mut link = innermost;
    loop {
        let before = link.replace(moved(link.get(), &old, new));
        // SAFETY: the caller's promise.
        let Some(frame) = (unsafe { readable(before, link.get()).as_ref() }) else { return };
        frame
            .held
            .update(|held| ptr::slice_from_raw_parts(moved(held.cast(), &old, new), held.len()));
        link = &frame.parent;
    }
}
