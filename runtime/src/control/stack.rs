//! Keeping the machine stack from overflowing: a check before each call, and a switch to a new
//! segment when it fails.

use std::mem::MaybeUninit;

use super::CAN_SWITCH_STACKS;
use crate::{FailureKind, Raised, Result, Vm};

/// The room below the limit. Whatever runs between two checks must fit in it. A large segment can
/// spare an eighth of itself instead, for functions with thousands of locals.
#[cfg(feature = "coroutines")]
pub(super) const RED_ZONE: usize = if cfg!(debug_assertions) { 128 << 10 } else { 64 << 10 };
/// How much of the host's own stack, whose size is unknown, is used above the red zone.
const HOST_ALLOWANCE: usize = match (CAN_SWITCH_STACKS, cfg!(debug_assertions)) {
    (true, true) => 0,
    (true, false) => 32 << 10,
    (false, _) if IS_WASM => 384 << 10,
    (false, _) => 1 << 20,
};
const IS_WASM: bool = cfg!(target_family = "wasm");
/// Rust puts WebAssembly's stack of 1 MB at address zero. This much at its end is the red zone.
const LOWEST_LIMIT: usize = 384 << 10;
/// WebAssembly keeps most of a frame on the engine's own stack, which cannot be measured and may be
/// only 500 KB. So each frame that checks takes this much of the other stack, which then runs out first.
const BALLAST: usize = match (IS_WASM, cfg!(debug_assertions)) {
    (true, true) => 768,
    (true, false) => 512,
    (false, _) => 1,
};
/// How far tail calls may pile up as plain calls, which are faster.
const TAIL_ALLOWANCE: usize = 128 << 10;

/// The addresses below which the running stack is too low for each purpose.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct StackLimits {
    call: usize,
    tail: usize,
    host: usize,
    /// How many large segments lie under this stack, itself included.
    segments: usize,
}

impl StackLimits {
    #[inline(always)]
    fn between(top: usize, call: usize) -> Self {
        let tail = top.saturating_sub(TAIL_ALLOWANCE).max(call + (8 << 10));
        Self { call, tail, host: call, ..Self::default() }
    }

    /// For a stack of which nothing is known: any call leaves it. With only one stack, the limits hold.
    #[cfg(feature = "coroutines")]
    pub(crate) fn exhausted(self) -> Self {
        if !CAN_SWITCH_STACKS {
            return self;
        }
        Self { call: usize::MAX, tail: usize::MAX, host: usize::MAX, ..self }
    }

    /// The limits on a new stack of `size` bytes under `top`.
    #[cfg(feature = "coroutines")]
    pub(super) fn on(self, top: usize, size: usize) -> Self {
        /// The least stack that the host's code is called with.
        const HOST_NEED: usize = 512 << 10;
        let bottom = top - size;
        Self {
            host: bottom + HOST_NEED,
            segments: self.segments,
            ..Self::between(
                top,
                bottom + RED_ZONE.max(size.min(super::segment::Segment::Large.size()) / 8),
            )
        }
    }
}

/// More than the frame of a compiled function with this many temporaries takes. With optimisation,
/// most of them share their room.
#[inline(always)]
pub const fn frame_bytes(temporaries: usize) -> usize {
    temporaries * if cfg!(debug_assertions) { 32 } else { 2 }
}

/// In WebAssembly, adds ballast to the caller's frame for the values that it keeps across a call.
#[inline(always)]
pub fn weigh_frame<const VALUES: usize>() {
    if IS_WASM {
        let ballast = MaybeUninit::<[[u8; 32]; VALUES]>::uninit();
        std::hint::black_box(ballast.as_ptr());
    }
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = MaybeUninit::<[u8; BALLAST]>::uninit();
    marker.as_ptr().addr()
}

impl Vm {
    #[inline(always)]
    pub(crate) fn start_on_host_stack(&self) {
        let top = stack_pointer();
        let limit = top.saturating_sub(HOST_ALLOWANCE);
        self.context
            .stack
            .set(StackLimits::between(top, if IS_WASM { limit.max(LOWEST_LIMIT) } else { limit }));
    }

    /// Whether a call must go through [`on_large_stack`](Self::on_large_stack).
    #[inline(always)]
    pub fn is_stack_low(&self) -> bool {
        stack_pointer() < self.context.stack.get().call
    }

    /// Whether the stack would be low in a compiled function with this many temporaries.
    #[inline(always)]
    pub fn lacks_room_for(&self, temporaries: usize) -> bool {
        stack_pointer().saturating_sub(frame_bytes(temporaries)) < self.context.stack.get().call
    }

    /// Whether a tail call may still be made as a plain call.
    #[inline(always)]
    pub fn can_nest_tail_call(&self) -> bool {
        stack_pointer() >= self.context.stack.get().tail
    }

