//! The `mua` command: hands each task to its module.
#![forbid(unsafe_code)]

mod arguments;
mod build;
mod check;
mod host;
mod inspect;
mod judge;
mod linked;
mod literal;
mod output;
mod profile;
mod repl;
mod run;
mod watchdog;

use arguments::Task;

fn main() {
    let words: Vec<_> = std::env::args_os().collect();
    let (task, dialect) = arguments::parse(&words);
    host::exit(match task {
        Task::Run(run) => run.start(&words, dialect),
        Task::Check { paths, format, denies_warnings } => {
            check::check(&paths, dialect, format, denies_warnings)
        }
        Task::Inspect { stage, file, profile } => {
            inspect::inspect(stage, &file, dialect, profile.as_deref())
        }
        Task::Build { file, output, limits, profile } => {
            build::build(&file, output, dialect, limits, profile.as_deref())
        }
        Task::Judge(format) => judge::judge(format, dialect),
        Task::Completions(shell) => {
            // The generator panics if a write fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut arguments::command(), "mua", &mut script);
            output::print(|output| output.write_all(&script))
        }
    })
}
