//! Where the REPL's lines come from: an editor with history on a terminal, or else plain reading.

use std::env;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use mua::Table;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::complete::Names;
use crate::host::{Outcome, Stop, report};

const HISTORY_LENGTH: usize = 1000;

/// What the user did at a prompt.
pub enum Line {
    Text(Vec<u8>),
    /// Ctrl-C.
    Cancelled,
    End,
}

/// Standard input, by lines.
pub struct Input {
    editor: Option<Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
}

impl Input {
    /// Input that completes the names in `globals`.
    pub fn new(globals: Table) -> Self {
        let history = match env::var_os("MUA_HISTORY") {
            Some(path) => (!path.is_empty()).then(|| path.into()),
            None => env::home_dir().map(|home| home.join(".mua_history")),
        };
        let open = || {
            let config = Config::builder().completion_type(CompletionType::List);
            let mut editor =
                Editor::with_config(config.max_history_size(HISTORY_LENGTH).ok()?.build()).ok()?;
            editor.set_helper(Some(Names { globals }));
            // There is none the first time.
            _ = history.as_ref().map(|path| editor.load_history(path));
            Some(editor)
        };
        let editor = io::stdin().is_terminal().then(open).flatten();
        Self { editor, history }
    }

    /// Whether a person is typing.
    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// The next line. Only a terminal shows the prompt.
    pub fn line(&mut self, prompt: &str) -> Outcome<Line> {
        let line = match &mut self.editor {
            Some(editor) => editor.readline(prompt).map(String::into_bytes),
            None => plain_line(),
        };
        match line {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                report::error("the terminal sent something that is not UTF-8", None);
                Ok(Line::Cancelled)
            }
            Err(error) => {
                report::error(&format!("cannot read the input: {error}"), None);
                Err(Stop::WrongCall)
            }
        }
    }

    /// Adds a whole entry to the history, and saves it at once, since the entry may end the process.
    pub fn remember(&mut self, entry: &[u8]) {
        if let Some(editor) = &mut self.editor {
            // The REPL is of use without its history.
            _ = editor.add_history_entry(String::from_utf8_lossy(entry));
            _ = self.history.as_ref().map(|path| editor.append_history(path));
        }
    }
}

fn plain_line() -> rustyline::Result<Vec<u8>> {
    let mut line = Vec::new();
    if io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
        return Err(ReadlineError::Eof);
    }
    line.pop_if(|last| *last == b'\n');
    line.pop_if(|last| *last == b'\r');
    Ok(line)
}
