//! [`Error`], and what it can be asked.

pub(crate) mod conversion;
pub(crate) mod crossing;
pub(crate) mod variant;

use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

use mua_runtime::Unavailable;

use crossing::Origin;
use variant::ErrorVariant;

/// The result of anything that uses a state.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in a script or between it and Rust.
///
/// It prints as `file:line: message` and then the traceback, and so does its `Debug` form, which is
/// what a `main` that returns it shows. It is `Send + Sync`, so `?` turns it into an `anyhow::Error`
/// or a `Box<dyn Error + Send + Sync>`.
///
/// ```
/// use mua::{ErrorKind, Lua};
///
/// let lua = Lua::new();
/// let error = lua.load("local t\nreturn t.x").set_name("rules.lua").exec().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Runtime);
/// assert_eq!((error.file(), error.line()), (Some("rules.lua"), Some(2)));
/// assert_eq!(error.message(), "attempt to index local 't' (a nil value)");
/// assert_eq!(error.traceback(), ["rules.lua:2: in main chunk"]);
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Source that was loaded is not a program, or not text.
    Syntax,
    /// An operation failed, a script called `error`, or the host made it with [`Error::runtime`].
    Runtime,
    /// Calls nested too deeply.
    StackOverflow,
    /// The state's memory limit was reached, or the system refused memory.
    Memory,
    /// The step budget is spent.
    StepLimit,
    /// An [`InterruptHandle`](crate::InterruptHandle) stopped the script.
    Interrupted,
    /// The script called `os.exit` with this status. Whether the process ends is for you to decide.
    Exit(i32),
    /// Whatever read the script's output has gone, as after `| head -1`.
    OutputClosed,
    /// A value is not of the type that was wanted, or does not fit it.
    Conversion,
    /// It holds another Rust error: see [`Error::downcast_ref`].
    External,
    /// A userdata, a mutable function or the state itself is in use, and cannot be shared.
    Borrowed,
    /// The handle's state is closed, or the coroutine that was running is garbage.
    Closed,
    /// A handle was given to a state other than its own.
    WrongState,
    /// A job panicked on the thread of a [`Worker`](crate::Worker) or a [`Pool`](crate::Pool).
    Panic,
}

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    location: Option<Location>,
    traceback: Vec<String>,
    cause: Option<Arc<dyn StdError + Send + Sync>>,
    help: Option<String>,
    is_unfinished: bool,
    /// Where in the message the path to a value that could not be converted starts.
    path_start: Option<usize>,
    origin: Option<Origin>,
    /// What [`Error::variant`] gives, if the kind and the message do not tell.
    variant: Option<Arc<ErrorVariant>>,
    /// The name of the callback that is returning it, until it is raised.
    callback: Option<Box<str>>,
    /// Whether it comes from no function that a script called, and so is no `CallbackError`'s cause.
    stands_alone: bool,
}

