//! `mua FILE`, and the options that it shares with the `lua` command.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use mua::Function;
use mua_analysis::Dialect;

use crate::host::{Limits, Outcome, STANDARD_INPUT, Session, Source, Stop, dialect_of, report};
use crate::host::{Patience, Timer};
use crate::output::print;
use crate::profile::Recording;
use crate::repl;
use crate::watchdog;

/// A Lua script may start its own interpreter, which it finds in `arg`. This tells that one to be Lua.
const DIALECT_VARIABLE: &str = "MUA_DIALECT";

/// What to run, and how.
#[derive(Default, PartialEq)]
pub struct Run {
    /// The `-e`s and `-l`s, in order.
    pub preamble: Vec<Preamble>,
    /// The script's position on the command line. Its arguments follow it.
    pub script: Option<usize>,
    pub is_interactive: bool,
    pub shows_version: bool,
    pub limits: Limits,
    /// Where to save a profile.
    pub profile: Option<PathBuf>,
}

/// Something to run before the script.
#[derive(PartialEq)]
pub enum Preamble {
    Code(OsString),
    Library(OsString),
}

impl Run {
    /// Runs it all. `words` is the whole command line. Once there is a state, this does not return.
    pub fn start(mut self, words: &[OsString], dialect: Option<Dialect>) -> Outcome {
        let mut path = self.script.map(|position| Path::new(&words[position]));
        let dialect = dialect.unwrap_or_else(|| unstated_dialect(path, words.first()));
        let has_library = self.preamble.iter().any(|step| matches!(step, Preamble::Library(_)));
        if has_library && dialect == Dialect::Mini {
            report::error("-l needs `require`, which mini-lua does not have", Some("add --lua"));
            return Err(Stop::WrongCall);
        }

        let has_code = self.preamble.iter().any(|step| matches!(step, Preamble::Code(_)));
        if path.is_none() && !has_code && !self.is_interactive && !self.shows_version {
            self.is_interactive = io::stdin().is_terminal();
            path = (!self.is_interactive).then_some(Path::new(STANDARD_INPUT));
        }
        let script = path.map(|path| Source::open(path, Some(dialect))).transpose()?;
        if self.shows_version || self.is_interactive && io::stdin().is_terminal() {
            print(|output| writeln!(output, "{}", version(dialect)))?;
        }

        let mut session = Session::new(dialect, self.limits)?;
        if dialect == Dialect::Lua {
            mua::__private::set_variable_for_commands(&session.lua, DIALECT_VARIABLE, "lua");
        }
        let recording =
            self.profile.as_deref().map(|file| Recording::start(&session, file)).transpose()?;
        let patience = if self.is_interactive { Patience::Endless } else { Patience::Brief };
        watchdog::catch_ctrl_c(&session.lua, patience);
        let mut timer = Timer::start(&mut session, patience)?;
        let mut outcome = self.run_all(&mut session, script, words);
        if self.is_interactive && outcome.is_ok() {
            drop(timer);
            outcome = repl::converse(&mut session);
            session.lua.interrupt_handle().reset();
            // A `__gc` may run for ever too.
            timer = Timer::start(&mut session, Patience::Brief)?;
        }
        let _until_the_end = timer;
        let saved = recording.map_or(Ok(()), |recording| recording.save(&session));
        session.exit(saved.and(outcome))
    }

    fn run_all(
        &self,
        session: &mut Session,
        script: Option<Source>,
        words: &[OsString],
    ) -> Outcome {
        if session.dialect == Dialect::Lua && !self.limits.is_sandboxed {
            run_lua_init(session)?;
        }
        let mut snippets = 0;
        for step in &self.preamble {
            match step {
                Preamble::Code(code) => {
                    // Each has a name of its own, since one may call what another has defined.
                    snippets += 1;
                    let name = match snippets {
                        1 => "(command line)".into(),
                        _ => format!("(command line {snippets})"),
                    };
                    session.run(Source::new(
                        name,
                        code.as_encoded_bytes().into(),
                        session.dialect,
                    ))?;
                }
                Preamble::Library(name) => {
                    let name = session.check(session.lua.create_string(name.as_encoded_bytes()))?;
                    let require = session.lua.globals().get::<Function>("require");
                    session.check::<()>(require.and_then(|require| require.call(name)))?;
                }
            }
        }
        match (script, self.script) {
            (Some(script), Some(position)) => {
                let function = session.load(script)?;
                session.run_script(&function, words, position)
            }
            (Some(script), None) => session.run(script),
            (None, _) => Ok(()),
        }
    }
}

/// The dialect when no option names one. `command` is the name that mua was started by.
fn unstated_dialect(script: Option<&Path>, command: Option<&OsString>) -> Dialect {
    let extension = script.and_then(Path::extension);
    let is_mini = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("mua"));
    let name = command.and_then(|command| Path::new(command).file_name());
    let stands_for_lua = name.is_some_and(|name| name.as_encoded_bytes().starts_with(b"lua"))
        || std::env::var_os(DIALECT_VARIABLE).is_some_and(|dialect| dialect == "lua");
    if stands_for_lua && !is_mini { Dialect::Lua } else { script.map_or(Dialect::Mini, dialect_of) }
}

fn run_lua_init(session: &mut Session) -> Outcome {
    let Some(setting) = std::env::var_os("LUA_INIT") else { return Ok(()) };
    session.run(match setting.to_str().and_then(|text| text.strip_prefix('@')) {
        Some(path) => Source::read(Path::new(path), Some(Dialect::Lua)).map_err(|message| {
            report::error(&message, Some("LUA_INIT names it"));
            Stop::WrongCall
        })?,
        None => Source::new("LUA_INIT", setting.into_encoded_bytes(), Dialect::Lua),
    })
}

/// Tools that look for a Lua read the start of this.
fn version(dialect: Dialect) -> String {
    let language = if dialect == Dialect::Lua { "Lua 5.1" } else { "Mini-lua" };
    format!("{language} (mua {})", env!("CARGO_PKG_VERSION"))
}
