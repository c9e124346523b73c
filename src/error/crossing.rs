//! Errors that cross between scripts and Rust, in either direction and any number of times.
//!
//! A script sees a host's error as a string, like any other. The state remembers the last few that
//! it raised so, and knows one by its text when it comes out again.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};

use mua_runtime::{self as runtime, Failure, FailureKind, Raised, View};

use super::Location;
use super::conversion::describe;
use crate::state::inside::Inside;
use crate::{Error, ErrorKind, ErrorVariant, Lua, Value};

/// How many of the host's errors a script can hold at once, and still raise again as they were.
const REMEMBERED: usize = 32;
/// How many lines are kept from each end of a traceback that passes through callbacks.
const KEPT_LINES: usize = 20;
/// How many bytes of messages are remembered beside the newest. No limit counts the host's copies.
const REMEMBERED_BYTES: usize = 1 << 20;
/// How much of a message is kept when the memory limit has no room for the host's copies of it.
const KEPT_BYTES: usize = 16 << 10;
/// How much the copies of a message can take, for each of its bytes.
const COPIES: usize = 8;

/// The script's side of an error.
#[derive(Clone)]
pub(super) struct Origin {
    state: usize,
    kind: FailureKind,
    thrown: Thrown,
}

#[derive(Clone)]
enum Thrown {
    Text(Arc<[u8]>),
    /// Its address is a key of [`Crossings::thrown`].
    Key(Arc<()>),
}

/// What a state keeps of the errors that have entered or left it.
pub(crate) struct Crossings {
    state: usize,
    /// The errors of callbacks, the newest last, each with the value that the script got.
    raised: RefCell<VecDeque<(runtime::Value, Error)>>,
    /// The values other than strings that errors in the host's hands stand for.
    thrown: RefCell<BTreeMap<usize, (Weak<()>, runtime::Value)>>,
    /// How many of those were in use when that was last looked at.
    in_use: Cell<usize>,
}

impl Crossings {
    pub fn new() -> Self {
        static STATES: AtomicUsize = AtomicUsize::new(0);
        let (raised, thrown, in_use) = Default::default();
        Self { state: STATES.fetch_add(1, Ordering::Relaxed), raised, thrown, in_use }
    }

    /// Lets go of the values whose errors were dropped.
    pub fn release_unused(&self) {
        let mut thrown = self.thrown.borrow_mut();
        thrown.retain(|_, (key, _)| key.strong_count() > 0);
        self.in_use.set(thrown.len());
    }

    fn keep(&self, value: View<'_>) -> Thrown {
        if let Some(text) = value.as_bytes() {
            return Thrown::Text(text.into());
        }
        if self.thrown.borrow().len() > 2 * self.in_use.get() {
            self.release_unused();
        }
        let key = Arc::new(());
        let entry = (Arc::downgrade(&key), value.to_value());
        self.thrown.borrow_mut().insert(Arc::as_ptr(&key).addr(), entry);
        Thrown::Key(key)
    }

    fn remember(&self, value: runtime::Value, error: Error) {
        let mut raised = self.raised.borrow_mut();
        raised.push_back((value, error));
        let mut bytes = 0;
        let kept = raised.iter().rev().take(REMEMBERED).skip(1).take_while(|(_, error)| {
            bytes += error.message().len();
            bytes <= REMEMBERED_BYTES
        });
        let excess = raised.len() - 1 - kept.count();
        let forgotten: Vec<_> = raised.drain(..excess).collect();
        // It may hold the user's error, whose `Drop` must not find the list borrowed.
        drop(raised);
        drop(forgotten);
    }

    /// The host's error that `value` is. `error` and `coroutine.wrap` may have put positions first.
    fn recall(&self, value: View<'_>) -> Option<Error> {
        let is_same = |known: View<'_>| match (value.as_bytes(), known.as_bytes()) {
            (Some(text), Some(known)) => text.strip_suffix(known).is_some_and(is_position),
            _ => value.is(known),
        };
        let mut raised = self.raised.borrow_mut();
        let index = raised.iter().rposition(|(known, _)| is_same(known.view()))?;
        raised.remove(index).map(|(_, error)| error)
    }
}

/// Whether `text` is empty, or ends as `file:12: ` does.
fn is_position(text: &[u8]) -> bool {
    matches!(text, [] | [.., b'0'..=b'9', b':', b' '])
}

/// The file and the line in a line of a traceback.
fn location_of(call: &str) -> Option<(&str, u32)> {
    call.match_indices(": in ").find_map(|(end, _)| {
        let (file, line) = call[..end].rsplit_once(':')?;
        Some((file, line.parse().ok()?))
    })
}

