//! The commands and their options, and what a command line asks for.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{EnumValueParser, PossibleValue};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueEnum, ValueHint, value_parser};
use clap_complete::Shell;
use mua_analysis::Dialect;
use mua_optimizer::Pass;

use crate::host::Limits;
use crate::inspect::Stage;
use crate::run::{Preamble, Run};
use crate::{check, judge};

const EXAMPLES: &str = "\
Examples:
  mua hello.mua                     Run a mini-lua script
  mua tool.lua a b                  Run a Lua 5.1 script with two arguments
  mua -e 'print(2^10)'              Run a line of mini-lua
  mua --lua                         Start the REPL for Lua
  mua --sandbox --timeout 2 x.lua   Run a script that you do not trust
  mua check src                     Find the mistakes in a folder's scripts
  mua build tool.lua -o tool        Make a native executable

A .lua file is Lua 5.1 and everything else is mini-lua, unless --lua or --mini says otherwise.
Exit status: 0, 1 for an error in the script, 2 for a wrong call.";

/// What was asked for.
pub enum Task {
    Run(Run),
    Check { paths: Vec<PathBuf>, format: check::Format, denies_warnings: bool },
    Inspect { stage: Stage, file: PathBuf, profile: Option<PathBuf> },
    Build { file: PathBuf, output: Option<PathBuf>, limits: Limits, profile: Option<PathBuf> },
    Judge(judge::Format),
    Completions(Shell),
}

/// The task, and the dialect if one was named. A wrong call, `--help` and `--version` end here.
pub fn parse(words: &[OsString]) -> (Task, Option<Dialect>) {
    // No command has a dot in its name, so the commonest call is spared the making of the parser.
    if let Some(first) = words.get(1).map(|word| word.as_encoded_bytes())
        && !first.starts_with(b"-")
        && first.contains(&b'.')
    {
        return (Task::Run(Run { script: Some(1), ..Run::default() }), None);
    }

    let mut command = command();
    let all = command.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
    let (name, matches) = all.subcommand().unwrap_or(("run", &all));
    let dialect = match (matches.get_flag("lua"), matches.get_flag("mini")) {
        (true, true) => {
            command.error(ErrorKind::ArgumentConflict, "give --lua or --mini, not both").exit()
        }
        (true, _) => Some(Dialect::Lua),
        (_, true) => Some(Dialect::Mini),
        _ => None,
    };
    if all.subcommand().is_some() && run(&all, words) != Run::default() {
        let message = format!(
            "options for running a script cannot come before the command `{name}`\n\n  \
             tip: put them after `run`; for a script of that name, write `./{name}`"
        );
        command.error(ErrorKind::ArgumentConflict, message).exit();
    }
    let inspect = |stage| Task::Inspect { stage, file: required(matches, "file"), profile: None };
    let task = match name {
        "check" => Task::Check {
            paths: matches.get_many("paths").into_iter().flatten().cloned().collect(),
            format: required(matches, "format"),
            denies_warnings: matches.get_flag("deny-warnings"),
        },
        "tokens" => inspect(Stage::Tokens),
        "ast" => inspect(Stage::Tree),
        "emit" => emit(matches)
            .unwrap_or_else(|message| command.error(ErrorKind::InvalidValue, message).exit()),
        "build" => Task::Build {
            file: required(matches, "file"),
            output: matches.get_one("output").cloned(),
            limits: limits(matches),
            profile: matches.get_one("profile").cloned(),
        },
        "judge" => Task::Judge(required(matches, "format")),
        "completions" => Task::Completions(required(matches, "shell")),
        _ => Task::Run(run(matches, words)),
    };
    (task, dialect)
}

fn required<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> T {
    matches.get_one(name).cloned().expect("it is required, or has a default")
}

fn run(matches: &ArgMatches, words: &[OsString]) -> Run {
    let given = |name, make: fn(OsString) -> Preamble| {
        let values = matches.get_many::<OsString>(name).into_iter().flatten().cloned();
        matches.indices_of(name).into_iter().flatten().zip(values.map(make))
    };
    let mut preamble: Vec<_> =
        given("code", Preamble::Code).chain(given("library", Preamble::Library)).collect();
    preamble.sort_by_key(|&(position, _)| position);
    Run {
        preamble: preamble.into_iter().map(|(_, step)| step).collect(),
        script: matches.get_raw("script").map(|rest| words.len() - rest.len()),
        is_interactive: matches.get_flag("interactive"),
        shows_version: matches.get_flag("banner"),
        limits: limits(matches),
        profile: matches.get_one("record-profile").cloned(),
    }
}

