//! Compares the ways of running random programs, and prints those on which they disagree.

use std::error::Error;
use std::process::ExitCode;

use mua::Dialect;
use mua_differential::compare::{Verdict, verdicts};
use mua_differential::transcript::{self, Failure};
use mua_differential::{Program, optimised, shrink};

const USAGE: &str = "usage:
  differential interpreted PROGRAMS          compare the interpreter with lua5.1 or luajit
  differential compiled OPT_LEVEL PROGRAMS   compare compiled code with both, in one batch
  differential optimised PROGRAMS            run only the optimiser, with its verifier
  differential print PROGRAMS                print each program and its transcript
  differential shrink [OPT_LEVEL] PROGRAM    cut down a disagreement; compiled, with an OPT_LEVEL
PROGRAMS are files, or seeds such as `lua:0..500`, `mini:0..500` and `lua:17`. In place of `lua`,
the name of a file in grammar/ gives short programs about its subject: `classes:0..50`";

/// How many programs go to one process of an oracle.
const GROUP: usize = 500;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Tally {
    compared: usize,
    runaways: usize,
    disagreements: usize,
}

impl Tally {
    fn compare(&mut self, programs: &[Program], optimisation: Option<&str>) -> Result<()> {
        for (program, verdict) in programs.iter().zip(verdicts(programs, optimisation)?) {
            match verdict {
                Verdict::Agreed => self.compared += 1,
                Verdict::Alone => {}
                Verdict::Failed(Failure::Runaway) => self.runaways += 1,
                Verdict::Failed(Failure::Syntax(message)) => {
                    self.report(program, &format!("-- {message}\n"));
                }
                Verdict::Disagreed(differences) => self.report(program, &differences),
            }
        }
        Ok(())
    }

    fn report(&mut self, program: &Program, differences: &str) {
        self.compared += 1;
        self.disagreements += 1;
        println!("== {}\n{}{differences}", program.name, program.source);
    }
}

fn programs(argument: &str) -> Result<Box<dyn Iterator<Item = Program> + '_>> {
    let Some((family, seeds)) = argument.split_once(':').filter(|_| !argument.ends_with("ua"))
    else {
        let dialect = if argument.ends_with(".mua") { Dialect::Mini } else { Dialect::Lua };
        let source = std::fs::read_to_string(argument)
            .map_err(|error| format!("cannot read {argument}: {error}"))?;
        return Ok(Box::new([Program { name: argument.into(), dialect, source }].into_iter()));
    };
    Program::generate(family, 0).ok_or(format!("there are no programs called `{family}`"))?;
    let seeds = match seeds.split_once("..") {
        Some((first, end)) => first.parse()?..end.parse()?,
        None => seeds.parse().map(|seed: u64| seed..seed + 1)?,
    };
    Ok(Box::new(seeds.filter_map(move |seed| Program::generate(family, seed))))
}

fn all_programs<'a>(arguments: &[&'a str]) -> Result<impl Iterator<Item = Program> + use<'a>> {
    let groups: Result<Vec<_>> = arguments.iter().map(|argument| programs(argument)).collect();
    Ok(groups?.into_iter().flatten())
}

fn run(arguments: &[&str]) -> Result<bool> {
    let mut tally = Tally::default();
    match arguments {
        ["interpreted", rest @ ..] => {
            let mut programs = all_programs(rest)?.peekable();
            while programs.peek().is_some() {
                tally.compare(&Vec::from_iter(programs.by_ref().take(GROUP)), None)?;
            }
        }
        ["compiled", level, rest @ ..] => {
            tally.compare(&Vec::from_iter(all_programs(rest)?), Some(level))?
        }
        ["optimised", rest @ ..] => {
            for (turn, program) in all_programs(rest)?.enumerate() {
                match optimised::check(&program, turn) {
                    Ok(()) => tally.compared += 1,
                    Err(problem) => tally.report(&program, &format!("-- {problem}\n")),
                }
            }
        }
        ["shrink", level @ .., program] if level.len() <= 1 => {
            let level = level.first().copied();
            for program in programs(program)? {
                tally.compare(&[shrink::shrink(program, level)?], level)?;
            }
        }
        ["print", rest @ ..] => {
            for program in all_programs(rest)? {
                let transcript = transcript::interpreted(&program);
                let transcript = transcript.unwrap_or_else(|failure| format!("{failure:?}\n"));
                println!("== {}\n{}--\n{transcript}", program.name, program.source);
            }
            return Ok(true);
        }
        _ => return Err(USAGE.into()),
    }
    let Tally { compared, runaways, disagreements } = tally;
    println!("{compared} compared, {disagreements} disagree; {runaways} left out as runaways");
    // Otherwise a back end that never ends would pass.
    Ok(disagreements == 0 && compared > 20 * runaways)
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match run(&Vec::from_iter(arguments.iter().map(String::as_str))) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
