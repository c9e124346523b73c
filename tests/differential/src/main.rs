//! Compares the ways of running random programs, and prints those on which they disagree.

use std::error::Error;
use std::process::ExitCode;

use mua::Dialect;
use mua_differential::{Program, batch, oracle, transcript};

const USAGE: &str = "usage:
  differential interpreted PROGRAMS          compare the interpreter with lua5.1
  differential compiled OPT_LEVEL PROGRAMS   compare compiled code with both, in one batch
  differential print PROGRAMS                print each program and its transcript
  differential shrink SEED                   cut down a disagreement of the interpreter and lua5.1
PROGRAMS are files, or seeds such as `lua:0..500`, `mini:0..500` and `lua:17`";

/// How many programs go to one `lua5.1`.
const GROUP: usize = 500;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Tally {
    compared: usize,
    runaways: usize,
    disagreements: usize,
}

impl Tally {
    /// Runs `programs` in the interpreter, in `lua5.1` if they are Lua, and compiled if there is an
    /// `optimisation`.
    fn compare(&mut self, programs: &[Program], optimisation: Option<&str>) -> Result<()> {
        let (ending, expected): (Vec<_>, Vec<_>) = programs
            .iter()
            .filter_map(|program| Some((program, transcript::interpreted(program)?)))
            .unzip();
        self.runaways += programs.len() - ending.len();
        let is_lua = |program: &Program| program.dialect == Dialect::Lua;
        let sources: Vec<_> = ending.iter().filter(|it| is_lua(it)).map(|it| &*it.source).collect();
        let mut from_oracle = oracle::transcripts(&sources).into_iter();
        let compiled = optimisation.map(|level| batch::transcripts(&ending, level)).transpose()?;
        let mut compiled = compiled.into_iter().flatten();

        for (program, expected) in ending.into_iter().zip(expected) {
            let from_oracle = is_lua(program).then(|| from_oracle.next()).flatten();
            let others = [("lua5.1", from_oracle), ("compiled", compiled.next())];
            self.compared += usize::from(others.iter().any(|(_, other)| other.is_some()));
            let differences: String = others
                .iter()
                .filter_map(|(way, other)| difference(&expected, way, other.as_ref()?))
                .collect();
            if !differences.is_empty() {
                self.disagreements += 1;
                println!("== {}\n{}{differences}", program.name, program.source);
            }
        }
        Ok(())
    }
}

/// The first line on which two transcripts differ.
fn difference(interpreted: &str, way: &str, other: &str) -> Option<String> {
    let [first, second] = [interpreted, other].map(|text| text.lines().chain(["(the end)"]));
    let (first, second) = first.zip(second).find(|(a, b)| !transcript::agree(a, b))?;
    Some(format!("-- interpreted: {first}\n-- {way:>11}: {second}\n"))
}

fn programs(argument: &str) -> Result<Box<dyn Iterator<Item = Program>>> {
    let (dialect, seeds) = match argument.split_once(':') {
        Some(("lua", seeds)) => (Dialect::Lua, seeds),
        Some(("mini", seeds)) => (Dialect::Mini, seeds),
        _ => {
            let dialect = if argument.ends_with(".mua") { Dialect::Mini } else { Dialect::Lua };
            let source = std::fs::read_to_string(argument)
                .map_err(|error| format!("cannot read {argument}: {error}"))?;
            return Ok(Box::new([Program { name: argument.into(), dialect, source }].into_iter()));
        }
    };
    let seeds = match seeds.split_once("..") {
        Some((first, end)) => first.parse()?..end.parse()?,
        None => seeds.parse().map(|seed: u64| seed..seed + 1)?,
    };
    Ok(Box::new(seeds.map(move |seed| Program::generate(dialect, seed))))
}

fn all_programs(arguments: &[&str]) -> Result<impl Iterator<Item = Program> + use<>> {
    let groups: Result<Vec<_>> = arguments.iter().map(|argument| programs(argument)).collect();
    Ok(groups?.into_iter().flatten())
}

fn disagrees_with_oracle(program: &Program) -> bool {
    transcript::interpreted(program)
        .is_some_and(|own| !transcript::agree(&own, &oracle::transcripts(&[&program.source])[0]))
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
        ["shrink", seed] => {
            let program = Program::shrink(Dialect::Lua, seed.parse()?, disagrees_with_oracle);
            tally.compare(&[program], None)?;
        }
        ["print", rest @ ..] => {
            for program in all_programs(rest)? {
                let transcript = transcript::interpreted(&program);
                let transcript = transcript.as_deref().unwrap_or("it runs away\n");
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
