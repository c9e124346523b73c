//! Stops a running script when its time is up.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::{Outcome, Session, Stop, failure, report};

/// How long a script gets to notice. One that waits for input or for a command never does.
pub const GRACE: Duration = Duration::from_millis(500);

/// What to do about a script that does not notice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// End the process. The script's output was flushed before it began to wait.
    Brief,
    /// Go on waiting, since the REPL has variables to keep.
    Endless,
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
                super::exit(Err(Stop::Failed));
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
