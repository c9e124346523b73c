//! Programs of several modules, each compiled as a whole by `mua build`, beside the fastest LuaJIT.

use crate::measure::{self, Row};
use crate::runner::Runner::{
    self, Built, Interpreted, Interruptible, Lua51, Luajit, LuajitOff, OtherLuajit, PreviousBuilt,
    PreviousInterpreted, Profiled,
};
use crate::table::{self, Column, Unit};
use crate::{Options, Result, build, program};

const OURS: [Runner; 6] =
    [Built, Profiled, Interruptible, Interpreted, PreviousBuilt, PreviousInterpreted];
const LUAJITS: [Runner; 3] = [Luajit, LuajitOff, OtherLuajit];
const COMPARISONS: [(Runner, Runner); 7] = [
    (Built, Interpreted),
    (Built, Lua51),
    (Profiled, Built),
    (Interruptible, Built),
    (Built, PreviousBuilt),
    (Built, PreviousInterpreted),
    (Interpreted, PreviousInterpreted),
];

fn over_fastest_luajit(runner: Runner) -> Column {
    Column::new(runner.name(), Unit::Speed, move |row| {
        LUAJITS.into_iter().filter_map(|luajit| row.speed(runner, luajit)).reduce(f64::min)
    })
}

/// A column of `figure` for each runner, and one that compares it with the previous release's.
fn costs(runners: &[Runner], unit: Unit, figure: fn(&Row, Runner) -> Option<f64>) -> Vec<Column> {
    let own = |&runner: &Runner| Column::new(runner.name(), unit, move |row| figure(row, runner));
    let change = Column::new("built over previous-built", Unit::Ratio, move |row| {
        Some(figure(row, Built)? / figure(row, PreviousBuilt)?)
    });
    runners.iter().map(own).chain([change]).collect()
}

/// Prints every table for one set of programs.
pub fn report(set: &str, rows: &[Row], runners: &[Runner], runs: u32) {
    let print = |what: &str, columns: &[Column]| {
        table::print_programs(&format!("{set}: {what}"), &Vec::from_iter(rows), columns);
    };
    let seconds: Vec<_> = runners.iter().copied().map(Column::seconds).collect();
    print(&format!("CPU seconds, best of {runs}"), &seconds);
    print("speed over the fastest LuaJIT", &OURS.map(over_fastest_luajit));
    print("speed", &COMPARISONS.map(|(runner, baseline)| Column::speed(runner, baseline)));
    print("peak memory in MB", &costs(runners, Unit::Megabytes, Row::megabytes));
    print("CPU seconds of `mua build`", &costs(runners, Unit::Seconds, Row::build_seconds));
}

pub fn run(options: &Options) -> Result<()> {
    let own = [build::repository().join("benches/applications")];
    let mut sets = Vec::new();
    for folder in if options.folders.is_empty() { &own[..] } else { &options.folders } {
        sets.push((folder, program::find_applications(folder, options)?));
    }
    sets.retain(|(_, programs)| !programs.is_empty());
    if sets.is_empty() {
        return Err("no folder with a main.lua has such a name".into());
    }

    let runners = options.select(&[&OURS[..], &LUAJITS, &[Lua51]].concat());
    let mut all = Vec::new();
    for (folder, programs) in sets {
        let rows = measure::all(&programs, &runners, options)?;
        let set = folder.file_name().unwrap_or_default().to_string_lossy();
        report(&set, &rows, &runners, options.runs);
        all.extend(rows);
    }
    measure::check(&all)
}
