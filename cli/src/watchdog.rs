//! Stops a running script from outside: on Ctrl-C, and when its time is up.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use mua::Lua;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::host::{self, Outcome, Session, Stop, failure, report};

/// How long a script gets to notice. One that waits for input or for a command never does.
const GRACE: Duration = Duration::from_millis(500);

/// What to do about a script that does not notice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// End the process. The script's output was flushed before it began to wait.
    Brief,
    /// Go on waiting, since the REPL has variables to keep.
    Endless,
}

/// Makes Ctrl-C an error in the script, so that its output is kept and its place is shown. If that
/// cannot be arranged, Ctrl-C ends the process as it does any other.
pub fn catch_ctrl_c(lua: &Lua, patience: Patience) {
    let is_interrupted = mua::__private::interrupt_flag(lua);
    if patience == Patience::Brief {
        // A second Ctrl-C, while the first is still unnoticed.
        _ = flag::register_conditional_default(SIGINT, is_interrupted.clone());
        // A thread adds a sixth to start-up, so it is only for scripts that may wait for a person.
        #[cfg(unix)]
        if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
            _ = end_soon_after_ctrl_c();
        }
    }
    _ = flag::register(SIGINT, is_interrupted);
}

#[cfg(unix)]
fn end_soon_after_ctrl_c() -> std::io::Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT])?;
    let watch = move || {
        signals.forever().next();
        thread::sleep(GRACE);
        report::error("interrupted", None);
        host::exit(Err(Stop::Interrupted))
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// Interrupts the script when its time is up, unless it is dropped first.
pub struct Timer {
    _cancel: Sender<()>,
}

impl Timer {
    /// Starts to count down, if the session has a timeout.
    pub fn start(session: &mut Session, patience: Patience) -> Outcome<Option<Self>> {
        let Some(timeout) = session.limits.timeout else { return Ok(None) };
        session.started = Instant::now();
        let handle = session.lua.interrupt_handle();
        let (cancel, cancelled) = mpsc::channel();
        let outlasts = move |time| cancelled.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        let watch = move || {
            if !outlasts(timeout) {
                return;
            }
            handle.interrupt();
            if patience == Patience::Brief && outlasts(GRACE) {
                report::error(&failure::timed_out(timeout), None);
                host::exit(Err(Stop::Failed));
            }
        };
        thread::Builder::new().spawn(watch).map(|_| Some(Self { _cancel: cancel })).map_err(
            |error| {
                report::error(&format!("cannot start the timer for --timeout: {error}"), None);
                Stop::Failed
            },
        )
    }
}
