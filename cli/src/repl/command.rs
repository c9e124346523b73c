//! The words that people type at any REPL to get help or to leave.

use mua::{Table, Value};

/// What `help` prints.
pub const HELP: &str = "\
Type an expression to see its value, or a statement to run it.
A `local` lasts for one entry; leave `local` out to keep a variable.

  Tab           completes a name
  Ctrl-C        stops running code, or drops what you have typed
  exit, Ctrl-D  leaves

`mua` reads mini-lua and `mua --lua` reads Lua 5.1. `mua --help` lists the other options.
";

/// An entry that is meant for the REPL itself.
pub enum Command {
    Help,
    Exit,
}

impl Command {
    /// The command that `line` is, unless one of `globals` has its name.
    pub fn read(line: &[u8], globals: &Table) -> Option<Self> {
        let line = str::from_utf8(line).ok()?.trim();
        let word = line.strip_suffix("()").unwrap_or(line);
        let command = match word {
            "help" => Self::Help,
            "exit" | "quit" => Self::Exit,
            _ => return None,
        };
        globals.raw_get::<Value>(word).ok()?.is_nil().then_some(command)
    }
}
