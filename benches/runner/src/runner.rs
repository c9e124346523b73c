//! The ways to run a program: mua's two back ends, and their peers.

use std::ffi::OsString;
use std::process::Command;

use crate::build::{self, Profile};
use crate::program::Program;
use crate::{Options, executable};

/// Something that runs a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    /// Compiled by a macro, in a user's crate.
    Compiled(Profile),
    /// Compiled with its modules by `mua build`.
    Built,
    /// The same, with a profile of the very run that is timed.
    Profiled,
    /// As `Built`, with a time limit, so that its loops and calls can be stopped.
    Interruptible,
    Interpreted,
    /// `mua build` of the command that `--previous-mua` names.
    PreviousBuilt,
    PreviousInterpreted,
    Lua51,
    Lua54,
    LuajitOff,
    Luajit,
    /// The one that `--other-luajit` names.
    OtherLuajit,
    /// The program rewritten in plain Rust.
    Native,
}

impl Runner {
    pub const COMPILED: Self = Self::Compiled(Profile::Release);
    pub const ALL: [Self; 16] = [
        Self::COMPILED,
        Self::Compiled(Profile::Debug),
        Self::Compiled(Profile::DebugDependencies),
        Self::Compiled(Profile::DebugOptimised),
        Self::Built,
        Self::Profiled,
        Self::Interruptible,
        Self::Interpreted,
        Self::PreviousBuilt,
        Self::PreviousInterpreted,
        Self::Lua51,
        Self::Lua54,
        Self::LuajitOff,
        Self::Luajit,
        Self::OtherLuajit,
        Self::Native,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Compiled(Profile::Release) => "compiled",
            Self::Compiled(profile) => profile.folder(),
            Self::Built => "built",
            Self::Profiled => "profiled",
            Self::Interruptible => "interruptible",
            Self::Interpreted => "interpreted",
            Self::PreviousBuilt => "previous-built",
            Self::PreviousInterpreted => "previous-interpreted",
            Self::Lua51 => "lua5.1",
            Self::Lua54 => "lua5.4",
            Self::LuajitOff => "luajit-joff",
            Self::Luajit => "luajit",
            Self::OtherLuajit => "other-luajit",
            Self::Native => "rust",
        }
    }

    pub fn uses_mua_build(self) -> bool {
        matches!(self, Self::Built | Self::Profiled | Self::Interruptible | Self::PreviousBuilt)
    }

    /// The command that is given the script, to run it or to build it.
    pub fn executable(self, options: &Options) -> Option<OsString> {
        let path = match self {
            Self::Built | Self::Profiled | Self::Interruptible | Self::Interpreted => {
                options.mua.clone().unwrap_or_else(|| build::binary(Profile::Release, "mua"))
            }
            Self::PreviousBuilt | Self::PreviousInterpreted => options.previous_mua.clone()?,
            Self::OtherLuajit => options.other_luajit.clone()?,
            Self::Lua51 | Self::Lua54 | Self::Luajit => self.name().into(),
            Self::LuajitOff => "luajit".into(),
            Self::Compiled(_) | Self::Native => return None,
        };
        Some(path.into())
    }

    /// Whether it can take part. Says so if it is wanted but missing.
    pub fn is_installed(self, options: &Options) -> bool {
        use Runner::{Built, Compiled, Interpreted, Interruptible, Native, Profiled};
        if matches!(self, Compiled(_) | Built | Profiled | Interruptible | Interpreted | Native) {
            return true;
        }
        let Some(executable) = self.executable(options) else { return false };
        let is_found = Command::new(&executable).arg("-v").output().is_ok();
        if !is_found {
            println!("Skipping {}: `{}` is not installed.\n", self.name(), executable.display());
        }
        is_found
    }

    /// The command line that runs `program`, if this runner has a form of it.
    pub fn command_line(self, program: &Program, options: &Options) -> Option<Vec<OsString>> {
        let script = program.path.clone().into_os_string();
        Some(match self {
            Self::Compiled(profile) => vec![build::binary(profile, &program.name).into()],
            Self::Native => {
                program.native_source()?;
                vec![build::binary(Profile::Release, &build::native_name(program)).into()]
            }
            Self::LuajitOff => vec![self.executable(options)?, "-joff".into(), script],
            Self::OtherLuajit => {
                let paths = ask_lua(COPY_SEARCH_PATHS).unwrap_or_default();
                vec![self.executable(options)?, "-e".into(), paths.into(), script]
            }
            _ if self.uses_mua_build() => vec![executable::path(self, program).into()],
            _ => vec![self.executable(options)?, script],
        })
    }
}

/// Prints a statement that lets a Lua from outside the system find the system's libraries.
const COPY_SEARCH_PATHS: &str =
    r#"print(("package.path, package.cpath = %q, %q"):format(package.path, package.cpath))"#;

/// What `source` prints under `lua5.1`, if that is installed and the source does not fail.
pub fn ask_lua(source: &str) -> Option<String> {
    let output = Command::new("lua5.1").args(["-e", source]).output().ok()?;
    String::from_utf8(output.stdout).ok().filter(|_| output.status.success())
}
