//! The ways to run a program: mua's two back ends, and their peers.

use std::ffi::OsString;
use std::process::Command;

use crate::build::{self, Profile};
use crate::program::Program;

/// Something that runs a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    Compiled(Profile),
    Interpreted,
    Lua51,
    Lua54,
    LuajitOff,
    Luajit,
    /// The program rewritten in plain Rust.
    Native,
}

impl Runner {
    pub const COMPILED: Self = Self::Compiled(Profile::Release);
    pub const ALL: [Self; 10] = [
        Self::COMPILED,
        Self::Compiled(Profile::Debug),
        Self::Compiled(Profile::DebugDependencies),
        Self::Compiled(Profile::DebugOptimised),
        Self::Interpreted,
        Self::Lua51,
        Self::Lua54,
        Self::LuajitOff,
        Self::Luajit,
        Self::Native,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Compiled(Profile::Release) => "compiled",
            Self::Compiled(profile) => profile.folder(),
            Self::Interpreted => "interpreted",
            Self::Lua51 => "lua5.1",
            Self::Lua54 => "lua5.4",
            Self::LuajitOff => "luajit-joff",
            Self::Luajit => "luajit",
            Self::Native => "rust",
        }
    }

    /// A peer's command and options.
    fn peer(self) -> Option<&'static [&'static str]> {
        match self {
            Self::Lua51 => Some(&["lua5.1"]),
            Self::Lua54 => Some(&["lua5.4"]),
            Self::LuajitOff => Some(&["luajit", "-joff"]),
            Self::Luajit => Some(&["luajit"]),
            Self::Compiled(_) | Self::Interpreted | Self::Native => None,
        }
    }

    /// Whether it can take part. Says so if it cannot.
    pub fn is_installed(self) -> bool {
        let Some(words) = self.peer() else { return true };
        let is_found = Command::new(words[0]).arg("-v").output().is_ok();
        if !is_found {
            println!("Skipping {}: `{}` is not installed.\n", self.name(), words[0]);
        }
        is_found
    }

    /// The command line that runs `program`, if this runner has a form of it.
    pub fn command_line(self, program: &Program) -> Option<Vec<OsString>> {
        let script = program.path.clone().into_os_string();
        Some(match self {
            Self::Compiled(profile) => vec![build::binary(profile, &program.name).into()],
            Self::Interpreted => vec![build::binary(Profile::Release, "mua").into(), script],
            Self::Native => {
                program.native_source()?;
                vec![build::binary(Profile::Release, &build::native_name(program)).into()]
            }
            _ => self.peer()?.iter().map(OsString::from).chain([script]).collect(),
        })
    }
}
