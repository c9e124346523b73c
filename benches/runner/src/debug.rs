//! Times the compiled programs in a debug build, and with the profile settings that speed it up.

use crate::build::Profile;
use crate::runner::Runner;
use crate::table::{self, Column};
use crate::{Options, Result, measure, program};

const BUILDS: [Runner; 3] = [
    Runner::Compiled(Profile::Debug),
    Runner::Compiled(Profile::DebugDependencies),
    Runner::Compiled(Profile::DebugOptimised),
];

pub fn run(options: &Options) -> Result<()> {
    let programs = program::find("programs", options)?;
    let runners = options.select(&[&BUILDS[..], &[Runner::Lua51]].concat());
    let rows = measure::all(&programs, &runners, options)?;

    let mut columns: Vec<_> = runners.iter().copied().map(Column::seconds).collect();
    columns.extend(BUILDS.map(|build| Column::speed(build, Runner::Lua51)));
    table::print_programs("Debug builds: CPU seconds and speed", &Vec::from_iter(&rows), &columns);
    println!("`debug-dependencies` sets `opt-level = 3` in `[profile.dev.package.\"*\"]`.");
    println!("`debug-optimised` also sets `opt-level = 1` in `[profile.dev]`.");
    measure::check(&rows)
}
