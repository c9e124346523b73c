//! Runs each script of `benches/growth` at its own size and at ten times that.
//!
//! A script gives its size on a line `local N = 1000`, and prints the same at every size.

use std::fs;

use crate::program::{self, Program};
use crate::runner::Runner;
use crate::table::{self, Unit};
use crate::{Options, Result, build, measure};

const SIZE: &str = "\nlocal N = ";

/// The same program at ten times the size.
pub fn enlarge(program: &Program) -> Result<Program> {
    let source = fs::read_to_string(&program.path)?;
    if !source.contains(SIZE) {
        return Err(format!("{} has no line `{}`", program.path.display(), SIZE.trim()).into());
    }
    let name = format!("{}-10x", program.name);
    let path = build::scratch().join(format!("growth/{name}.{}", program.dialect.extension()));
    build::write(&path, &source.replacen(SIZE, &format!("{SIZE}10 * "), 1))?;
    Ok(Program { name, path, ..program.clone() })
}

pub fn run(options: &Options) -> Result<()> {
    let mut programs = Vec::new();
    for program in program::find("growth", options)? {
        let enlarged = enlarge(&program)?;
        programs.extend([program, enlarged]);
    }
    let runners = options.select(&[Runner::COMPILED, Runner::Interpreted, Runner::Lua51]);
    let rows = measure::all(&programs, &runners, options)?;

    let mut lines = vec![vec!["program".to_owned()]];
    lines[0].extend(runners.iter().map(|runner| runner.name().to_owned()));
    for [small, large] in rows.as_chunks().0 {
        let mut line = vec![small.program.name.clone()];
        for &runner in &runners {
            let (before, after) = (small.seconds(runner), large.seconds(runner));
            let growth = Unit::Ratio.show(before.zip(after).map(|(before, after)| after / before));
            let [before, after] = [before, after].map(|seconds| Unit::Seconds.show(seconds));
            line.push(format!("{before} to {after}: {growth}"));
        }
        lines.push(line);
    }
    table::print("CPU seconds at one size and at ten times that", &lines);
    measure::check(&rows)
}
