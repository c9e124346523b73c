//! `mua build`: writes a crate around a script, has Cargo compile it, and hands over the result.

mod cache;
mod cargo;
mod crates;
mod program;

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use mua_analysis::Dialect;

use crate::host::{Limits, Outcome, Source, Stop, report};
use crate::linked::Linked;
use cache::Cache;
use cargo::Cargo;

/// Compiles `file`, with the modules that it requires, to the executable `output`.
pub fn build(
    file: &Path,
    output: Option<PathBuf>,
    dialect: Option<Dialect>,
    limits: Limits,
    profile: Option<&Path>,
) -> Outcome {
    let started = Instant::now();
    let script = Source::open(file, dialect)?;
    let output = output.unwrap_or_else(|| {
        let stem =
            if script.is_on_disk { file.file_stem().unwrap_or_default() } else { "main".as_ref() };
        let mut name = stem.to_owned();
        name.push(env::consts::EXE_SUFFIX);
        name.into()
    });
    let linked = Linked::load(script, profile)?;
    check_output(&output, linked.sources.iter().map(|source| Path::new(&source.name)))?;

    let cargo = Cargo::find()?;
    let files = crates::files();
    let cache = Cache::open(&files)?;
    for (module, source) in linked.program.modules.iter().zip(&linked.sources).skip(1) {
        progress("Including", &format!("{} ({})", module.name.escape_debug(), source.name));
    }
    if cache.is_new() {
        progress("Preparing", "mua's runtime, which only the first build compiles");
    }
    for (path, contents) in files.iter().chain(&program::files(&linked, limits)) {
        cache.write(path, contents)?;
    }
    let executable = cargo.build(&cache.path(program::FOLDER), &cache.target())?;

    // Removing the old one first lets it go on running, and leaves its other links alone.
    if output.is_file() {
        _ = fs::remove_file(&output);
    }
    fs::copy(executable, &output).map_err(|error| cannot("write", &output, &error))?;
    progress("Built", &format!("{} in {:.1}s", output.display(), started.elapsed().as_secs_f64()));
    Ok(())
}

/// Refuses, before the long wait, an output that cannot or must not be written.
fn check_output<'a>(output: &Path, mut sources: impl Iterator<Item = &'a Path>) -> Outcome {
    let existing = fs::canonicalize(output).ok();
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    let problem = if output.is_dir() {
        "is a folder"
    } else if existing.is_some() && sources.any(|source| fs::canonicalize(source).ok() == existing)
    {
        "is one of the scripts, and would be overwritten"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "is in a folder that does not exist"
    } else {
        return Ok(());
    };
    let message = format!("the output `{}` {problem}", output.display());
    report::error(&message, Some("name another with `-o`"));
    Err(Stop::WrongCall)
}

/// Says what is going on, in line with Cargo's own messages.
fn progress(verb: &str, detail: &str) {
    report::say(&format!("{verb:>12} {detail}"));
}

fn cannot(verb: &str, path: &Path, error: &std::io::Error) -> Stop {
    report::error(&format!("cannot {verb} `{}`: {error}", path.display()), None);
    Stop::Failed
}
