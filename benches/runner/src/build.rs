//! Builds programs as a user would: in a crate outside the workspace, with Cargo's own profiles.
//!
//! Each program is a binary of its own, so that its peak memory holds no other program's code.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::program::Program;
use crate::runner::Runner;
use crate::{Options, Result, executable};

/// A Cargo profile of the user's crate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    Release,
    Debug,
    /// Debug, with the dependencies optimised.
    DebugDependencies,
    /// The same, with the crate itself at `opt-level = 1`.
    DebugOptimised,
}

impl Profile {
    pub fn folder(self) -> &'static str {
        match self {
            Self::Release => "release",
            Self::Debug => "debug",
            Self::DebugDependencies => "debug-dependencies",
            Self::DebugOptimised => "debug-optimised",
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Debug { "dev" } else { self.folder() }
    }
}

const PROFILES: &str = r#"
[profile.debug-dependencies]
inherits = "dev"
package."*".opt-level = 3

[profile.debug-optimised]
inherits = "dev"
opt-level = 1
package."*".opt-level = 3
"#;

/// The root of the checkout.
pub fn repository() -> &'static Path {
    let runner = Path::new(env!("CARGO_MANIFEST_DIR"));
    runner.ancestors().nth(2).expect("this crate is benches/runner")
}

/// The folder for everything that the benchmark writes.
pub fn scratch() -> PathBuf {
    repository().join("target/bench")
}

/// Where a built binary is.
pub fn binary(profile: Profile, name: &str) -> PathBuf {
    let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    scratch().join("target").join(profile.folder()).join(file)
}

/// The name of the binary of a program's plain Rust form.
pub fn native_name(program: &Program) -> String {
    format!("{}-native", program.name)
}

/// Writes a file unless it already has this text, which would make Cargo rebuild.
pub fn write(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).ok().as_deref() != Some(text) {
        fs::create_dir_all(path.parent().ok_or("a file needs a folder")?)?;
        fs::write(path, text)?;
    }
    Ok(())
}

/// Keeps the caller's flags and profile settings from a command that runs Cargo.
pub fn use_default_settings(command: &mut Command) {
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.ends_with("RUSTFLAGS") || text.starts_with("CARGO_PROFILE_") {
            command.env_remove(name);
        }
    }
}

/// Runs Cargo in `folder`, with its default settings.
pub fn cargo(folder: &Path, arguments: &[&str]) -> Result<()> {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or(OsString::from("cargo")));
    use_default_settings(&mut command);
    command.current_dir(folder).args(arguments).env("CARGO_TARGET_DIR", scratch().join("target"));
    if !command.status()?.success() {
        return Err(
            format!("`cargo {}` failed in {}", arguments.join(" "), folder.display()).into()
        );
    }
    Ok(())
}

/// Writes a crate called `name` that has a binary for each program, and returns its folder.
/// It depends on the mua in `checkout`.
pub fn write_crate(name: &str, checkout: &Path, programs: &[Program]) -> Result<PathBuf> {
    let folder = scratch().join(name);
    let mut manifest = format!(
        "[package]\nname = {name:?}\nedition = \"2024\"\nautobins = false\n\n[workspace]\n\n\
         [dependencies]\nmua-lang = {{ path = {checkout:?} }}\n{PROFILES}"
    );
    let mut add_binary = |name: &str, path: &Path| {
        manifest += &format!("\n[[bin]]\nname = {name:?}\npath = {path:?}\n");
    };
    for program in programs {
        let launcher = folder.join(format!("{}.rs", program.name));
        let chunk = format!("mua::include_{}!({:?})", program.dialect.extension(), program.path);
        write(&launcher, &format!("fn main() -> mua::Result<()> {{\n    {chunk}.exec()\n}}\n"))?;
        add_binary(&program.name, &launcher);
        if let Some(source) = program.native_source() {
            add_binary(&native_name(program), &source);
        }
    }
    write(&folder.join("Cargo.toml"), &manifest)?;
    fs::copy(checkout.join("Cargo.lock"), folder.join("Cargo.lock"))?;
    Ok(folder)
}

/// Builds whatever these runners need to run these programs.
pub fn prepare(programs: &[Program], runners: &[Runner], options: &Options) -> Result<()> {
    let own_command = [Runner::Built, Runner::Profiled, Runner::Interruptible, Runner::Interpreted];
    if options.mua.is_none() && own_command.iter().any(|runner| runners.contains(runner)) {
        cargo(repository(), &["build", "--release", "--package", "mua-cli"])?;
    }
    for &runner in runners {
        let (profile, binaries): (_, Vec<_>) = match runner {
            Runner::Compiled(profile) => {
                (profile, programs.iter().map(|program| program.name.clone()).collect())
            }
            Runner::Native => {
                let rewritten = programs.iter().filter(|program| program.native_source().is_some());
                (Profile::Release, rewritten.map(native_name).collect())
            }
            _ if runner.uses_mua_build() => {
                executable::warm_up(runner, options)?;
                continue;
            }
            _ => continue,
        };
        if !binaries.is_empty() {
            let mut arguments = vec!["build", "--profile", profile.name()];
            arguments.extend(binaries.iter().flat_map(|name| ["--bin", name]));
            cargo(&write_crate("programs", repository(), programs)?, &arguments)?;
        }
    }
    Ok(())
}