fn limits(matches: &ArgMatches) -> Limits {
    Limits {
        is_sandboxed: matches.get_flag("sandbox"),
        max_memory: matches.get_one("max-memory").copied(),
        timeout: matches.get_one("timeout").copied(),
    }
}

fn emit(matches: &ArgMatches) -> Result<Task, String> {
    // In `--ir FILE`, the file has been taken for a pass.
    let (pass, file) = match (matches.get_one::<PathBuf>("ir"), matches.get_one::<PathBuf>("file"))
    {
        (pass, Some(file)) => (pass, file.clone()),
        (Some(file), None) => (None, file.clone()),
        (None, None) => return Err("name the script: `mua emit FILE`".into()),
    };
    let pass = pass.map(|name| {
        let names = Pass::ALL.map(|(_, name)| name).join(", ");
        Pass::named(&name.to_string_lossy())
            .ok_or(format!("`{}` is not a pass; they are {names}", name.display()))
    });
    let stage = match (matches.contains_id("ir"), matches.get_flag("explain")) {
        (true, _) => Stage::Form(pass.transpose()?),
        (_, true) => Stage::Explanation,
        _ => Stage::Rust,
    };
    Ok(Task::Inspect { stage, file, profile: matches.get_one("profile").cloned() })
}

/// The whole interface, for parsing, help and completions.
pub fn command() -> Command {
    let file = || {
        path("file", "FILE", ValueHint::FilePath)
            .required(true)
            .help("The script, or - for standard input")
    };
    let profile = path("profile", "PROFILE", ValueHint::FilePath)
        .long("profile")
        .help("Optimise by what --record-profile has saved");
    Command::new("mua")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Runs, checks and builds mini-lua and Lua 5.1 scripts")
        .override_usage("mua [OPTIONS] [FILE [ARGS]...]\n       mua <COMMAND> ...")
        .after_help(EXAMPLES)
        .arg(flag("lua", "Read source as Lua 5.1").long("lua").global(true))
        .arg(flag("mini", "Read source as mini-lua").long("mini").global(true))
        .args(run_options())
        .subcommands([
            subcommand("run", "Run a script; the same as leaving `run` out", "run tool.lua a b")
                .args(run_options()),
            subcommand("check", "Report errors and warnings without running", "check main.lua src")
                .args(check_options()),
            subcommand("build", "Compile a script to a native executable", "build app.lua -o app")
                .arg(file())
                .arg(
                    path("output", "EXE", ValueHint::FilePath)
                        .short('o')
                        .long("output")
                        .help("The executable to write [default: FILE's name, less its extension]"),
                )
                .arg(&profile)
                .args(limit_options()),
            subcommand("tokens", "Print a script's tokens", "tokens hello.mua").arg(file()),
            subcommand("ast", "Print a script's syntax tree", "ast hello.mua").arg(file()),
            subcommand("emit", "Print a script as Rust", "emit hello.mua > src/main.rs")
                .arg(file().required(false))
                .arg(profile)
                .arg(
                    path("ir", "PASS", ValueHint::Other)
                        .long("ir")
                        .num_args(0..=1)
                        .help("Print the optimiser's SSA form instead: at the end, or after PASS"),
                )
                .arg(
                    flag(
                        "explain",
                        "Say by line what was inlined, proven or left generic, and why",
                    )
                    .long("explain")
                    .conflicts_with("ir"),
                ),
            subcommand("judge", "Answer a UVa mini-lua problem", "judge programs < input.txt").arg(
                choice::<judge::Format>("format", "FORMAT")
                    .required(true)
                    .help("What standard input holds"),
            ),
            subcommand(
                "completions",
                "Print a shell's completion script",
                "completions bash > ~/.local/share/bash-completion/completions/mua",
            )
            .arg(choice::<Shell>("shell", "SHELL").required(true).help("The shell")),
        ])
}

