//! Runs `benches/pauses.lua` at its own size and at ten times that, for its longest frames.

use crate::program::{Dialect, Program};
use crate::runner::Runner;
use crate::{Options, Result, build, growth, table};

/// The name of each kind of frame, and the milliseconds that the longest one took.
type Frames = Vec<(String, f64)>;

fn run_once(program: &Program, runner: Runner, options: &Options) -> Result<Frames> {
    let words = runner.command_line(program, options).ok_or("this runner takes no script")?;
    let output = program.command(&words[0]).args(&words[1..]).output()?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{}, {}: {errors}", program.name, runner.name()).into());
    }
    let parse = |line: &str| -> Result<_> {
        let (name, time) = line.split_once('\t').ok_or("a line has no time")?;
        Ok((name.to_owned(), time.parse()?))
    };
    String::from_utf8(output.stdout)?.lines().map(parse).collect()
}

/// A pause of the collector comes in every run, and one of the machine does not.
fn best_of(program: &Program, runner: Runner, options: &Options) -> Result<Frames> {
    eprintln!("timing {}, {}", program.name, runner.name());
    let mut best = run_once(program, runner, options)?;
    for _ in 1..options.runs {
        for ((_, best), (_, time)) in best.iter_mut().zip(run_once(program, runner, options)?) {
            *best = best.min(time);
        }
    }
    Ok(best)
}

pub fn run(options: &Options) -> Result<()> {
    let path = build::repository().join("benches/pauses.lua");
    let small = Program::new("one-million", Dialect::Lua, path);
    let large = Program { name: "ten-million".into(), ..growth::enlarge(&small)? };
    let programs: Vec<_> =
        [small, large].into_iter().filter(|it| options.wants(&it.name)).collect();
    let runners = options.select(&[
        Runner::COMPILED,
        Runner::Interpreted,
        Runner::Lua51,
        Runner::Lua54,
        Runner::Luajit,
    ]);
    build::prepare(&programs, &runners, options)?;

    let mut lines = vec![vec!["frames".to_owned()]];
    lines[0].extend(runners.iter().map(|runner| runner.name().to_owned()));
    for program in &programs {
        let columns = runners.iter().map(|&runner| best_of(program, runner, options));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        for (row, (name, _)) in columns.first().into_iter().flatten().enumerate() {
            let times = columns.iter().map(|column| format!("{:.1}", column[row].1));
            lines.push([name.clone()].into_iter().chain(times).collect());
        }
    }
    table::print("The longest frame in milliseconds", &lines);
    Ok(())
}