fn kind_of(kind: FailureKind) -> ErrorKind {
    match kind {
        FailureKind::Script => ErrorKind::Runtime,
        FailureKind::StackOverflow => ErrorKind::StackOverflow,
        FailureKind::Memory => ErrorKind::Memory,
        FailureKind::StepLimit => ErrorKind::StepLimit,
        FailureKind::Interrupted => ErrorKind::Interrupted,
        FailureKind::OutputClosed => ErrorKind::OutputClosed,
        FailureKind::Exit(status) => ErrorKind::Exit(status),
        FailureKind::Closing => ErrorKind::Closed,
    }
}

impl Error {
    /// What the script threw, such as the table in `error({ code = 404 })`. It is `None` if no script
    /// threw the error, or if it was not a string and `lua` is not the state that it came from.
    pub fn thrown(&self, lua: &Lua) -> Option<Value> {
        let value = lua.enter(|inside| Ok(inside.thrown(self))).ok()??;
        Some(Value::from_view(value.view(), lua))
    }

    /// Moves the position at the start of the message to the location. A message has a position only
    /// if it names a call of the traceback; without one, the location is the innermost call's.
    fn locate(&mut self) {
        let details = &mut *self.0;
        let calls = || details.traceback.iter().filter_map(|call| location_of(call));
        let named = calls().find_map(|(file, line)| {
            let position = format!("{file}:{line}: ");
            details.message.starts_with(&position).then_some((file, line, position.len()))
        });
        let innermost = || calls().next().map(|(file, line)| (file, line, 0));
        if let Some((file, line, length)) = named.or_else(innermost) {
            let is_shown = length > 0;
            details.location = Some(Location { file: file.into(), line, column: None, is_shown });
            details.message.drain(..length);
        }
    }

    /// Notes the name of the callback that is returning it, for the traceback.
    #[cold]
    #[inline(never)]
    pub(crate) fn in_callback(mut self, name: Option<&str>) -> Self {
        self.0.callback = name.map(Box::from);
        self
    }

    /// Notes that it does not come from a function that a script called.
    pub(crate) fn standing_alone(mut self) -> Self {
        self.0.stands_alone = true;
        self
    }

    /// Takes over what the script could not carry of `inner`, the error that a callback returned.
    fn continue_from(&mut self, inner: Self, trace: &runtime::Trace) {
        let cause = inner.as_cause();
        let (details, inner) = (&mut *self.0, *inner.0);
        (details.kind, details.cause) = (inner.kind, inner.cause);
        // If the script caught it and raised it again, the traceback starts there instead.
        if trace.starts_in_host_function() {
            details.traceback.splice(..0, inner.traceback);
            let length = details.traceback.len();
            if length > 2 * KEPT_LINES + 1 {
                details.traceback.splice(KEPT_LINES..length - KEPT_LINES, ["...".into()]);
            }
        }
        let traceback = details.traceback.join("\n");
        details.variant = Some(match inner.stands_alone {
            true => cause,
            false => Arc::new(ErrorVariant::CallbackError { traceback, cause }),
        });
    }

    /// Makes a script that catches it again see its new message. A thrown table stays as it is.
    pub(super) fn reword_thrown(&mut self) {
        let headline = self.headline();
        if let Some(Origin { thrown: Thrown::Text(text), .. }) = &mut self.0.origin {
            *text = headline.as_bytes().into();
        }
    }
}

