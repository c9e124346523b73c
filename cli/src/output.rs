//! Writes a command's own result to standard output.

use std::io::{self, BufWriter, Write};

use crate::host::{Outcome, Stop, report};

/// Runs `write` on a buffered standard output. A reader that has gone is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut output = BufWriter::new(io::stdout().lock());
    write(&mut output).and_then(|()| output.flush()).map_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Stop::Exit(0);
        }
        report::error(&format!("cannot write the output: {error}"), None);
        Stop::Failed
    })
}
