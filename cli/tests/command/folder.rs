//! A temporary folder to run the command in.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub struct Folder(TempDir);

/// How a run ended.
#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    /// The command, with none of the caller's settings.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mua"));
        command.args(arguments).current_dir(&self.0).stdin(Stdio::null());
        command.env_remove("LUA_INIT").env_remove("LUA_PATH").env_remove("NO_COLOR");
        command.env_remove("MUA_DIALECT");
        command.env("MUA_HISTORY", self.path("history")).env("MUA_CACHE_DIR", self.path("cache"));
        command
    }

    pub fn mua(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    pub fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        let mut command = self.command(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

/// Runs the command in an empty folder.
pub fn mua(arguments: &[&str]) -> Ran {
    Folder::new().mua(arguments)
}

/// Runs the command in an empty folder, on this standard input.
pub fn feed(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    Folder::new().feed(arguments, input)
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    /// It succeeded, and printed just this.
    #[track_caller]
    pub fn prints(&self, stdout: &str) {
        self.is(0, stdout, "");
    }

    #[track_caller]
    pub fn is(&self, status: i32, stdout: &str, stderr: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (Some(status), stdout, stderr));
    }

    /// It ended with `status`, and its errors contain `text`.
    #[track_caller]
    pub fn says(&self, status: i32, text: &str) -> &Self {
        assert!(self.status == Some(status) && self.stderr.contains(text), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn after_printing(&self, stdout: &str) {
        assert_eq!(self.stdout, stdout);
    }
}
