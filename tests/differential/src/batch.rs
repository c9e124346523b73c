//! Compiles many programs into the `batch` binary, and runs each in a process of its own.

use std::fs;
use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;

use mua::Dialect;

use crate::{File, Program, transcript};

/// If it is set, each program is compiled with a profile of its first so many steps.
const PROFILED_STEPS: &str = "PROFILED_STEPS";

/// The file that has a line for each program, after two of its own.
const LIST: &str = "list.rs";
/// The line for a program that does not compile.
const LEFT_OUT: &str = "(Dialect::Lua, Vec::new),\n";

/// The transcript of each program, compiled with this `opt-level`. A crash is a transcript too, and
/// so are rustc's errors and warnings.
pub fn transcripts(programs: &[&Program], optimisation: &str) -> Result<Vec<String>> {
    if programs.is_empty() {
        return Ok(Vec::new());
    }
    let own = std::env::current_exe()?;
    let folder = own.with_file_name("batch-programs");
    fs::create_dir_all(&folder)?;
    let mut entries = Vec::new();
    for (position, program) in programs.iter().enumerate() {
        let dialect = program.dialect;
        let own_folder = folder.join(position.to_string());
        // An earlier program's modules would be found.
        for entry in fs::read_dir(&own_folder).into_iter().flatten() {
            let path = entry?.path();
            if !program.files().iter().any(|file| path.ends_with(&file.name)) {
                fs::remove_file(path)?;
            }
        }
        fs::create_dir_all(&own_folder)?;
        let mut profile = String::new();
        if let Some(steps) = std::env::var(PROFILED_STEPS).ok().and_then(|steps| steps.parse().ok())
        {
            let path = folder.join(format!("{position}.profile"));
            update(&path, &transcript::profile(program, steps))?;
            profile = format!("profile = {path:?}");
        }
        let mut files = String::new();
        for (number, File { name, source }) in program.files().into_iter().enumerate() {
            let path = own_folder.join(&name);
            update(&path, &source)?;
            // A module is compiled alone too, in case it is required only by a computed name.
            let include = match (dialect, number) {
                (Dialect::Mini, _) => format!("include_mua!({path:?}, {profile})"),
                (_, 0) => format!("include_program!({path:?}, path = \"?\", {profile})"),
                _ => format!("include_lua!({path:?}, {profile})"),
            };
            files += &format!("({name:?}, mua::{include}), ");
        }
        entries.push(format!("(Dialect::{dialect:?}, || vec![{files}]),\n"));
    }
    // One program that does not compile must not hide what the others do.
    let mut complaints = vec![String::new(); programs.len()];
    while let Some(errors) = build(&folder, &entries, optimisation)? {
        let before = entries.clone();
        for error in errors.lines() {
            if let Some(position) = blamed(error).filter(|&position| position < programs.len()) {
                entries[position] = LEFT_OUT.into();
                complaints[position] += &format!("rustc: {error}\n");
            }
        }
        if entries == before {
            let folder = folder.display();
            return Err(Error::other(format!("{errors}the programs in {folder} do not compile")));
        }
    }

    let run = |position: usize| {
        if !complaints[position].is_empty() {
            return Ok(complaints[position].clone());
        }
        let output =
            Command::new(own.with_file_name("batch")).arg(position.to_string()).output()?;
        // A module that is compiled in is named by its path, and elsewhere only by its name.
        let own_folder = folder.join(position.to_string()).join("");
        let mut transcript =
            String::from_utf8_lossy(&output.stdout).replace(&*own_folder.to_string_lossy(), "");
        if !output.status.success() {
            transcript +=
                &format!("{}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
        }
        Ok(transcript)
    };
    (0..programs.len()).map(run).collect()
}

/// Builds the binary, and gives rustc's errors if that fails.
fn build(folder: &Path, entries: &[String], optimisation: &str) -> Result<Option<String>> {
    // Short programs would be left to baseline code. Cargo does not watch the variable, but the list.
    let optimizer = std::env::var("MUA_OPTIMIZER").unwrap_or("verify everything".into());
    update(&folder.join(LIST), &format!("// {optimizer}\n&[\n{}]\n", entries.concat()))?;
    let output = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["rustc", "--quiet", "--message-format=short", "--bin", "batch", "--"])
        .args(["--cfg=batch", "-Dwarnings", "-Cdebuginfo=0"])
        .arg(format!("-Copt-level={optimisation}"))
        .env("BATCH", folder.join(LIST))
        .env("MUA_OPTIMIZER", optimizer)
        .output()?;
    Ok((!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned()))
}

/// The position of the program that one line from rustc is about.
fn blamed(error: &str) -> Option<usize> {
    let (_, place) = error.split_once(&format!("{LIST}:"))?;
    place.split(':').next()?.parse::<usize>().ok()?.checked_sub(3)
}

/// Writes a file only if it would change, so that the same batch is not built twice.
fn update(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        Ok(())
    } else {
        fs::write(path, text)
    }
}
