//! Finds Cargo, and runs it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::cannot;
use crate::host::{Outcome, Stop, report};

/// The `cargo` program.
pub struct Cargo(PathBuf);

impl Cargo {
    /// The one on the `PATH`.
    pub fn find() -> Outcome<Self> {
        let name = format!("cargo{}", env::consts::EXE_SUFFIX);
        let folders = env::var_os("PATH").unwrap_or_default();
        let found =
            env::split_paths(&folders).map(|folder| folder.join(&name)).find(|path| path.is_file());
        found.and_then(|path| std::path::absolute(path).ok()).map(Self).ok_or_else(|| {
            report::error(
                "`mua build` needs `cargo`, and there is none on the PATH",
                Some("install Rust from https://rustup.rs; `mua FILE` runs a script without it"),
            );
            Stop::Failed
        })
    }

    /// Builds the crate in `folder`, with Cargo's progress on show, and gives its executable.
    pub fn build(&self, folder: &Path, target: &Path) -> Outcome<PathBuf> {
        let command = || {
            // Running there keeps the settings of the caller's own Rust project out of it.
            let mut command = Command::new(&self.0);
            command.current_dir(folder).stdin(Stdio::null());
            command
        };
        // Installing mua fetched all that is needed, so versions are chosen from those if they are
        // still there. If this fails, the build goes to the network.
        if !folder.join("Cargo.lock").exists() {
            _ = command().args(["generate-lockfile", "--offline"]).output();
        }
        let finished = command()
            .args([
                "build",
                "--release",
                "--message-format=json-render-diagnostics",
                "--target-dir",
            ])
            .arg(target)
            .stderr(Stdio::inherit())
            .output()
            .map_err(|error| cannot("run", &self.0, &error))?;

        let executable = finished.stdout.rsplit(|&byte| byte == b'\n').find_map(|line| {
            serde_json::from_slice::<Value>(line).ok()?["executable"].as_str().map(PathBuf::from)
        });
        executable.filter(|_| finished.status.success()).ok_or_else(|| {
            let help = format!("the crate that it was given is in `{}`", folder.display());
            report::error("cargo could not build the script", Some(&help));
            Stop::Failed
        })
    }
}