impl Inside<'_> {
    /// The host's form of a script's error.
    #[cold]
    #[inline(never)]
    pub(crate) fn caught(&mut self, mut failure: Failure) -> Error {
        let crossings = &self.lua.core.crossings;
        let inner = crossings.recall(failure.value.view());
        match self.affordable(failure.value.view()) {
            Ok(value) => failure.value = value,
            Err(raised) => failure = self.vm.take_failure(raised),
        }
        let value = failure.value.view();
        let mut error = Error::new(kind_of(failure.kind), self.thrown_text(value));
        error.0.traceback = failure.traceback();
        if let Some(inner) = inner {
            error.continue_from(inner, &failure.trace);
        }
        // An operation that the host asked for is not a script's error until a callback returns it.
        if !error.traceback().is_empty() || failure.kind != FailureKind::Script {
            let thrown = crossings.keep(value);
            error.0.origin = Some(Origin { state: crossings.state, kind: failure.kind, thrown });
        }
        error.locate();
        if error.0.help.is_none() {
            error.0.help = self.lua.core.unset_names.help_for(&error);
        }
        error
    }

    /// `value`, or the start of it if it is a message that the host has no room to copy.
    fn affordable(&self, value: View<'_>) -> runtime::Result<runtime::Value> {
        let Some(text) = value.as_bytes().filter(|text| text.len() > KEPT_BYTES) else {
            return Ok(value.to_value());
        };
        let needed = text.len().saturating_mul(COPIES);
        if let Err(raised) = self.vm.check_memory(needed) {
            self.vm.take_failure(raised);
            let rest = format!("... ({} more bytes)", text.len() - KEPT_BYTES);
            return self.vm.string(&[&text[..KEPT_BYTES], rest.as_bytes()].concat());
        }
        self.vm.check_system_memory(needed).map(|()| value.to_value())
    }

    fn thrown_text(&mut self, value: View<'_>) -> String {
        let shown = self.vm.protected(View::NIL, |vm| {
            let handler = vm.metamethod(value, runtime::Event::ToString).to_value();
            if handler.view().is_nil() || value.as_bytes().is_some() {
                return Ok(value.to_value());
            }
            vm.call_one(handler.view(), &[value])
        });
        let shown = shown.map_err(|raised| self.vm.take_failure(raised)).and_then(|shown| shown);
        let shown = shown.and_then(|shown| {
            self.affordable(shown.view()).map_err(|raised| self.vm.take_failure(raised))
        });
        match shown.as_ref().ok().and_then(|shown| shown.view().as_bytes()) {
            Some(text) => String::from_utf8_lossy(text).into_owned(),
            None if value.as_number().is_some() => describe(value),
            None => format!("(error object is a {} value)", value.type_name()),
        }
    }

    fn thrown(&mut self, error: &Error) -> Option<runtime::Value> {
        match &error.0.origin.as_ref()?.thrown {
            Thrown::Text(text) => self.check(self.vm.string(text)).ok(),
            Thrown::Key(key) => {
                let thrown = self.lua.core.crossings.thrown.borrow();
                thrown.get(&Arc::as_ptr(key).addr()).map(|(_, value)| value.clone())
            }
        }
    }

    /// Whether the runtime made it for the running callback, with the position of the call.
    fn is_placed_at_caller(&self, error: &Error) -> bool {
        let call = self.vm.levels().nth(1).and_then(|level| level.site);
        error.file().is_none()
            && call.is_some_and(|site| error.message().starts_with(&site.location()))
    }

    /// An error as a value, which is the same error if a script raises it or gives it back.
    pub(crate) fn error_to_value(&mut self, error: Error) -> crate::Result<runtime::Value> {
        let value = match self.thrown(&error) {
            Some(value) => value,
            None => self.check(self.vm.string(error.headline().as_bytes()))?,
        };
        self.lua.core.crossings.remember(value.clone(), error);
        Ok(value)
    }

    /// The error that `value` stands for, or one with its text.
    pub(crate) fn value_to_error(&mut self, value: View<'_>) -> crate::Result<Error> {
        match self.lua.core.crossings.recall(value) {
            Some(error) => Ok(error),
            None => self.host(|lua| Value::from_view(value, lua).to_string()).map(Error::runtime),
        }
    }

    /// Raises the error that a callback returned.
    #[cold]
    #[inline(never)]
    pub(crate) fn raise(&mut self, mut error: Error) -> Raised {
        let crossings = &self.lua.core.crossings;
        // Another state's limit is an ordinary error in this one.
        let origin = error.0.origin.as_ref().filter(|origin| origin.state == crossings.state);
        let kind = origin.map_or(FailureKind::Script, |origin| origin.kind);
        let raised = match origin.and_then(|_| self.thrown(&error)) {
            _ if kind == FailureKind::Memory => self.vm.out_of_memory(),
            Some(value) => self.vm.raise(value),
            None if self.is_placed_at_caller(&error) => {
                self.vm.raise_message(error.message().as_bytes())
            }
            None => {
                // An async function goes on in a tail call, which has no position.
                let levels = self.vm.levels().skip(1).take(1);
                let skipped = levels.filter(runtime::Level::is_tail_call).count();
                self.vm.error_at_level(1 + skipped, error.headline().as_bytes())
            }
        };
        let mut failure = self.vm.take_failure(raised);
        if kind != FailureKind::Script {
            failure.kind = kind;
        }
        if let Some(name) = error.0.callback.take() {
            failure.trace.name_host_function(&name);
        }
        crossings.remember(failure.value.clone(), error);
        self.vm.raise_again(failure)
    }
}
