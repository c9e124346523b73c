//! Frames: the records through which a callee sees its callers, and the collector sees what a
//! suspended coroutine holds.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use crate::compiled::Inlining;
use crate::{Dialect, Site, SiteKind, Value, View, Vm};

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

/// One level of the call stack.
#[derive(Clone, Copy)]
pub struct Level<'v> {
    /// The function; nil for mini-lua code and for a tail call.
    pub function: View<'v>,
    /// Where it is; `None` for a Rust function and for a tail call.
    pub site: Option<&'v Site>,
}

impl Level<'_> {
    /// Whether it stands for a function that ended in a tail call.
    pub fn is_tail_call(&self) -> bool {
        self.function.is_nil() && self.site.is_none()
    }
}

impl Vm {
    /// The innermost frame, or null. The interpreter links frames of its own through this.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn top_frame(&self) -> *const Frame {
        self.context.frame.get()
    }

    /// Makes `frame` the innermost.
    ///
    /// # Safety
    /// It and its parents, with their functions, sites and held values, stay valid while linked.
    #[inline(always)]
    pub unsafe fn set_top_frame(&self, frame: *const Frame) {
        self.context.frame.set(frame);
    }

    /// Links `frame` until the guard is dropped.
    ///
    /// # Safety
    /// Its function and held values stay valid until then.
    #[inline(always)]
    pub unsafe fn link<'f>(&self, frame: &'f Frame) -> FrameGuard<'f> {
        frame.parent.set(self.context.frame.replace(frame));
        FrameGuard { top: NonNull::from(&self.context.frame), frame }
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
        work: impl FnOnce(&mut Self, &Frame, Registers<'_>) -> T,
    ) -> T {
        let values = NonNull::from(values);
        let frame = Frame::new(function, values.as_ptr());
        // SAFETY: both are borrowed for the whole call.
        let _guard = unsafe { self.link(&frame) };
        work(self, &frame, Registers(values, PhantomData))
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
        // SAFETY: a linked frame is valid. The site's unit lives while its function runs.
        if let (Dialect::Lua, Some(frame)) = (site.dialect(), unsafe { self.top_frame().as_ref() })
        {
            frame.site.set(site);
        }
    }

    /// The call stack: level 0 is the running function, 1 its caller, and so on.
    pub fn levels(&self) -> impl Iterator<Item = Level<'_>> {
        // SAFETY: these frames stay linked while the state is borrowed.
        unsafe { levels_from(self.top_frame()) }
    }
}

/// # Safety
/// `top` is null, or it and its parents stay valid for `'v`.
pub(crate) unsafe fn frames_from<'v>(top: *const Frame) -> impl Iterator<Item = &'v Frame> {
    // SAFETY: the caller's promise.
    unsafe { std::iter::successors(top.as_ref(), |frame| frame.parent.get().as_ref()) }
}

/// # Safety
/// As for `frames_from`.
pub(crate) unsafe fn levels_from<'v>(top: *const Frame) -> impl Iterator<Item = Level<'v>> {
    let mut callee_is_script = false;
    // SAFETY: the caller's promise, and a valid frame's function and site are alive.
    let frames = unsafe {
        let pointers = std::iter::once(top).chain(frames_from(top).map(|frame| frame.parent.get()));
        pointers.zip(frames_from(top)).flat_map(|(pointer, frame)| {
            let (function, site) =
                (View::from_bits(frame.function.get()), frame.site.get().as_ref());
            let inlining = site.filter(|_| function.as_closure().is_some()).and_then(Inlining::of);
            let calls = inlining.map_or(&[][..], |inlining| &inlining.calls);
            let count = match function.is(View::MANY) {
                true => (*pointer.cast::<TailCalls>()).count.get().into(),
                false => calls.len() + 1,
            };
            (0..count).map(move |depth| {
                if function.is(View::MANY) {
                    return (View::TAIL, None);
                }
                let held = |slot| (&*frame.held.get()).get(slot).map_or(View::NIL, Value::view);
                let caller = depth.checked_sub(1).map(|inner: usize| calls[inner].site as usize);
                (
                    calls.get(depth).map_or(function, |call| held(call.slot as usize)),
                    site.map(|site| caller.map_or(site, |call| &site.prototype().sites()[call])),
                )
            })
        })
    };
    frames.filter(|(function, _)| !function.is(View::NONE)).map(move |(function, site)| {
        let is_tail = function.is(View::TAIL)
            || callee_is_script && site.is_some_and(|site| site.kind() == SiteKind::TailCall);
        callee_is_script = is_tail || site.is_some();
        if is_tail { Level { function: View::NIL, site: None } } else { Level { function, site } }
    })
}
