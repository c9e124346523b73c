//! The benchmark's command line: `cargo run -p mua-bench -- --help`.
//!
//! Tables go to standard output as Markdown, and progress to standard error.

#![forbid(unsafe_code)]

mod build;
mod build_time;
mod chart;
mod debug;
mod growth;
mod measure;
mod pauses;
mod program;
mod runner;
mod speed;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, value_parser};

use runner::Runner;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What every mode is told.
struct Options {
    /// Parts of names; with none, every program runs.
    filters: Vec<String>,
    /// How often each measurement is taken. The best one counts.
    runs: u32,
    /// The runners to keep; with none, all of a mode's runners take part.
    runners: Vec<String>,
}

impl Options {
    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    fn select(&self, runners: &[Runner]) -> Vec<Runner> {
        let is_wanted = |runner: &Runner| {
            self.runners.is_empty() || self.runners.iter().any(|name| name == runner.name())
        };
        runners.iter().copied().filter(is_wanted).filter(|runner| runner.is_installed()).collect()
    }
}

fn command() -> Command {
    let runner_names = Runner::ALL.map(Runner::name);
    Command::new("mua-bench")
        .about("Times mua, compiled and interpreted, beside other implementations of Lua")
        .arg(
            Arg::new("filter")
                .value_name("NAME")
                .num_args(0..)
                .help("Keep the programs whose file name contains one of these"),
        )
        .arg(
            Arg::new("mode")
                .long("mode")
                .value_parser(["speed", "growth", "pauses", "debug", "build-time"])
                .default_value("speed")
                .help("Time and memory; time at ten times the size; the longest frame; debug builds; rustc's time"),
        )
        .arg(
            Arg::new("runs")
                .long("runs")
                .value_parser(value_parser!(u32).range(1..))
                .default_value("3")
                .help("Measure this often, and keep the best"),
        )
        .arg(
            Arg::new("runners")
                .long("runners")
                .value_delimiter(',')
                .value_parser(runner_names)
                .help("Keep only these runners"),
        )
        .arg(
            Arg::new("chart")
                .long("chart")
                .value_name("FILE.svg")
                .value_parser(value_parser!(PathBuf))
                .help("Where the speed mode draws its chart [default: target/bench/chart.svg]"),
        )
}

fn run(matches: &ArgMatches) -> Result<()> {
    let list = |name| matches.get_many::<String>(name).into_iter().flatten().cloned().collect();
    let runs = *matches.get_one("runs").expect("it has a default");
    let options = Options { filters: list("filter"), runs, runners: list("runners") };
    match matches.get_one::<String>("mode").map(String::as_str) {
        Some("growth") => growth::run(&options),
        Some("pauses") => pauses::run(&options),
        Some("debug") => debug::run(&options),
        Some("build-time") => build_time::run(&options),
        _ => {
            let chart = matches.get_one::<PathBuf>("chart").cloned();
            speed::run(&options, &chart.unwrap_or_else(|| build::scratch().join("chart.svg")))
        }
    }
}

fn main() -> ExitCode {
    match run(&command().get_matches()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
