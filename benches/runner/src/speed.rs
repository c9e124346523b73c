//! The main benchmark: time and peak memory of every program, beside every peer.

use std::path::Path;

use crate::measure::{self, Row};
use crate::program::{self, Dialect};
use crate::runner::Runner::{self, Interpreted, Lua51, Lua54, Luajit, LuajitOff, Native};
use crate::table::{self, Column, Unit};
use crate::{Options, Result, build, chart};

const COMPILED: Runner = Runner::COMPILED;
const RUNNERS: [Runner; 7] = [COMPILED, Interpreted, Lua51, Lua54, LuajitOff, Luajit, Native];
const COMPARISONS: [(Runner, Runner); 6] = [
    (COMPILED, Luajit),
    (COMPILED, LuajitOff),
    (COMPILED, Lua51),
    (COMPILED, Native),
    (Interpreted, Lua54),
    (Interpreted, Lua51),
];

fn memory_columns() -> Vec<Column> {
    let peak = |runner: Runner| {
        Column::new(runner.name(), Unit::Megabytes, move |row| row.megabytes(runner))
    };
    let ratio = |runner: Runner| {
        Column::new(&format!("{} over lua5.1", runner.name()), Unit::Ratio, move |row| {
            Some(row.megabytes(runner)? / row.megabytes(Lua51)?)
        })
    };
    RUNNERS.map(peak).into_iter().chain([COMPILED, Interpreted].map(ratio)).collect()
}

pub fn run(options: &Options, chart_path: &Path) -> Result<()> {
    let programs = program::find("programs", options)?;
    let rows = measure::all(&programs, &options.select(&RUNNERS), options)?;

    let mut panels = Vec::new();
    for dialect in Dialect::ALL {
        let rows: Vec<&Row> = rows.iter().filter(|row| row.program.dialect == dialect).collect();
        let print = |what: &str, columns: &[Column]| {
            table::print_programs(&format!("{}: {what}", dialect.name()), &rows, columns);
        };
        print(&format!("CPU seconds, best of {}", options.runs), &RUNNERS.map(Column::seconds));
        print("speed", &COMPARISONS.map(|(runner, baseline)| Column::speed(runner, baseline)));
        print("peak memory in MB", &memory_columns());
        panels.extend(chart::Panel::new(dialect, &rows));
    }
    measure::check(&rows)?;

    if panels.is_empty() {
        println!("Skipping the chart: it shows speed over lua5.1, which did not run.");
    } else {
        build::write(chart_path, &chart::draw(&panels))?;
        eprintln!("drew {}", chart_path.display());
    }
    Ok(())
}
