//! Runs programs under another implementation of Lua, many to a process.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::Program;

/// An implementation whose answers are taken to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oracle {
    /// For Lua 5.1.
    Lua51,
    /// For what Lua 5.1 lacks: `goto`, `bit`, and yielding across `pcall`.
    LuaJit,
}

impl Oracle {
    /// The name of its executable.
    pub fn command(self) -> &'static str {
        match self {
            Self::Lua51 => "lua5.1",
            Self::LuaJit => "luajit",
        }
    }

    /// Whether it is there. If not, it says that a comparison is skipped.
    pub fn is_installed(self) -> bool {
        let is_installed = Command::new(self.command()).arg("-v").output().is_ok();
        if !is_installed {
            // `eprintln!` would be hidden by a test that passes.
            _ = writeln!(std::io::stderr(), "skipped: {} is not installed", self.command());
        }
        is_installed
    }

    /// The transcript of each program.
    pub fn transcripts(self, programs: &[&Program]) -> Vec<String> {
        if programs.is_empty() {
            return Vec::new();
        }
        let name = self.command();
        let mut child = Command::new(name)
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/oracle.lua"))
            .env_remove("LUA_INIT")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {name}: {error}"));
        let mut input = String::new();
        for program in programs {
            input
                .extend(program.files().iter().map(|it| format!("{}\n{}\x01", it.name, it.source)));
            input.push('\0');
        }
        // It reads everything before it writes anything.
        child.stdin.take().expect("a pipe").write_all(input.as_bytes()).expect("the oracle reads");
        let output = child.wait_with_output().expect("the oracle ends");
        let text = String::from_utf8_lossy(&output.stdout);
        let transcripts: Vec<_> = text.split_terminator('\0').map(str::to_owned).collect();
        assert!(output.status.success(), "{name} failed after {} programs", transcripts.len());
        assert_eq!(transcripts.len(), programs.len());
        transcripts
    }
}

/// The transcript of each program from its own oracle, if it has one.
pub fn transcripts(programs: &[&Program]) -> Vec<Option<String>> {
    let [mut lua51, mut luajit] = [Oracle::Lua51, Oracle::LuaJit].map(|oracle| {
        let own = programs.iter().copied().filter(|program| program.oracle() == Some(oracle));
        oracle.transcripts(&Vec::from_iter(own)).into_iter()
    });
    let next = |program: &&Program| match program.oracle()? {
        Oracle::Lua51 => lua51.next(),
        Oracle::LuaJit => luajit.next(),
    };
    programs.iter().map(next).collect()
}
