//! All of the assembly: instructions that Rust has no safe way to ask for. Each is used only where the
//! processor is known to have it, and all but the switch of stacks touch only registers.

#[cfg(target_arch = "x86_64")]
static HAS_ROUNDING: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

pub(crate) fn detect_processor() {
    #[cfg(target_arch = "x86_64")]
    HAS_ROUNDING.store(is_x86_feature_detected!("sse4.1"), std::sync::atomic::Ordering::Relaxed);
}

/// Cuts toward zero. Out of range it gives some number far from zero, and for NaN any number:
/// `as` saturates instead, which costs four more instructions on x86-64.
#[inline(always)]
pub fn truncate(number: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2.
    return unsafe { std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(number)) };
    #[cfg(not(target_arch = "x86_64"))]
    return number as i64;
}

/// `f64::floor`, if the processor can do it without a call into the C library.
#[inline(always)]
pub fn hit_floor(number: f64) -> Option<f64> {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "sse4.1")))]
    {
        if !HAS_ROUNDING.load(std::sync::atomic::Ordering::Relaxed) {
            crate::cold_path();
            return None;
        }
        let mut rounded = number;
        // SAFETY: the processor has the instruction, and it changes only this register.
        unsafe {
            std::arch::asm!("roundsd {0}, {0}, 9", inout(xmm_reg) rounded, options(nomem, nostack, preserves_flags));
        }
        Some(rounded)
    }
    #[cfg(not(all(target_arch = "x86_64", not(target_feature = "sse4.1"))))]
    Some(number.floor())
}

/// The stack pointer, with no slot in the caller's frame. Where it cannot be read, this is zero.
#[inline(always)]
pub fn stack_pointer() -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: this only copies a register.
    unsafe {
        let pointer;
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        pointer
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    0
}

#[cfg(all(
    feature = "coroutines",
    target_arch = "x86_64",
    target_os = "linux",
    target_pointer_width = "64"
))]
pub(crate) mod stack_switch {
    //! Stack switching for Linux on x86-64, with the part of `corosensei`'s interface that scripts use.
    //!
    //! A switch here is a jump, made in line. `corosensei` calls and returns instead, which puts the
    //! processor's prediction of returns out of step whenever a coroutine yields from a new depth.
    //!
    //! Each side leaves the address to go on at on top of its own stack, and hands the other side its
    //! stack pointer and the address of a message. The receiver moves the message out at once.

    use std::arch::asm;
    use std::cell::Cell;
    use std::marker::PhantomData;
    use std::mem::ManuallyDrop;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
    use std::{ptr, thread};

    use corosensei::CoroutineResult;
    use corosensei::stack::Stack;

    /// The stack pointer of a coroutine that has ended.
    const ENDED: usize = 0;

    /// Goes on with the side whose stack pointer is `target`. Once a side switches back, gives its
    /// message and its stack pointer.
    ///
    /// # Safety
    /// That side waits in a switch or has yet to start, and takes a `T`.
    #[inline(always)]
    unsafe fn switch<T>(target: usize, message: T) -> (*const (), usize) {
        let message = ManuallyDrop::new(message);
        let (reply, other);
        // SAFETY: the caller's promise. Rust saves every register but the two that are pushed.
        unsafe {
            asm!(
                "push rbp",
                "push rbx",
                "lea rax, [rip + 2f]",
                "push rax",
                "mov rsi, rsp",
                "mov rsp, rdx",
                "pop rax",
                "jmp rax",
                "2:",
                "pop rbx",
                "pop rbp",
                inlateout("rdi") (&raw const message).cast::<()>() => reply,
                in("rdx") target,
                lateout("rsi") other,
                lateout("r12") _, lateout("r13") _, lateout("r14") _, lateout("r15") _,
                clobber_abi("sysv64"),
            );
        }
        (reply, other)
    }

    /// What a running coroutine suspends itself with. It holds the stack pointer of its resumer.
    pub struct Yielder<Input, Yield>(Cell<usize>, PhantomData<fn(Yield) -> Input>);

