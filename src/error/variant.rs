//! [`ErrorVariant`]: an error as an enum, to match on and to build from.

use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

use crate::{Error, ErrorKind, Result};

/// The longest chain of causes. Callbacks nest without limit, and dropping a chain recurses.
const MOST_CAUSES: usize = 12;

/// An [`Error`] taken apart, with the variants of mlua's `Error`. [`Error::variant`] gives one, and
/// `into` makes an `Error` of one.
///
/// ```
/// use mua::{ErrorVariant, Lua};
///
/// let lua = Lua::new();
/// let scale = lua.create_function(|_, (size, factor): (f64, f64)| Ok(size * factor))?;
/// let error = scale.call::<f64>((2, "twice")).unwrap_err();
/// let ErrorVariant::CallbackError { cause, .. } = error.variant() else { panic!() };
/// assert!(matches!(*cause, ErrorVariant::BadArgument { pos: 2, .. }));
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ErrorVariant {
    /// Source is not a program.
    SyntaxError {
        /// Where, and what is wrong.
        message: String,
        /// Whether more input could mend it.
        incomplete_input: bool,
    },
    /// A script failed or was stopped, or the host made the error from this message.
    RuntimeError(String),
    /// There was not enough memory.
    MemoryError(String),
    /// An `FnMut` was called while it was running.
    RecursiveMutCallback,
    /// A function was called after its [`Scope`](crate::Scope) had ended.
    CallbackDestructed,
    /// A script gave a Rust function an argument that it cannot take.
    BadArgument {
        /// The function's name, as `Type.name` for a userdata's.
        to: Option<String>,
        /// The argument's number, from 1. The object of a method is 1, and so is the next argument.
        pos: usize,
        /// `self`, for the object of a method.
        name: Option<String>,
        /// What is wrong with it.
        cause: Arc<Self>,
    },
    /// A Rust value cannot become a script's.
    ToLuaConversionError {
        /// The Rust type.
        from: String,
        /// The script's type.
        to: &'static str,
        /// Why not.
        message: Option<String>,
    },
    /// A script's value cannot become a Rust value.
    FromLuaConversionError {
        /// The script's type.
        from: &'static str,
        /// The Rust type.
        to: String,
        /// Why not.
        message: Option<String>,
    },
    /// The coroutine is running, or has ended.
    CoroutineUnresumable,
    /// The userdata holds another type.
    UserDataTypeMismatch,
    /// The userdata's value was taken or destroyed, or its scope has ended.
    UserDataDestructed,
    /// The userdata cannot be borrowed, because it is mutably borrowed.
    UserDataBorrowError,
    /// The userdata cannot be borrowed mutably.
    UserDataBorrowMutError,
    /// The entry of a userdata's metatable that has this name is not the host's to use.
    MetaMethodRestricted(String),
    /// An entry of a userdata's metatable is of a type that cannot do its job.
    MetaMethodTypeError {
        /// The entry's name.
        method: String,
        /// The type that it has.
        type_name: &'static str,
        /// What it should be.
        message: Option<String>,
    },
    /// The [`RegistryKey`](crate::RegistryKey) is another state's.
    MismatchedRegistryKey,
    /// A Rust function that a script called has failed.
    CallbackError {
        /// The calls that the error left, a line for each.
        traceback: String,
        /// What the function returned.
        cause: Arc<Self>,
    },
    /// serde could not make a script's value.
    SerializeError(String),
    /// serde could not make a Rust value.
    DeserializeError(String),
    /// Another Rust error.
    ExternalError(Arc<dyn StdError + Send + Sync>),
    /// An error that [`ErrorContext`] has explained.
    WithContext {
        /// The explanation.
        context: String,
        /// The error.
        cause: Arc<Self>,
    },
}

impl ErrorVariant {
    /// The error that it wraps.
    pub fn parent(&self) -> Option<&Self> {
        match self {
            Self::BadArgument { cause, .. }
            | Self::CallbackError { cause, .. }
            | Self::WithContext { cause, .. } => Some(cause),
            _ => None,
        }
    }

