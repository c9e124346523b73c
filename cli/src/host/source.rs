//! A script's text, with the name and the rules that it is read under.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::Path;

use mua_analysis::syntax::decode;
use mua_analysis::{Analysis, Dialect, Options};

use super::report::{self, Page};
use super::{Outcome, Stop};

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// One script.
#[derive(Clone)]
pub struct Source {
    /// What messages call it: a path, or a word such as `stdin`.
    pub name: String,
    /// Its text, decoded.
    pub text: Cow<'static, [u8]>,
    /// How it is read.
    pub options: Options,
    /// Whether `name` is a path.
    pub is_on_disk: bool,
}

impl Source {
    /// Text that is in no file.
    pub fn new(name: impl Into<String>, text: Vec<u8>, dialect: Dialect) -> Self {
        let options = Options::new(dialect);
        Self { name: name.into(), text: text.into(), options, is_on_disk: false }
    }

    /// The decoded text of the file called `name`.
    pub fn of_file(name: &str, text: Cow<'static, [u8]>, dialect: Dialect) -> Self {
        let mut options = Options::new(dialect);
        options.is_file = true;
        Self { name: name.into(), text, options, is_on_disk: true }
    }

    /// Reads a file as it was saved. The error is a whole message.
    pub fn read(path: &Path, dialect: Option<Dialect>) -> Result<Self, String> {
        let is_on_disk = path.as_os_str() != STANDARD_INPUT;
        let (name, bytes) = if is_on_disk {
            (path.to_string_lossy(), std::fs::read(path))
        } else {
            let mut bytes = Vec::new();
            ("stdin".into(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
        };
        let bytes = bytes.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => format!("cannot read `{name}`: no such file"),
            _ if path.is_dir() => format!("`{name}` is a folder, not a script"),
            _ => format!("cannot read `{name}`: {error}"),
        })?;
        let text = match decode(&bytes).map_err(|error| format!("`{name}` {error}"))? {
            Cow::Borrowed(text) if text.len() == bytes.len() => bytes,
            text => text.into_owned(),
        };
        let dialect = dialect.unwrap_or_else(|| dialect_of(path));
        Ok(Self { is_on_disk, ..Self::of_file(&name, text.into(), dialect) })
    }

    /// Reads a file that the command line names, or reports why it cannot.
    pub fn open(path: &Path, dialect: Option<Dialect>) -> Outcome<Self> {
        Self::read(path, dialect).map_err(|message| {
            let is_bare_word = path.to_string_lossy().chars().all(char::is_alphabetic);
            let may_be_command = is_bare_word && !path.exists();
            report::error(&message, may_be_command.then_some("`mua --help` lists the commands"));
            Stop::WrongCall
        })
    }

    /// Analyses it, or reports its errors.
    pub fn analyse(&self) -> Outcome<Analysis> {
        mua_analysis::analyse(&self.text, &self.options).map_err(|errors| self.report(&errors))
    }

    /// As [`analyse`](Self::analyse), for the interpreter.
    pub fn analyse_with_lines(&self) -> Outcome<Analysis> {
        let analysis = mua_analysis::analyse_with_lines(&self.text, &self.options);
        analysis.map_err(|errors| self.report(&errors))
    }

    fn report(&self, errors: &[mua_analysis::Diagnostic]) -> Stop {
        Page::new(self).show_errors(errors);
        Stop::Failed
    }

    /// Its name in Lua's form.
    pub fn chunk_name(&self) -> String {
        format!("{}{}", if self.is_on_disk { '@' } else { '=' }, self.name)
    }
}

/// The dialect that a file's name stands for.
pub fn dialect_of(path: &Path) -> Dialect {
    let is_lua = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
    if is_lua { Dialect::Lua } else { Dialect::Mini }
}