    impl<Input, Yield> Yielder<Input, Yield> {
        #[inline(always)]
        pub fn suspend(&self, value: Yield) -> Input {
            // SAFETY: only the running coroutine has its yielder, and `resume` sends an `Input`.
            unsafe {
                let (input, resumer) = switch(self.0.get(), value);
                self.0.set(resumer);
                input.cast::<Input>().read()
            }
        }
    }

    /// What lies at the top of a new stack, lowest address first.
    #[repr(C, align(16))]
    struct Launch<Body> {
        entry: *const (),
        /// The entry seems to have been called from here, which ends a backtrace.
        return_address: usize,
        body: Body,
    }

    /// The outermost frame of every coroutine. A panic cannot unwind past it, so it is sent on.
    unsafe extern "sysv64" fn enter<Input, Yield, Return, Body>(
        input: *const Input,
        resumer: usize,
        launch: *const Launch<Body>,
    ) -> !
    where
        Body: FnOnce(&Yielder<Input, Yield>, Input) -> Return + Copy,
    {
        let yielder = Yielder(Cell::new(resumer), PhantomData);
        // SAFETY: the first switch leaves these three in the registers of the arguments.
        let (input, body) = unsafe { (input.read(), (*launch).body) };
        let outcome = ManuallyDrop::new(catch_unwind(AssertUnwindSafe(|| body(&yielder, input))));
        // SAFETY: the resumer waits in a switch, and takes this type with `ENDED`.
        unsafe {
            asm!(
                "mov rsp, rdx",
                "pop rax",
                "jmp rax",
                in("rdi") &raw const outcome,
                in("rsi") ENDED,
                in("rdx") yielder.0.get(),
                options(noreturn),
            )
        }
    }

    /// A body and its stack. Dropping one that is suspended leaks what its frames own.
    pub struct Coroutine<Input, Yield, Return, S> {
        stack_pointer: usize,
        _stack: S,
        messages: PhantomData<fn(Input) -> CoroutineResult<Yield, Return>>,
    }

    impl<Input, Yield, Return, S: Stack> Coroutine<Input, Yield, Return, S> {
        pub fn with_stack<Body>(stack: S, body: Body) -> Self
        where
            Body: FnOnce(&Yielder<Input, Yield>, Input) -> Return + Copy + 'static,
        {
            const { assert!(size_of::<Body>() <= 64 && align_of::<Body>() <= 16) };
            let stack_pointer = stack.base().get() - size_of::<Launch<Body>>();
            let entry = enter::<Input, Yield, Return, Body> as *const ();
            let launch = ptr::with_exposed_provenance_mut::<Launch<Body>>(stack_pointer);
            // SAFETY: a stack's base is aligned, with at least a page under it.
            unsafe { launch.write(Launch { entry, return_address: 0, body }) };
            Self { stack_pointer, _stack: stack, messages: PhantomData }
        }

        #[inline(always)]
        pub fn resume(&mut self, input: Input) -> CoroutineResult<Yield, Return> {
            assert!(self.stack_pointer != ENDED);
            // SAFETY: it waits, and `&mut self` keeps anything else from resuming it.
            unsafe {
                let reply;
                (reply, self.stack_pointer) = switch(self.stack_pointer, input);
                if self.stack_pointer != ENDED {
                    return CoroutineResult::Yield(reply.cast::<Yield>().read());
                }
                let outcome = reply.cast::<thread::Result<Return>>().read();
                CoroutineResult::Return(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
            }
        }

        /// Ends it where it is.
        ///
        /// # Safety
        /// Nothing points into its frames, which are never dropped.
        pub unsafe fn force_reset(&mut self) {
            self.stack_pointer = ENDED;
        }

        /// The lowest address in use while it is suspended.
        pub fn stack_pointer(&self) -> usize {
            self.stack_pointer
        }
    }
}
