//! Raising and catching errors. What was raised waits in the state, so `Result` stays in registers.

use crate::vm::Root;
use crate::{Site, Trace, Value, View, Vm};

/// How often a failing `xpcall` handler is given its own error.
const HANDLER_ATTEMPTS: usize = 20;

/// Says that a [`Failure`] waits in the state.
#[derive(Clone, Copy, Debug)]
pub struct Raised(pub(crate) ());

/// The result of anything that can raise an error.
pub type Result<T> = std::result::Result<T, Raised>;

/// Why a script stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// An operation failed, or `error` was called.
    Script,
    /// Calls nested too deeply.
    StackOverflow,
    /// An allocation failed.
    Memory,
    /// The step budget is spent.
    StepLimit,
    /// The host interrupted.
    Interrupted,
    /// Whatever read the output has gone.
    OutputClosed,
    /// `os.exit` was called with this status.
    Exit(i32),
    /// The coroutine is garbage, and is letting go of what it holds.
    Closing,
}

impl FailureKind {
    /// Whether `pcall` and `coroutine.resume` catch it.
    pub fn is_catchable(self) -> bool {
        matches!(self, Self::Script | Self::StackOverflow | Self::Memory)
    }
}

/// How far an error has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Its message lacks the position of the operation that failed.
    Unplaced,
    /// No `xpcall` handler has seen it.
    Placed,
    Handled,
}

/// An error on its way out.
pub struct Failure {
    /// Why it was raised.
    pub kind: FailureKind,
    /// What `pcall` would give.
    pub value: Value,
    /// The calls that it has left.
    pub trace: Trace,
    stage: Stage,
}

impl Failure {
    /// The traceback's lines, the innermost call first.
    pub fn traceback(&self) -> Vec<String> {
        // How deep an overflow gets depends on the back end and the build.
        self.trace.lines(self.kind != FailureKind::StackOverflow)
    }
}

impl Vm {
    fn fail(&self, kind: FailureKind, value: Value, stage: Stage) -> Raised {
        self.failure.replace(Some(Failure { kind, value, trace: Trace::default(), stage }));
        Raised(())
    }

    fn fail_with(&self, kind: FailureKind, message: &[u8], stage: Stage) -> Raised {
        self.string(message).map_or_else(|raised| raised, |value| self.fail(kind, value, stage))
    }

    /// Raises `value` as it is.
    #[cold]
    pub fn raise(&self, value: Value) -> Raised {
        self.fail(FailureKind::Script, value, Stage::Placed)
    }

    /// Raises `message` as it is.
    #[cold]
    pub fn raise_message(&self, message: &[u8]) -> Raised {
        self.fail_with(FailureKind::Script, message, Stage::Placed)
    }

    /// Raises the error of an operation. It gets the position of the site that it first passes.
    #[cold]
    pub fn runtime_error(&self, message: impl AsRef<[u8]>) -> Raised {
        self.fail_with(FailureKind::Script, message.as_ref(), Stage::Unplaced)
    }

    /// Raises the error of a Rust function, at the position of its caller.
    #[cold]
    pub fn library_error(&self, message: impl AsRef<[u8]>) -> Raised {
        self.error_at_level(1, message.as_ref())
    }

    /// Raises `message` at the position of the function at `level`, if that has one.
    #[cold]
    pub fn error_at_level(&self, level: usize, message: &[u8]) -> Raised {
        match self.placed(self.levels().nth(level).and_then(|level| level.site), message) {
            Ok(value) => self.raise(value),
            Err(raised) => raised,
        }
    }

    fn placed(&self, site: Option<&Site>, message: &[u8]) -> Result<Value> {
        let location = site.map(|site| site.location() + " ").unwrap_or_default();
        self.join(None, &[location.as_bytes(), message])
    }

    /// Raises an error that scripts cannot catch.
    #[cold]
    pub fn stop(&self, kind: FailureKind) -> Raised {
        let message = match kind {
            FailureKind::StepLimit => "step limit reached",
            FailureKind::Interrupted => "interrupted",
            FailureKind::OutputClosed => "the output was closed",
            FailureKind::Exit(_) => "the script called os.exit",
            _ => "the coroutine is being closed",
        };
        self.fail(kind, self.string(message.as_bytes()).unwrap_or_default(), Stage::Unplaced)
    }

    /// Raises `not enough memory`.
    #[cold]
    #[inline(never)]
    pub fn out_of_memory(&self) -> Raised {
        self.collect_soon();
        let message = self.root(Root::OutOfMemory).get(self).to_value();
        self.fail(FailureKind::Memory, message, Stage::Handled)
    }

