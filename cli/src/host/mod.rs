//! Runs scripts, reports their errors, and ends the process.
//!
//! `mua build` copies this folder into each program, which is why one behaves as `mua FILE` does.
//! So it uses only `mua`, `mua_analysis` and `annotate_snippets`, and nothing from `crate`.

pub mod failure;
pub mod report;
mod session;
mod source;
mod timer;

pub use session::{Limits, Session};
pub use source::{STANDARD_INPUT, Source, dialect_of};
#[cfg_attr(not(unix), allow(unused_imports))]
pub use timer::GRACE;
pub use timer::{Patience, Timer};

/// Why work ended early. Whatever there was to say about it has been said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The script has an error.
    Failed,
    /// The command line is wrong, or names something that is not a script.
    WrongCall,
    /// Ctrl-C.
    Interrupted,
    /// The script asked for this status, or nobody reads the output any more.
    Exit(i32),
}

/// The result of work that reports its own errors.
pub type Outcome<T = ()> = Result<T, Stop>;

/// Ends the process with the status that `outcome` stands for.
pub fn exit(outcome: Outcome) -> ! {
    std::process::exit(status(outcome))
}

fn status(outcome: Outcome) -> i32 {
    match outcome {
        Ok(()) => 0,
        Err(Stop::Failed) => 1,
        Err(Stop::WrongCall) => 2,
        Err(Stop::Interrupted) => 130,
        Err(Stop::Exit(status)) => status,
    }
}