    /// The Rust error at the end of its chain of causes, if it is a `T`.
    pub fn downcast_ref<T: StdError + 'static>(&self) -> Option<&T> {
        match self.root() {
            Self::ExternalError(error) => error.downcast_ref(),
            _ => None,
        }
    }

    fn causes(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |variant| variant.parent())
    }

    fn root(&self) -> &Self {
        self.causes().last().unwrap_or(self)
    }

    fn kind(&self) -> ErrorKind {
        match self.root() {
            Self::SyntaxError { .. } => ErrorKind::Syntax,
            Self::MemoryError(_) => ErrorKind::Memory,
            Self::CallbackDestructed => ErrorKind::Closed,
            Self::MismatchedRegistryKey => ErrorKind::WrongState,
            Self::ExternalError(_) => ErrorKind::External,
            Self::RecursiveMutCallback
            | Self::UserDataDestructed
            | Self::UserDataBorrowError
            | Self::UserDataBorrowMutError => ErrorKind::Borrowed,
            Self::ToLuaConversionError { .. }
            | Self::FromLuaConversionError { .. }
            | Self::UserDataTypeMismatch
            | Self::MetaMethodTypeError { .. }
            | Self::SerializeError(_)
            | Self::DeserializeError(_) => ErrorKind::Conversion,
            _ => ErrorKind::Runtime,
        }
    }
}

impl fmt::Display for ErrorVariant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let conversion = |from: &str, to: &str, reason: &Option<String>| {
            let reason = reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            format!("cannot convert {from} to {to}{reason}")
        };
        formatter.write_str(&match self {
            Self::SyntaxError { message, .. }
            | Self::RuntimeError(message)
            | Self::MemoryError(message)
            | Self::SerializeError(message)
            | Self::DeserializeError(message) => message.clone(),
            Self::RecursiveMutCallback => {
                "a mutable Rust function was called while it was running".into()
            }
            Self::CallbackDestructed => "this function's scope has ended".into(),
            Self::BadArgument { to, pos, name, cause } => {
                let subject = name.clone().unwrap_or_else(|| format!("argument #{pos}"));
                let callee = to.as_ref().map(|name| format!(" to '{name}'")).unwrap_or_default();
                format!("bad {subject}{callee} ({cause})")
            }
            Self::ToLuaConversionError { from, to, message } => conversion(from, to, message),
            Self::FromLuaConversionError { from, to, message } => conversion(from, to, message),
            Self::CoroutineUnresumable => "cannot resume this coroutine".into(),
            Self::UserDataTypeMismatch => "this userdata holds another type".into(),
            Self::UserDataDestructed => "this userdata no longer has its value".into(),
            Self::UserDataBorrowError => "this userdata is already mutably borrowed".into(),
            Self::UserDataBorrowMutError => "this userdata is already borrowed".into(),
            Self::MetaMethodRestricted(name) => format!("a userdata's '{name}' is reserved"),
            Self::MetaMethodTypeError { method, type_name, message } => {
                conversion(type_name, method, message)
            }
            Self::MismatchedRegistryKey => "this registry key belongs to another state".into(),
            Self::CallbackError { cause, .. } => cause.to_string(),
            Self::ExternalError(error) => error.to_string(),
            Self::WithContext { context, cause } => format!("{context}: {cause}"),
        })
    }
}

impl StdError for ErrorVariant {}

impl From<ErrorVariant> for Error {
    #[cold]
    fn from(variant: ErrorVariant) -> Self {
        let mut error = Self::new(variant.kind(), variant.to_string());
        match variant.root() {
            ErrorVariant::ExternalError(cause) => error.0.cause = Some(Arc::clone(cause)),
            ErrorVariant::SyntaxError { incomplete_input, .. } => {
                error.0.is_unfinished = *incomplete_input;
            }
            _ => {}
        }
        error.classified(variant)
    }
}

#[allow(non_snake_case, reason = "they stand where mlua has tuple variants")]
impl Error {
    /// [`Error::runtime`], under the name of mlua's variant.
    pub fn RuntimeError(message: String) -> Self {
        ErrorVariant::RuntimeError(message).into()
    }

    /// An error of kind [`Memory`](ErrorKind::Memory).
    pub fn MemoryError(message: String) -> Self {
        ErrorVariant::MemoryError(message).into()
    }