    /// Turns a failed allocation into `not enough memory`.
    #[inline(always)]
    pub fn allocated<T>(&self, outcome: Option<T>) -> Result<T> {
        outcome.ok_or_else(|| self.out_of_memory())
    }

    /// Takes the error that was raised.
    #[cold]
    pub fn take_failure(&self, _: Raised) -> Failure {
        self.failure.take().unwrap_or_else(|| Failure {
            kind: FailureKind::Script,
            value: Value::NIL,
            trace: Trace::default(),
            stage: Stage::Handled,
        })
    }

    /// Raises an error that was taken, so that it goes on with its trace, and meets a new handler.
    #[cold]
    pub fn raise_again(&self, mut failure: Failure) -> Raised {
        if failure.kind != FailureKind::Memory {
            failure.stage = Stage::Placed;
        }
        self.failure.replace(Some(failure));
        Raised(())
    }

    pub(crate) fn amend_failure(&self, amend: impl FnOnce(&mut Failure)) {
        self.failure.borrow_mut().as_mut().map(amend);
    }

    /// Notes that the error leaves a script's function through `site`. Each function that it leaves
    /// does this once, while its frame is still linked.
    #[cold]
    #[inline(never)]
    pub fn unwind(&mut self, raised: Raised, site: &Site) -> Raised {
        self.note_site(site);
        self.place_and_handle(raised, Some(site));
        self.amend_failure(|failure| match crate::compiled::Inlining::of(site) {
            None => failure.trace.push_site(site),
            Some(inlining) => std::iter::once(inlining.original)
                .chain(inlining.calls.iter().map(|call| call.site))
                .for_each(|call| failure.trace.push_site(&site.prototype().sites()[call as usize])),
        });
        raised
    }

    /// As [`unwind`](Self::unwind), for a Rust function.
    #[cold]
    #[inline(never)]
    pub(crate) fn unwind_native(&mut self, raised: Raised, name: Option<&'static str>) -> Raised {
        self.place_and_handle(raised, None);
        self.amend_failure(|failure| failure.trace.push_native(name));
        raised
    }

    fn place_and_handle(&mut self, raised: Raised, site: Option<&Site>) {
        if self.failure.borrow().as_ref().is_none_or(|failure| failure.stage == Stage::Handled) {
            return;
        }
        let mut failure = self.take_failure(raised);
        if failure.stage == Stage::Unplaced
            && let Some(message) = failure.value.view().as_bytes()
            && let Ok(placed) = self.placed(site, message)
        {
            failure.value = placed;
        }
        if !self.error_handler().is_nil() && failure.kind.is_catchable() {
            let handler = [self.error_handler().to_value()];
            failure = self.holding(&handler, |vm| vm.handle(handler[0].view(), failure));
        }
        failure.stage = Stage::Handled;
        self.failure.replace(Some(failure));
    }

    fn handle(&mut self, handler: View<'_>, mut failure: Failure) -> Failure {
        let was_handling = self.limits.is_handling_error.replace(true);
        let attempt = |vm: &mut Self| {
            for _ in 0..HANDLER_ATTEMPTS {
                match vm.call_one(handler, &[failure.value.view()]) {
                    Ok(value) => return Failure { value, ..failure },
                    Err(raised) => failure = vm.take_failure(raised),
                }
                if !failure.kind.is_catchable() {
                    return failure;
                }
            }
            vm.take_failure(vm.raise_message(b"error in error handling"))
        };
        self.restoring(
            |vm| vm.with_error_handler(View::NIL, attempt),
            |vm| vm.limits.is_handling_error.set(was_handling),
        )
    }

    /// Whether an `xpcall` handler is running, which may need room to report a stack overflow.
    pub fn is_handling_error(&self) -> bool {
        self.limits.is_handling_error.get()
    }

    /// Runs `work` as `pcall` does, or as `xpcall` if `handler` is not nil. The inner result has
    /// the error that was caught; the outer one, an error that cannot be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn protected<T>(
        &mut self,
        handler: View<'_>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<std::result::Result<T, Failure>> {
        let outcome = self.with_error_handler(
            handler,
            #[inline(always)]
            |vm| work(vm).inspect_err(|&raised| vm.place_and_handle(raised, None)),
        );
        match outcome {
            Ok(result) => Ok(Ok(result)),
            Err(raised) => self.catch(raised).map(Err),
        }
    }

    /// Takes the error that was raised, if scripts may catch it.
    #[cold]
    pub(crate) fn catch(&self, raised: Raised) -> Result<Failure> {
        let failure = self.take_failure(raised);
        if failure.kind.is_catchable() { Ok(failure) } else { Err(self.raise_again(failure)) }
    }
}
