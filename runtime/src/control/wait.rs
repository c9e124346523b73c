//! Suspending a script as far out as the host, which is how it awaits a future or is preempted.
//!
//! A wait is a yield that scripts do not see. A script's `coroutine.resume` that meets one waits
//! too, and resumes its coroutine again when it is woken. It never crosses the host's own code.

use std::cell::Cell;

use crate::{Closure, Result, Resumed, Thread, View, Vm};

/// Why a coroutine has suspended itself with no `yield`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// It cannot go on until the host wakes it.
    Required,
    /// It could go on, and does where nothing can wake it.
    Optional,
    /// It was resumed by something other than what it is waiting in.
    Undisturbed,
}

#[derive(Default)]
pub(crate) struct Waits {
    /// Set from when a coroutine suspends itself until its resumer has looked.
    signal: Cell<Option<Wait>>,
    /// The address of the coroutine that is being woken.
    waking: Cell<usize>,
}

impl Vm {
    /// Suspends the script until the host resumes it. The running function is not looked at, so it
    /// must borrow nothing that could go meanwhile.
    pub fn wait(&mut self, reason: Wait) -> Result<()> {
        let is_of_host =
            |function: View<'_>| function.as_closure().is_some_and(Closure::is_of_host);
        let can_wait = self.can_yield() && !self.levels().any(|level| is_of_host(level.function));
        match reason {
            Wait::Optional if !can_wait => return Ok(()),
            _ if !can_wait => {
                return Err(self.runtime_error(
                    "attempt to wait for an async function outside an async call, or across a \
                     Rust function",
                ));
            }
            _ => {}
        }
        let own_address = self.running_thread().map_or(0, |thread| thread.view().address());
        let mut signal = reason;
        loop {
            self.waits.signal.set(Some(signal));
            let arguments = self.suspend(&[]);
            self.waits.signal.set(None);
            self.first(arguments?);
            if self.waits.waking.replace(0) == own_address {
                return Ok(());
            }
            signal = Wait::Undisturbed;
        }
    }

    /// [`resume`](Self::resume) for the host. It also gives why the coroutine is waiting, if it is.
    #[inline]
    pub fn resume_or_wake(
        &mut self,
        thread: &Thread,
        arguments: &[View<'_>],
    ) -> Result<(Resumed, Option<Wait>)> {
        self.waits.waking.set(thread.view().address());
        let resumed = self.resume(thread, arguments);
        self.waits.waking.set(0);
        Ok((resumed?, self.waits.signal.take()))
    }

    /// [`resume`](Self::resume) for a script.
    #[cfg(feature = "lua51")]
    #[inline(always)]
    pub(crate) fn resume_for_script(
        &mut self,
        thread: &Thread,
        arguments: &[View<'_>],
    ) -> Result<Resumed> {
        let resumed = self.resume(thread, arguments);
        if self.waits.signal.get().is_some() { self.wait_with(thread) } else { resumed }
    }

    #[cfg(feature = "lua51")]
    #[cold]
    #[inline(never)]
    fn wait_with(&mut self, thread: &Thread) -> Result<Resumed> {
        let mut signal = self.waits.signal.take();
        while let Some(reason @ (Wait::Required | Wait::Optional)) = signal {
            // Nothing else can wake it, so it ends with its resumer.
            self.wait(reason).inspect_err(|_| self.close_thread(thread.view()))?;
            match self.resume_or_wake(thread, &[])? {
                (resumed, None) => return Ok(resumed),
                (_, again) => signal = again,
            }
        }
        Ok(Resumed::Refused(&"cannot resume waiting coroutine"))
    }
}