    /// [`Error::external`], for an error that is already shared.
    pub fn ExternalError(error: Arc<dyn StdError + Send + Sync>) -> Self {
        ErrorVariant::ExternalError(error).into()
    }

    /// The error of making a script's value with serde.
    pub fn SerializeError(message: String) -> Self {
        ErrorVariant::SerializeError(message).into()
    }

    /// The error of making a Rust value with serde.
    pub fn DeserializeError(message: String) -> Self {
        ErrorVariant::DeserializeError(message).into()
    }
}

impl Error {
    /// The error as an enum, with its causes.
    pub fn variant(&self) -> ErrorVariant {
        if let Some(variant) = &self.0.variant {
            return ErrorVariant::clone(variant);
        }
        let message = self.headline();
        match (self.kind(), &self.0.cause) {
            (_, Some(cause)) => ErrorVariant::ExternalError(Arc::clone(cause)),
            (ErrorKind::Syntax, _) => {
                ErrorVariant::SyntaxError { message, incomplete_input: self.is_unfinished() }
            }
            (ErrorKind::Memory, _) => ErrorVariant::MemoryError(message),
            (ErrorKind::Conversion, _) => {
                let (to, message) = ("another type".into(), Some(message));
                ErrorVariant::FromLuaConversionError { from: "value", to, message }
            }
            _ => ErrorVariant::RuntimeError(message),
        }
    }

    /// The error that it wraps: what a callback returned, what is wrong with an argument, or what
    /// was given a context.
    pub fn parent(&self) -> Option<Self> {
        Some(self.0.variant.as_ref()?.parent()?.clone().into())
    }

    /// Sets what [`variant`](Self::variant) gives. Its kind and its text stay.
    pub(crate) fn classified(mut self, variant: ErrorVariant) -> Self {
        self.0.variant = Some(Arc::new(variant));
        self
    }

    /// It, as the cause of another error.
    pub(crate) fn as_cause(&self) -> Arc<ErrorVariant> {
        let variant = self.0.variant.clone().unwrap_or_else(|| Arc::new(self.variant()));
        if variant.causes().count() < MOST_CAUSES {
            variant
        } else {
            Arc::new(variant.root().clone())
        }
    }
}

/// Says what was being done when an [`Error`] happened. The error keeps its kind and its cause.
///
/// ```
/// use mua::{ErrorContext, Lua};
///
/// let error = Lua::new().globals().get::<u16>("port").context("reading the port").unwrap_err();
/// assert_eq!(error.message(), "reading the port: cannot convert nil to u16, at .port");
/// ```
pub trait ErrorContext: sealed::Fallible + Sized {
    /// Puts `context` before the error's message, in place of any that it was given before.
    fn context<C: fmt::Display>(self, context: C) -> Self {
        self.with_context(|_| context)
    }

    /// As [`context`](Self::context), with a text that is only made if there is an error.
    fn with_context<C: fmt::Display>(self, make: impl FnOnce(&Error) -> C) -> Self;
}

mod sealed {
    pub trait Fallible {}

    impl Fallible for crate::Error {}
    impl<T> Fallible for crate::Result<T> {}
}

impl ErrorContext for Error {
    fn with_context<C: fmt::Display>(mut self, make: impl FnOnce(&Error) -> C) -> Self {
        let context = make(&self).to_string();
        let (old, cause) = match self.0.variant.as_deref() {
            Some(ErrorVariant::WithContext { context, cause }) => {
                (format!("{context}: "), Arc::clone(cause))
            }
            _ => (String::new(), self.as_cause()),
        };
        let rest = self.0.message.strip_prefix(&old).unwrap_or(&self.0.message);
        self.0.message = format!("{context}: {rest}");
        self.0.path_start = None;
        self.reword_thrown();
        self.classified(ErrorVariant::WithContext { context, cause })
    }
}

impl<T> ErrorContext for Result<T> {
    fn with_context<C: fmt::Display>(self, make: impl FnOnce(&Error) -> C) -> Self {
        self.map_err(|error| error.with_context(make))
    }
}
