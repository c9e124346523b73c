//! A real tool as one executable: the installed luacheck checks its own sources.

use std::path::Path;

use crate::program::Program;
use crate::runner::Runner::{Built, Interpreted, Lua51, Luajit, LuajitOff, OtherLuajit};
use crate::runner::ask_lua;
use crate::{Options, Result, applications, measure};

/// Prints the file that lists luacheck's stages, and then the name of each.
const LIST_STAGES: &str = r#"
    local stages = require "luacheck.stages"
    print(debug.getinfo(stages.run).source:sub(2))
    print(table.concat(stages.names, "\n"))
"#;

/// luacheck computes the names of its stages, and `mua build` takes in only literal names.
fn launcher<'a>(stages: impl Iterator<Item = &'a str>) -> String {
    let requires: String =
        stages.map(|stage| format!("require \"luacheck.stages.{stage}\"\n")).collect();
    format!("{requires}require \"luacheck.main\"\n")
}

pub fn run(options: &Options) -> Result<()> {
    let Some(answer) = ask_lua(LIST_STAGES) else {
        println!("Skipping luacheck: it is not installed for `lua5.1`.");
        return Ok(());
    };
    let mut lines = answer.lines();
    let sources = lines.next().and_then(|file| Path::new(file).ancestors().nth(2));
    let sources = sources.ok_or("luacheck's sources are in no folder")?;

    let mut program = Program::generated("luacheck-main", &launcher(lines))?;
    program.name = "luacheck".into();
    program.arguments = vec!["--no-color".into(), "--no-config".into(), sources.into()];
    let oracle = program.command("lua5.1").arg(&program.path).args(&program.arguments).output()?;
    // Its status is 1 when it has warnings, and higher when it could not check a file.
    let Some(status @ 0..=1) = oracle.status.code().filter(|_| oracle.stderr.is_empty()) else {
        let errors = String::from_utf8_lossy(&oracle.stderr);
        return Err(format!("luacheck failed under lua5.1, {}: {errors}", oracle.status).into());
    };
    (program.expected, program.status) = (oracle.stdout, status);

    let runners = options.select(&[Built, Interpreted, Lua51, Luajit, LuajitOff, OtherLuajit]);
    let rows = measure::all(&[program], &runners, options)?;
    applications::report("luacheck", &rows, &runners, options.runs);
    measure::check(&rows)
}
