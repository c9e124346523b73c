//! Stops a running script on Ctrl-C.

use mua::Lua;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::host::Patience;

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
    use std::thread;

    use crate::host::{self, GRACE, Stop, report};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT])?;
    let watch = move || {
        signals.forever().next();
        thread::sleep(GRACE);
        report::error("interrupted", None);
        host::exit(Err(Stop::Interrupted))
    };
    thread::Builder::new().spawn(watch).map(drop)
}