#[derive(Clone)]
struct Location {
    file: String,
    line: u32,
    column: Option<u32>,
    /// False for what a script threw with no position, which prints as it was thrown.
    is_shown: bool,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            location: None,
            traceback: Vec::new(),
            cause: None,
            help: None,
            is_unfinished: false,
            path_start: None,
            origin: None,
            variant: None,
            callback: None,
            stands_alone: false,
        }))
    }

    /// An error with this message, for a callback to return.
    pub fn runtime(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Runtime, message.to_string())
    }

    /// The error of a [`FromLua`](crate::FromLua) or an [`IntoLua`](crate::IntoLua). The argument or
    /// the field that it is about is added to the message as it travels.
    pub fn conversion(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Conversion, message.to_string())
    }

    /// Wraps any Rust error. A script sees its text, and a Rust caller further out gets it back from
    /// [`downcast_ref`](Self::downcast_ref).
    ///
    /// ```
    /// use std::num::ParseIntError;
    ///
    /// let lua = mua::Lua::new();
    /// let parse = |_: &_, text: String| text.parse::<i32>().map_err(mua::Error::external);
    /// lua.globals().set("parse", lua.create_function(parse)?)?;
    /// let error = lua.load("return 1 + parse('ten')").exec().unwrap_err();
    /// assert!(error.downcast_ref::<ParseIntError>().is_some());
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn external(error: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        match error.into().downcast::<Self>() {
            Ok(error) => *error,
            Err(cause) => Self::caused_by(cause.to_string(), cause),
        }
    }

    pub(crate) fn caused_by(message: String, cause: Box<dyn StdError + Send + Sync>) -> Self {
        let mut error = Self::new(ErrorKind::External, message);
        error.0.cause = Some(cause.into());
        error
    }

    #[cfg(feature = "interpreter")]
    pub(crate) fn syntax(
        diagnostic: mua_interpreter::analysis::Diagnostic,
        file: String,
        position: mua_interpreter::analysis::syntax::Position,
    ) -> Self {
        let mut error = Self::new(ErrorKind::Syntax, diagnostic.message);
        let (line, column) = (position.line, Some(position.column));
        error.0.location = Some(Location { file, line, column, is_shown: true });
        error.0.help = diagnostic.help;
        error.0.is_unfinished = diagnostic.is_unfinished;
        error
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn unavailable(reason: Unavailable) -> Self {
        match reason {
            Unavailable::Closed => Self::new(ErrorKind::Closed, "the state is closed"),
            Unavailable::Busy => {
                Self::new(ErrorKind::Borrowed, "the state is in the middle of an operation")
            }
        }
    }

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position and the traceback.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The name of the chunk that it happened in. For a snippet, that is the Rust file.
    pub fn file(&self) -> Option<&str> {
        self.0.location.as_ref().map(|location| location.file.as_str())
    }

    /// The line that it happened on, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.0.location.as_ref().map(|location| location.line)
    }

    /// The column of a syntax error, in characters counted from 1.
    pub fn column(&self) -> Option<u32> {
        self.0.location.as_ref()?.column
    }

    /// How a syntax error, or a snippet's use of a name that it never sets, might be mended.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Whether it is a syntax error that more input could mend, such as a missing `end`.
    pub fn is_unfinished(&self) -> bool {
        self.0.is_unfinished
    }

    /// A line for each call that it left, the innermost first, with repeats folded.
    pub fn traceback(&self) -> &[String] {
        &self.0.traceback
    }

    /// The Rust error that [`external`](Self::external) wrapped, if it is a `T`.
    pub fn downcast_ref<T: StdError + 'static>(&self) -> Option<&T> {
        self.0.cause.as_ref()?.downcast_ref()
    }

    /// The position and the message.
    fn headline(&self) -> String {
        let message = &self.0.message;
        match self.0.location.as_ref().filter(|location| location.is_shown) {
            Some(Location { file, line, column: Some(column), .. }) => {
                format!("{file}:{line}:{column}: {message}")
            }
            Some(Location { file, line, .. }) => format!("{file}:{line}: {message}"),
            None => message.clone(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.headline())?;
        if let Some(help) = self.help() {
            write!(formatter, "\nhelp: {help}")?;
        }
        if !self.traceback().is_empty() {
            formatter.write_str("\nstack traceback:")?;
        }
        self.traceback().iter().try_for_each(|line| write!(formatter, "\n\t{line}"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl StdError for Error {
    /// The message already has the text of a wrapped error, so the chain goes on with its source.
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.cause.as_ref()?.source()
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::external(error)
    }
}

impl From<std::str::Utf8Error> for Error {
    fn from(error: std::str::Utf8Error) -> Self {
        Self::external(error)
    }
}

impl From<std::net::AddrParseError> for Error {
    fn from(error: std::net::AddrParseError) -> Self {
        Self::external(error)
    }
}

/// [`Error::external`] as a method of every Rust error.
pub trait ExternalError {
    /// Wraps it in an [`Error`].
    fn into_lua_err(self) -> Error;
}

impl<E: Into<Box<dyn StdError + Send + Sync>>> ExternalError for E {
    fn into_lua_err(self) -> Error {
        Error::external(self)
    }
}

/// [`Error::external`] as a method of every Rust result, for `?` in a callback.
pub trait ExternalResult<T> {
    /// Wraps its error in an [`Error`].
    fn into_lua_err(self) -> Result<T>;
}

impl<T, E: ExternalError> ExternalResult<T> for Result<T, E> {
    fn into_lua_err(self) -> Result<T> {
        self.map_err(E::into_lua_err)
    }
}