fn run_options() -> impl Iterator<Item = Arg> {
    let text = |name, short, value| {
        let option = Arg::new(name).short(short).value_name(value).action(ArgAction::Append);
        option.value_parser(value_parser!(OsString))
    };
    let own = [
        Arg::new("script")
            .value_name("FILE")
            .num_args(1..)
            .trailing_var_arg(true)
            .value_parser(value_parser!(OsString))
            .value_hint(ValueHint::FilePath)
            .help("The script (- for standard input), then its arguments. With none: the REPL"),
        text("code", 'e', "CODE").allow_hyphen_values(true).help("Run this code"),
        text("library", 'l', "NAME").help("Require this module (Lua only)"),
        flag("interactive", "Enter the REPL after the script").short('i'),
        flag("banner", "Print the version, and go on").short('v'),
        path("record-profile", "PROFILE", ValueHint::FilePath)
            .long("record-profile")
            .help("Save what the script does, for `mua build --profile`"),
    ];
    own.into_iter().chain(limit_options())
}

fn limit_options() -> [Arg; 3] {
    [
        flag("sandbox", "Keep the script from files, commands and the environment").long("sandbox"),
        Arg::new("max-memory")
            .long("max-memory")
            .value_name("SIZE")
            .value_parser(size)
            .help("Limit the script's memory, in bytes or as 512K, 64M, 2G"),
        Arg::new("timeout")
            .long("timeout")
            .value_name("TIME")
            .value_parser(duration)
            .help("Stop the script after this long, in seconds or as 500ms, 2s, 1m"),
    ]
}

fn check_options() -> [Arg; 3] {
    [
        path("paths", "PATH", ValueHint::AnyPath)
            .required(true)
            .num_args(1..)
            .help("Scripts, ---@meta definition files, folders of those, or - for standard input"),
        choice::<check::Format>("format", "FORMAT")
            .long("format")
            .default_value("human")
            .help("How to report"),
        flag("deny-warnings", "Fail if there is any warning").long("deny-warnings"),
    ]
}

fn subcommand(name: &'static str, about: &'static str, example: &str) -> Command {
    Command::new(name).about(about).after_help(format!("Example:\n  mua {example}"))
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).action(ArgAction::SetTrue).overrides_with(name).help(help)
}

fn path(name: &'static str, value: &'static str, hint: ValueHint) -> Arg {
    Arg::new(name).value_name(value).value_parser(value_parser!(PathBuf)).value_hint(hint)
}

fn choice<T: ValueEnum + Send + Sync + 'static>(name: &'static str, value: &'static str) -> Arg {
    Arg::new(name).value_name(value).value_parser(EnumValueParser::<T>::new())
}

/// A number above zero, and its unit in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let amount = number.trim().parse().ok().filter(|&amount: &f64| amount > 0.0)?;
    Some((amount, text[number.len()..].to_ascii_lowercase()))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let bytes = quantity(text).and_then(|(amount, unit)| {
        let power = match &*unit {
            "" | "b" => 0,
            "k" | "kb" | "kib" => 1,
            "m" | "mb" | "mib" => 2,
            "g" | "gb" | "gib" => 3,
            _ => return None,
        };
        Some((amount * 1024_f64.powi(power)).ceil() as usize)
    });
    bytes.ok_or("expected a size above zero, such as 512K, 64M or 2G")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let duration = quantity(text).and_then(|(amount, unit)| {
        let seconds = match &*unit {
            "ms" => 0.001,
            "" | "s" => 1.0,
            "m" | "min" => 60.0,
            "h" => 3600.0,
            _ => return None,
        };
        Duration::try_from_secs_f64(amount * seconds).ok()
    });
    duration.ok_or("expected a time above zero, such as 2, 0.5, 500ms or 1m")
}

impl ValueEnum for check::Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Human, Self::Short, Self::Json]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Human => "human",
            Self::Short => "short",
            Self::Json => "json",
        }))
    }
}

impl ValueEnum for judge::Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Lexer, Self::Expressions, Self::Programs]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Lexer => "lexer",
            Self::Expressions => "expressions",
            Self::Programs => "programs",
        }))
    }
}
