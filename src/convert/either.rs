//! [`Either`]: a value of one of two types.

use std::fmt;

use crate::error::conversion::type_name;
use crate::{Error, ErrorKind, FromLua, IntoLua};

/// A value of one of two types. From a script, it is an `L` if it converts to one.
///
/// ```
/// use mua::{Either, Lua};
///
/// let port: Either<u16, String> = Lua::new().load("'http'").eval()?;
/// assert_eq!(port, Either::Right("http".into()));
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Either<L, R> {
    /// The first type.
    Left(L),
    /// The second type.
    Right(R),
}

impl<L, R> Either<L, R> {
    /// Whether it is of the first type.
    pub fn is_left(&self) -> bool {
        matches!(self, Self::Left(_))
    }

    /// Whether it is of the second type.
    pub fn is_right(&self) -> bool {
        !self.is_left()
    }

    /// The value, if it is of the first type.
    pub fn left(self) -> Option<L> {
        if let Self::Left(value) = self { Some(value) } else { None }
    }

    /// The value, if it is of the second type.
    pub fn right(self) -> Option<R> {
        if let Self::Right(value) = self { Some(value) } else { None }
    }

    /// Borrows the value.
    pub fn as_ref(&self) -> Either<&L, &R> {
        match self {
            Self::Left(value) => Either::Left(value),
            Self::Right(value) => Either::Right(value),
        }
    }

    /// Borrows the value mutably.
    pub fn as_mut(&mut self) -> Either<&mut L, &mut R> {
        match self {
            Self::Left(value) => Either::Left(value),
            Self::Right(value) => Either::Right(value),
        }
    }
}

impl<L: fmt::Display, R: fmt::Display> fmt::Display for Either<L, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Left(value) => value.fmt(formatter),
            Self::Right(value) => value.fmt(formatter),
        }
    }
}

impl_into_lua!([L: IntoLua, R: IntoLua] Either<L, R>, |either, inside| match either {
    Either::Left(value) => value.into_runtime(inside),
    Either::Right(value) => value.into_runtime(inside),
});

impl_from_lua!([L: FromLua, R: FromLua] Either<L, R>, |value, inside| {
    // A limit that strikes during a conversion is not a reason to try the other.
    let is_mismatch = |error: &Error| {
        matches!(error.kind(), ErrorKind::Conversion | ErrorKind::Runtime | ErrorKind::External)
    };
    match L::from_runtime(value, inside) {
        Err(error) if is_mismatch(&error) => match R::from_runtime(value, inside) {
            Err(error) if is_mismatch(&error) => Err(Error::mismatch(value, &type_name::<Self>())),
            right => right.map(Self::Right),
        },
        left => left.map(Self::Left),
    }
});