    /// Runs `work` here, or [on a large stack](Self::on_large_stack) if this one is low.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with_room<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.is_stack_low() { self.on_large_stack(work) } else { work(self) }
    }

    /// As [`with_room`](Self::with_room), for work whose frames take up to `bytes`, however many that
    /// is. The frames must be made inside `work`, and not be inlined into its caller.
    #[inline(always)]
    pub fn with_room_for<T>(
        &mut self,
        bytes: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let limits = self.context.stack.get();
        match stack_pointer().saturating_sub(bytes) < limits.call.max(limits.host) {
            true => self.on_stack_with(bytes, work),
            false => work(self),
        }
    }

    /// Whether there is as much stack as the host's code may expect.
    #[inline(always)]
    pub fn has_host_stack(&self) -> bool {
        stack_pointer() >= self.context.stack.get().host
    }

    /// Runs `work` with as much stack as the host's code may expect.
    #[inline(always)]
    pub fn with_host_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if stack_pointer() < self.context.stack.get().host {
            self.on_large_stack(work)
        } else {
            work(self)
        }
    }

    /// Runs `work` on a fresh stack of 2 MB or more, or fails with `stack overflow`. Without
    /// stack switching it runs in place, unless the stack is low.
    #[inline(always)]
    pub fn on_large_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.on_stack_with(0, work)
    }

    /// As `on_large_stack`, with `extra` bytes of room beyond the usual.
    #[cold]
    #[inline(never)]
    fn on_stack_with<T>(
        &mut self,
        extra: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (mut work, mut result) = (Some(work), Err(Raised(())));
        self.switch_stack(extra, &mut |vm| {
            if let Some(work) = work.take() {
                result = work(vm);
            }
        })?;
        result
    }

    /// Raises `stack overflow`.
    #[cold]
    pub fn stack_overflow(&self) -> Raised {
        let raised = self.runtime_error("stack overflow");
        self.amend_failure(|failure| failure.kind = FailureKind::StackOverflow);
        raised
    }

    fn switch_stack(&mut self, extra: usize, work: &mut dyn FnMut(&mut Self)) -> Result<()> {
        #[cfg(feature = "coroutines")]
        if CAN_SWITCH_STACKS {
            return self.switch_to_segment(extra, work);
        }
        if stack_pointer().saturating_sub(extra) < self.context.stack.get().call {
            return self.in_red_zone(extra, work);
        }
        work(self);
        Ok(())
    }

    /// Where there is only one stack, an error handler gets a little more, to report the overflow.
    fn in_red_zone(&mut self, extra: usize, work: &mut dyn FnMut(&mut Self)) -> Result<()> {
        const GRACE: usize = 32 << 10;
        let outer = self.context.stack.get();
        if outer.segments > 0 || !self.limits.is_handling_error.get() || extra > GRACE {
            return Err(self.stack_overflow());
        }
        let call = outer.call.saturating_sub(GRACE);
        self.context.stack.set(StackLimits { call, host: call, segments: 1, ..outer });
        self.restoring(work, |vm| vm.context.stack.set(outer));
        Ok(())
    }

    #[cfg(feature = "coroutines")]
    fn switch_to_segment(&mut self, extra: usize, work: &mut dyn FnMut(&mut Self)) -> Result<()> {
        use super::segment::Segment;
        use super::switching::stack::Stack;
        /// Enough for 100,000 levels of large frames, which are far larger in a debug build.
        const MOST_SEGMENTS: usize = if cfg!(debug_assertions) { 192 } else { 128 };
        /// Running a chunk and calling the host use these, and so they count toward no limit.
        const FREE_SEGMENTS: usize = 3;
        /// Any number of coroutines can wait in one, so under a memory limit they share these.
        const FREE_IN_COROUTINES: u32 = 2;

        let outer = self.context.stack.get();
        // An error handler may need a little more, to report the overflow.
        if outer.segments >= MOST_SEGMENTS + 2 * usize::from(self.limits.is_handling_error.get()) {
            return Err(self.stack_overflow());
        }
        let in_coroutine = u32::from(self.is_in_coroutine());
        let held = &self.limits.segments_in_coroutines;
        let is_rationed =
            in_coroutine > 0 && held.get() >= FREE_IN_COROUTINES && self.heap.is_limited();
        let is_free = outer.segments < FREE_SEGMENTS && !is_rationed;
        let segment =
            if extra <= Segment::Large.size() / 2 { Segment::Large } else { Segment::Huge(extra) };
        let charge = segment.size() - if is_free { Segment::Large.size() } else { 0 };
        // The heap does not see a free segment, so it would not notice them use the system up.
        if in_coroutine > 0 && held.get() % 8 == 7 {
            self.allocated(crate::heap::system_has_room(0).then_some(()))?;
        }
        let mut stack = self.allocated(segment.take())?;
        if charge > 0 {
            self.allocated(self.heap.charge(charge))?;
        }
        let top = stack.base().get();
        let inner = StackLimits { segments: outer.segments + 1, ..outer.on(top, segment.size()) };
        self.context.stack.set(inner);
        held.update(|held| held + in_coroutine);
        let floor = self.running_thread().map_or(0, crate::Thread::leave_stack);
        self.restoring(
            |vm| crate::control::switching::on_stack(&mut stack, || work(vm)),
            |vm| {
                vm.context.stack.set(outer);
                vm.running_thread().inspect(|thread| thread.return_to_stack(floor));
                vm.limits.segments_in_coroutines.update(|held| held - in_coroutine);
                vm.heap.refund(charge);
            },
        );
        segment.give_back(stack);
        Ok(())
    }
}
