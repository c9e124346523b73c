//! Runs programs, checks what they print, and keeps their best time and their peak memory.

use std::ffi::OsString;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::program::Program;
use crate::runner::Runner;
use crate::{Result, build};

/// A child's peak memory starts at its parent's, so a parent smaller than any Lua measures it.
const GNU_TIME: [&str; 3] = ["time", "-f", "%M"];

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    megabytes: Option<f64>,
}

/// The measurements of one program.
pub struct Row {
    pub program: Program,
    /// For each runner that has a form of the program: its best sample, or why it failed.
    outcomes: Vec<(Runner, std::result::Result<Sample, String>)>,
}

impl Row {
    fn sample(&self, runner: Runner) -> Option<&Sample> {
        self.outcomes.iter().find(|(other, _)| *other == runner)?.1.as_ref().ok()
    }

    pub fn seconds(&self, runner: Runner) -> Option<f64> {
        Some(self.sample(runner)?.seconds)
    }

    pub fn megabytes(&self, runner: Runner) -> Option<f64> {
        self.sample(runner)?.megabytes
    }

    /// How many times as fast as `baseline` the runner was.
    pub fn speed(&self, runner: Runner, baseline: Runner) -> Option<f64> {
        Some(self.seconds(baseline)? / self.seconds(runner)?)
    }
}

fn has_gnu_time() -> bool {
    let probe = Command::new(GNU_TIME[0]).args(&GNU_TIME[1..]).arg("true").output();
    probe.is_ok_and(|output| output.status.success())
}

fn run_once(program: &Program, words: &[OsString], with_memory: bool) -> Result<Sample> {
    let wrapper = if with_memory { GNU_TIME.map(OsString::from).to_vec() } else { Vec::new() };
    let words = [&wrapper, words].concat();
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).stdin(Stdio::null()).env_remove("LUA_INIT");

    let start = Instant::now();
    let output = command.output()?;
    let seconds = start.elapsed().as_secs_f64();

    let errors = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        return Err(format!("{}: {}", output.status, errors.trim()).into());
    }
    if output.stdout != program.expected {
        return Err(format!("printed {:?}", String::from_utf8_lossy(&output.stdout)).into());
    }
    let kilobytes = errors.lines().last().and_then(|line| line.parse::<f64>().ok());
    Ok(Sample { seconds, megabytes: kilobytes.map(|kilobytes| kilobytes / 1024.0) })
}

/// Takes the runners in turn, so that a slow spell of the machine falls on all of them alike.
fn measure(program: &Program, runners: &[Runner], runs: u32, with_memory: bool) -> Row {
    eprintln!("timing {}", program.name);
    let commands: Vec<_> = runners
        .iter()
        .filter_map(|&runner| Some((runner, runner.command_line(program)?)))
        .collect();
    let run = |words, with_memory| {
        run_once(program, words, with_memory).map_err(|error| error.to_string())
    };
    let mut outcomes: Vec<_> =
        commands.iter().map(|(runner, words)| (*runner, run(words, with_memory))).collect();
    for _ in 1..runs {
        for ((_, words), (_, outcome)) in commands.iter().zip(&mut outcomes) {
            if let Ok(best) = *outcome {
                *outcome = run(words, false)
                    .map(|sample| Sample { seconds: sample.seconds.min(best.seconds), ..best });
            }
        }
    }
    Row { program: program.clone(), outcomes }
}

/// Builds and measures every program with every runner.
pub fn all(programs: &[Program], runners: &[Runner], runs: u32) -> Result<Vec<Row>> {
    build::prepare(programs, runners)?;
    let with_memory = has_gnu_time();
    if !with_memory {
        println!("Skipping peak memory: GNU `time` is not installed.\n");
    }
    Ok(programs.iter().map(|program| measure(program, runners, runs, with_memory)).collect())
}

/// An error that lists each run that failed or printed something wrong, if there is any.
pub fn check(rows: &[Row]) -> Result<()> {
    let mut failures = String::new();
    for row in rows {
        for (runner, outcome) in &row.outcomes {
            if let Err(reason) = outcome {
                failures += &format!("\n  {}, {}: {reason}", row.program.name, runner.name());
            }
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(format!("some runs failed:{failures}").into()) }
}
