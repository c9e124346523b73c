//! The benchmark's command line: `cargo run -p mua-bench -- --help`.
//!
//! Tables go to standard output as Markdown, and progress to standard error.

#![forbid(unsafe_code)]

mod applications;
mod build;
mod build_time;
mod chart;
mod clock;
mod debug;
mod executable;
mod growth;
mod luacheck;
mod measure;
mod pauses;
mod program;
mod runner;
mod speed;
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::PossibleValue;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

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
    /// Folders of programs with several modules; with none, `benches/applications`.
    folders: Vec<PathBuf>,
    /// The command to measure; with none, this checkout's is built.
    mua: Option<PathBuf>,
    previous_mua: Option<PathBuf>,
    previous_checkout: Option<PathBuf>,
    other_luajit: Option<PathBuf>,
}

impl Options {
    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    fn select(&self, runners: &[Runner]) -> Vec<Runner> {
        let is_wanted = |runner: &Runner| {
            self.runners.is_empty() || self.runners.iter().any(|name| name == runner.name())
        };
        runners
            .iter()
            .copied()
            .filter(is_wanted)
            .filter(|runner| runner.is_installed(self))
            .collect()
    }
}

/// An option whose value must exist. It is made absolute, since programs run in their own folders.
fn path_option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    let parse = |text: &str| Path::new(text).metadata().and_then(|_| std::path::absolute(text));
    Arg::new(name).long(name).value_name(value).value_parser(parse).help(help)
}

fn mode_option() -> Arg {
    let modes = [
        ("speed", "Time and memory of the short programs"),
        ("applications", "Time, memory and `mua build`'s time of programs with several modules"),
        ("luacheck", "The same for the installed luacheck"),
        ("growth", "Time at ten times the size"),
        ("pauses", "The longest frame"),
        ("debug", "Time in debug builds"),
        ("build-time", "rustc's time on large scripts"),
    ];
    let modes = modes.map(|(name, help)| PossibleValue::new(name).help(help));
    Arg::new("mode").long("mode").value_parser(modes).default_value("speed").help("What to measure")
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
        .arg(mode_option())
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
        .args([
            path_option("folder", "FOLDER", "Take applications from FOLDER/NAME/main.lua; may be repeated [default: benches/applications]")
                .action(ArgAction::Append),
            path_option("mua", "EXE", "The `mua` command to measure [default: build this checkout's]"),
            path_option("previous-mua", "EXE", "Another `mua` command, to run the applications beside it"),
            path_option("previous-checkout", "FOLDER", "Another checkout of mua, for build-time to measure too"),
            path_option("other-luajit", "EXE", "A second LuaJIT, for applications and luacheck"),
        ])
}

fn run(matches: &ArgMatches) -> Result<()> {
    let list = |name| matches.get_many::<String>(name).into_iter().flatten().cloned().collect();
    let runs = *matches.get_one("runs").expect("it has a default");
    let path = |name| matches.get_one::<PathBuf>(name).cloned();
    let options = Options {
        filters: list("filter"),
        runs,
        runners: list("runners"),
        folders: matches.get_many("folder").into_iter().flatten().cloned().collect(),
        mua: path("mua"),
        previous_mua: path("previous-mua"),
        previous_checkout: path("previous-checkout"),
        other_luajit: path("other-luajit"),
    };
    match matches.get_one::<String>("mode").map(String::as_str) {
        Some("applications") => applications::run(&options),
        Some("luacheck") => luacheck::run(&options),
        Some("growth") => growth::run(&options),
        Some("pauses") => pauses::run(&options),
        Some("debug") => debug::run(&options),
        Some("build-time") => build_time::run(&options),
        _ => {
            let chart = path("chart");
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
