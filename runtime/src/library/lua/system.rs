//! What `io`, `os` and `package` share of the operating system: names, errors and the shell.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use super::before_zero;
use crate::{Result, Value, Vm};

/// WebAssembly has no processes, and no folder for temporary files. Rust panics if asked about either.
pub const HAS_PROCESSES: bool = !cfg!(target_family = "wasm");

/// The number of this process, or zero where there are none.
pub fn process_number() -> u32 {
    if HAS_PROCESSES { std::process::id() } else { 0 }
}

/// A script's string as the system takes it. As in C, it ends at a zero byte.
pub fn os_string(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(before_zero(bytes).to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(before_zero(bytes)).into_owned().into();
}

pub fn path(bytes: &[u8]) -> PathBuf {
    os_string(bytes).into()
}

/// The system's own words for `error`.
pub fn describe(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.find(" (os error ").unwrap_or(text.len()));
    text
}

/// Runs `open`, and once more after a collection if there was no descriptor left for it: garbage may
/// be holding files open.
pub fn with_descriptor<T>(
    vm: &mut Vm,
    mut open: impl FnMut() -> io::Result<T>,
) -> Result<io::Result<T>> {
    match open() {
        Err(error) if vm.collect_for_descriptor(&error)? => Ok(open()),
        outcome => Ok(outcome),
    }
}

/// Returns nil, a message that starts with the file's name if there is one, and the error's number.
#[cold]
pub fn give_error(vm: &Vm, error: &io::Error, name: Option<&[u8]>) -> Result<Value> {
    let reason = describe(error);
    let message = match name {
        Some(name) => vm.join(None, &[name, b": ", reason.as_bytes()])?,
        None => vm.string(reason.as_bytes())?,
    };
    vm.give([Value::NIL, message, Value::integer(error.raw_os_error().unwrap_or(0).into())])
}

/// Returns `true`, or what [`give_error`] does.
#[inline]
pub fn give_outcome(vm: &Vm, outcome: io::Result<()>, name: Option<&[u8]>) -> Result<Value> {
    outcome.map_or_else(|error| give_error(vm, &error, name), |()| Ok(Value::boolean(true)))
}

impl Vm {
    /// Sets an environment variable for each command that a script starts.
    pub fn set_variable_for_commands(&self, name: &'static str, value: &'static str) {
        self.library.lua.variable_for_commands.set(Some([name, value]));
    }
}

/// The shell, about to run `command`. What the script has printed comes before what that prints.
pub fn shell(vm: &Vm, command: &[u8]) -> Result<Command> {
    if !HAS_PROCESSES {
        return Err(vm.library_error("this target has no shell to run a command"));
    }
    vm.flush_output()?;
    let (program, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("/bin/sh", "-c") };
    let mut shell = Command::new(program);
    shell.arg(flag).arg(os_string(command));
    shell.envs(vm.library.lua.variable_for_commands.get().map(<(_, _)>::from));
    Ok(shell)
}

/// The status as C's `system` gives it.
pub fn raw_status(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    return std::os::unix::process::ExitStatusExt::into_raw(status);
    #[cfg(not(unix))]
    return status.code().unwrap_or(-1);
}

/// Creates a file that was not there, for this user alone.
pub fn temporary_file() -> io::Result<(PathBuf, std::fs::File)> {
    use std::hash::{BuildHasher, RandomState};
    if !HAS_PROCESSES {
        return Err(io::Error::new(
            io::ErrorKind::Unsupported,
            "this target has no temporary files",
        ));
    }
    let mut options = std::fs::File::options();
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let name = format!("lua_{:016x}", RandomState::new().hash_one(process_number()));
    let path = std::env::temp_dir().join(name);
    options.open(&path).map(|file| (path, file))
}
