//! [`String`]: a script's string of bytes.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Deref;

use super::Handle;
use crate::{Error, Result};

/// A script's string: any bytes, which need not be UTF-8.
///
/// It is read without copying, also after its state has closed. It compares and hashes as its bytes
/// do. [`Lua::create_string`](crate::Lua::create_string) makes one.
#[derive(Clone)]
pub struct String(pub(crate) Handle);

impl String {
    /// Its bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.0.view().as_bytes().unwrap_or_default()
    }

    /// Its text, or an error if it is not UTF-8.
    #[inline]
    pub fn to_str(&self) -> Result<&str> {
        str::from_utf8(self.as_bytes()).map_err(|error| Error::misfit(self.0.view(), "str", error))
    }

    /// Its text, with U+FFFD for what is not UTF-8.
    pub fn to_string_lossy(&self) -> std::string::String {
        std::string::String::from_utf8_lossy(self.as_bytes()).into_owned()
    }

    /// Something that prints its text, with U+FFFD for what is not UTF-8.
    pub fn display(&self) -> impl fmt::Display + '_ {
        std::string::String::from_utf8_lossy(self.as_bytes())
    }

    /// Its address. Equal strings of up to 40 bytes have the same one.
    pub fn to_pointer(&self) -> *const std::ffi::c_void {
        self.0.to_pointer()
    }
}

/// A string argument that is used as a `[u8]`, and is not copied.
#[derive(Clone, Debug)]
pub struct BorrowedBytes<'a> {
    pub(crate) string: String,
    lifetime: PhantomData<&'a [u8]>,
}

impl BorrowedBytes<'_> {
    pub(crate) fn new(string: String) -> Self {
        Self { string, lifetime: PhantomData }
    }
}

impl Deref for BorrowedBytes<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.string.as_bytes()
    }
}

impl AsRef<[u8]> for BorrowedBytes<'_> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

/// A string argument that is used as a `str`, and is not copied. Each use checks its UTF-8 again, so
/// keep the `&str` if the string is long.
#[derive(Clone, Debug)]
pub struct BorrowedStr<'a>(pub(crate) BorrowedBytes<'a>);

impl BorrowedStr<'_> {
    pub(crate) fn new(string: String) -> Result<Self> {
        string.to_str()?;
        Ok(Self(BorrowedBytes::new(string)))
    }
}

impl Deref for BorrowedStr<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl AsRef<str> for BorrowedStr<'_> {
    fn as_ref(&self) -> &str {
        self
    }
}

impl<T: AsRef<str> + ?Sized> PartialEq<T> for BorrowedStr<'_> {
    fn eq(&self, other: &T) -> bool {
        *self.0 == *other.as_ref().as_bytes()
    }
}

impl fmt::Display for BorrowedStr<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self)
    }
}

impl AsRef<[u8]> for String {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl Borrow<[u8]> for String {
    fn borrow(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for String {
    fn eq(&self, other: &T) -> bool {
        self.as_bytes() == other.as_ref()
    }
}

impl Eq for String {}

impl PartialOrd for String {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for String {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_bytes().cmp(other.as_bytes())
    }
}

impl Hash for String {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.as_bytes().hash(hasher);
    }
}

impl fmt::Debug for String {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match str::from_utf8(self.as_bytes()) {
            Ok(text) => text.fmt(formatter),
            Err(_) => write!(formatter, "b\"{}\"", self.as_bytes().escape_ascii()),
        }
    }
}
