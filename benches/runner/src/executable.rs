//! Compiles a script and its modules to one executable, with `mua build`.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;

use crate::program::Program;
use crate::runner::Runner;
use crate::{Options, Result, build, clock, measure};

/// Where the executable that `runner` makes of `program` is.
pub fn path(runner: Runner, program: &Program) -> PathBuf {
    let file = format!("{}{}", program.name, std::env::consts::EXE_SUFFIX);
    build::scratch().join(runner.name()).join(file)
}

/// Builds an empty script, so that no timed build has to compile the runtime.
pub fn warm_up(runner: Runner, options: &Options) -> Result<()> {
    eprintln!("preparing the runtime for {}", runner.name());
    build(runner, &Program::generated("empty", "")?, options).map(drop)
}

/// Makes the executable, and gives the CPU seconds of `mua build`.
pub fn build(runner: Runner, program: &Program, options: &Options) -> Result<f64> {
    let mua = runner.executable(options).ok_or("there is no `mua` to build with")?;
    let output = path(runner, program);
    fs::create_dir_all(build::scratch().join(runner.name()))?;

    let mut command = program.command(&mua);
    build::use_default_settings(&mut command);
    command.arg("build").arg(&program.path).arg("--output").arg(&output);
    if runner == Runner::Interruptible {
        command.args(["--timeout", "3600"]);
    }
    if runner == Runner::Profiled {
        let profile = output.with_extension("profile");
        let words: [OsString; 4] =
            [mua, "--record-profile".into(), profile.clone().into(), program.path.clone().into()];
        measure::run_once(program, &words, false)?;
        command.arg("--profile").arg(profile);
    }
    let (finished, seconds) = clock::time(|| Ok(command.output()?))?;
    if !finished.status.success() {
        let errors = String::from_utf8_lossy(&finished.stderr);
        return Err(format!("`mua build` failed: {}", errors.trim()).into());
    }
    Ok(seconds)
}
