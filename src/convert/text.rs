//! Conversions of Rust's strings, characters and paths.

use std::borrow::Cow;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::path::{Path, PathBuf};

use mua_runtime::number::NumberText;
use mua_runtime::{self as runtime, View};

use crate::state::inside::Inside;
use crate::{BorrowedBytes, BorrowedStr, Dialect, Error, IntoLua, Result};

/// A script's string that is UTF-8. A parameter of type `&str` borrows from it, with no copy.
/// It lasts only for that call, and so needs no handle.
pub struct Utf8(runtime::Value);

impl Utf8 {
    #[inline]
    pub(crate) fn as_str(&self) -> &str {
        str::from_utf8(self.0.view().as_bytes().unwrap_or_default()).unwrap_or_default()
    }
}

impl Inside<'_> {
    #[inline(always)]
    fn string(&mut self, bytes: &[u8]) -> Result<runtime::Value> {
        self.check(self.vm.string(bytes))
    }

    /// The string that `value` is, or that it is written as if it is a number in a Lua state.
    #[inline]
    pub(crate) fn coerce_to_string(
        &mut self,
        value: View<'_>,
        target: &str,
    ) -> Result<runtime::Value> {
        match value.as_number() {
            None if value.as_bytes().is_some() => Ok(value.to_value()),
            Some(number) if self.lua.core.dialect == Dialect::Lua => {
                self.string(NumberText::new(number, runtime::Dialect::Lua).bytes())
            }
            _ => Err(Error::mismatch(value, target)),
        }
    }

    fn text(&mut self, value: View<'_>, target: &str) -> Result<String> {
        let string = self.coerce_to_string(value, target)?;
        self.vm.charge_steps(value.scanning_steps());
        let text = str::from_utf8(string.view().as_bytes().unwrap_or_default());
        text.map(str::to_owned).map_err(|error| Error::misfit(value, target, error))
    }

    /// A path may be any bytes on Unix. Elsewhere it must be Unicode.
    fn os_text(&mut self, value: View<'_>, target: &str) -> Result<OsString> {
        #[cfg(unix)]
        if let Some(bytes) = value.as_bytes() {
            return Ok(<OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).to_owned());
        }
        self.text(value, target).map(OsString::from)
    }
}

macro_rules! strings {
    ($($type:ty),*) => {$(
        impl_into_lua!([] $type, |text, inside| inside.string(text.as_bytes()));
    )*};
}

#[diagnostic::do_not_recommend]
impl IntoLua for &str {
    const IS_LUA_NAME: bool = true;

    into_lua_by_runtime!();

    #[inline]
    fn into_runtime(self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        inside.string(self.as_bytes())
    }
}

strings!(&&str, String, &String, Box<str>, Cow<'_, str>);

macro_rules! os_strings {
    ($($type:ty),*) => {$(
        impl_into_lua!([] $type, |text, inside| {
            inside.string(AsRef::<OsStr>::as_ref(&text).as_encoded_bytes())
        });
    )*};
}

os_strings!(&OsStr, OsString, &OsString, &Path, PathBuf, &PathBuf);

impl_into_lua!([] char, |letter, inside| inside.string(letter.encode_utf8(&mut [0; 4]).as_bytes()));
impl_into_lua!([] & char, |letter, inside| (*letter).into_runtime(inside));

impl_from_lua!([] String, |value, inside| inside.text(value, "String"));
impl_from_lua!([] Utf8, |value, inside| {
    let string = inside.coerce_to_string(value, "String")?;
    let bytes = string.view().as_bytes().unwrap_or_default();
    inside.vm.charge_steps(value.scanning_steps());
    if !bytes.is_ascii() {
        str::from_utf8(bytes).map_err(|error| Error::misfit(value, "String", error))?;
    }
    Ok(Self(string))
});
impl_from_lua!([] Box<str>, |value, inside| inside.text(value, "str").map(Self::from));
impl_from_lua!([] OsString, |value, inside| inside.os_text(value, "OsString"));
impl_from_lua!([] PathBuf, |value, inside| inside.os_text(value, "PathBuf").map(Self::from));
impl_from_lua!([] char, |value, inside| {
    let text = inside.text(value, "char")?;
    text.parse().map_err(|_| Error::misfit(value, "char", "not one character"))
});

impl_into_lua!([] crate::MetaMethod, |method, inside| method.name().into_runtime(inside));

impl_into_lua!([] & CStr, |text, inside| inside.string(text.to_bytes()));
impl_into_lua!([] CString, |text, inside| inside.string(text.to_bytes()));
impl_into_lua!([] Cow<'_, CStr>, |text, inside| inside.string(text.to_bytes()));
impl_from_lua!([] CString, |value, inside| {
    let string = inside.coerce_to_string(value, "CString")?;
    Self::new(string.view().as_bytes().unwrap_or_default())
        .map_err(|_| Error::misfit(value, "CString", "it has a zero byte"))
});

impl_into_lua!([] BorrowedBytes<'_>, |bytes, inside| bytes.string.into_runtime(inside));
impl_into_lua!([] & BorrowedBytes<'_>, |bytes, inside| (&bytes.string).into_runtime(inside));
impl_from_lua!([] BorrowedBytes<'_>, |value, inside| {
    crate::String::from_runtime(value, inside).map(Self::new)
});

impl_into_lua!([] BorrowedStr<'_>, |text, inside| text.0.into_runtime(inside));
impl_into_lua!([] & BorrowedStr<'_>, |text, inside| (&text.0).into_runtime(inside));
impl_from_lua!([] BorrowedStr<'_>, |value, inside| {
    crate::String::from_runtime(value, inside).and_then(Self::new)
});
