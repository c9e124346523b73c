//! Runs programs, checks what they print, and keeps their best CPU time and their peak memory.

use std::ffi::OsString;
use std::process::Command;

use crate::program::Program;
use crate::runner::Runner;
use crate::{Options, Result, build, clock, executable};

/// A child's peak memory starts at its parent's, so a parent smaller than any Lua measures it.
const GNU_TIME: [&str; 3] = ["time", "-f", "%M"];

/// What a run cost.
#[derive(Clone, Copy)]
pub struct Sample {
    seconds: f64,
    megabytes: Option<f64>,
    build_seconds: Option<f64>,
}

/// The measurements of one program.
pub struct Row {
    pub program: Program,
    /// For each runner that has a form of the program: its best sample, or why it failed.
    outcomes: Vec<(Runner, Result<Sample>)>,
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

    /// The CPU time of `mua build`, for a runner that uses it.
    pub fn build_seconds(&self, runner: Runner) -> Option<f64> {
        self.sample(runner)?.build_seconds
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

/// Runs the command line `words` with the program's arguments, and checks the result.
pub fn run_once(program: &Program, words: &[OsString], with_memory: bool) -> Result<Sample> {
    let wrapper = if with_memory { GNU_TIME.map(OsString::from).to_vec() } else { Vec::new() };
    let words = [&wrapper, words, &program.arguments].concat();
    let (output, seconds) =
        clock::time(|| Ok(program.command(&words[0]).args(&words[1..]).output()?))?;

    let errors = String::from_utf8_lossy(&output.stderr);
    if output.status.code() != Some(program.status) {
        return Err(format!("{}: {}", output.status, errors.trim()).into());
    }
    if output.stdout != program.expected {
        return Err(format!("printed {:?}", String::from_utf8_lossy(&output.stdout)).into());
    }
    let kilobytes = errors.lines().last().and_then(|line| line.parse::<f64>().ok());
    let megabytes = kilobytes.map(|kilobytes| kilobytes / 1024.0);
    Ok(Sample { seconds, megabytes, build_seconds: None })
}

/// Takes the runners in turn, so that a slow spell of the machine falls on all of them alike.
fn measure(program: &Program, runners: &[Runner], options: &Options, with_memory: bool) -> Row {
    eprintln!("timing {}", program.name);
    let commands: Vec<_> = runners
        .iter()
        .filter_map(|&runner| Some((runner, runner.command_line(program, options)?)))
        .collect();
    let first_run = |runner: Runner, words: &[OsString]| -> Result<Sample> {
        let build = runner.uses_mua_build().then(|| executable::build(runner, program, options));
        let build_seconds = build.transpose()?;
        Ok(Sample { build_seconds, ..run_once(program, words, with_memory)? })
    };
    let mut outcomes: Vec<_> =
        commands.iter().map(|(runner, words)| (*runner, first_run(*runner, words))).collect();
    for _ in 1..options.runs {
        for ((_, words), (_, outcome)) in commands.iter().zip(&mut outcomes) {
            if let Ok(best) = *outcome {
                *outcome = run_once(program, words, false)
                    .map(|sample| Sample { seconds: sample.seconds.min(best.seconds), ..best });
            }
        }
    }
    Row { program: program.clone(), outcomes }
}

/// Builds and measures every program with every runner.
pub fn all(programs: &[Program], runners: &[Runner], options: &Options) -> Result<Vec<Row>> {
    build::prepare(programs, runners, options)?;
    let with_memory = has_gnu_time();
    if !with_memory {
        println!("Skipping peak memory: GNU `time` is not installed.\n");
    }
    Ok(programs.iter().map(|program| measure(program, runners, options, with_memory)).collect())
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
