//! The errors of conversions: what could not be converted, and where it was.

use std::fmt::Display;

use mua_runtime::number::NumberText;
use mua_runtime::{Dialect, View};

use crate::{Error, ErrorKind, ErrorVariant};

/// The most characters of a string that a message quotes.
const LONGEST_QUOTE: usize = 40;
/// The most bytes of a path that a message shows.
const LONGEST_PATH: usize = 160;

/// A value as a message names it: `300`, `"text"`, `nil`, `a table`.
pub(crate) fn describe(value: View<'_>) -> String {
    if let Some(number) = value.as_number() {
        let text = String::from_utf8_lossy(NumberText::new(number, Dialect::Mini).bytes()).into();
        // Fourteen digits could hide the very fraction that is the trouble.
        let is_exact = number.is_nan() || str::parse(String::as_str(&text)) == Ok(number);
        return if is_exact { text } else { format!("{number:?}") };
    }
    if let Some(bytes) = value.as_bytes() {
        return quote(bytes);
    }
    match value.as_boolean() {
        Some(boolean) => boolean.to_string(),
        None if value.is_nil() => "nil".into(),
        None => format!("a {}", value.type_name()),
    }
}

/// The start of a string, in quotes.
pub(crate) fn quote(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * LONGEST_QUOTE + 4)]);
    let shown: String = text.chars().take(LONGEST_QUOTE).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}

/// A Rust type's name without its modules and lifetimes: `Vec<String>`.
pub(crate) fn type_name<T: ?Sized>() -> String {
    without_modules(std::any::type_name::<T>()).replace("<'_>", "").replace("'_, ", "")
}

fn without_modules(name: &str) -> String {
    let paths = name.split_inclusive(['<', '(', '[', '&', ' ']);
    paths.filter_map(|path| path.rsplit("::").next()).collect()
}

impl Error {
    /// `value` is of no type that converts to `target`.
    #[cold]
    #[inline(never)]
    pub(crate) fn mismatch(value: View<'_>, target: &str) -> Self {
        Self::conversion(format!("cannot convert {} to {target}", describe(value)))
            .of_value(value, target, None)
    }

    /// `value` is of the right type, but a `target` cannot hold it.
    #[cold]
    #[inline(never)]
    pub(crate) fn misfit(value: View<'_>, target: &str, reason: impl Display) -> Self {
        Self::conversion(format!("cannot convert {} to {target}: {reason}", describe(value)))
            .of_value(value, target, Some(reason.to_string()))
    }

    fn of_value(self, value: View<'_>, target: &str, message: Option<String>) -> Self {
        let (from, to) = (value.type_name(), target.into());
        self.classified(ErrorVariant::FromLuaConversionError { from, to, message })
    }

    /// Notes that the value was the argument `number` of `callee`, or the one with this `name`.
    #[cold]
    pub(crate) fn in_argument(
        self,
        number: usize,
        name: Option<&str>,
        callee: Option<&str>,
    ) -> Self {
        let subject = name.map_or_else(|| format!("argument #{number}"), str::to_owned);
        let shown = callee.map(|callee| format!(" to '{callee}'")).unwrap_or_default();
        let (to, name, cause) = (callee.map(Into::into), name.map(Into::into), self.as_cause());
        self.about(subject + &shown).classified(ErrorVariant::BadArgument {
            to,
            pos: number,
            name,
            cause,
        })
    }

    /// Notes that the function whose argument is bad, if that is the trouble, is a member of `T`.
    #[cold]
    #[inline(never)]
    pub(crate) fn in_member_of<T>(mut self) -> Self {
        if let Some(ErrorVariant::BadArgument { to: Some(name), .. }) =
            self.0.variant.as_mut().map(std::sync::Arc::make_mut)
        {
            *name = format!("{}.{name}", type_name::<T>());
        }
        self
    }

    /// Whether it is about one value, and has not been through a script yet.
    fn is_about_a_value(&self) -> bool {
        use ErrorKind::{Borrowed, Conversion, WrongState};
        matches!(self.kind(), Conversion | Borrowed | WrongState) && self.0.origin.is_none()
    }

    /// Notes that the value was at `key` of a table.
    #[cold]
    #[inline(never)]
    pub(crate) fn at_key(self, key: View<'_>) -> Self {
        let name = key.as_bytes().and_then(|bytes| str::from_utf8(bytes).ok()).filter(|name| {
            (1..=LONGEST_QUOTE).contains(&name.len())
                && name.bytes().all(|byte| byte == b'_' || byte.is_ascii_alphanumeric())
        });
        self.at_step(
            &name.map_or_else(|| format!("[{}]", describe(key)), |name| format!(".{name}")),
        )
    }

    /// Notes that the value was in the field `name`.
    #[cold]
    pub(crate) fn at_field(self, name: &str) -> Self {
        self.at_step(&format!(".{name}"))
    }

    /// Puts `step`, such as `.name` or `[2]`, at the front of the path to the value.
    #[cold]
    pub(crate) fn at_step(mut self, step: &str) -> Self {
        if self.is_about_a_value() {
            let details = &mut *self.0;
            let start = *details.path_start.get_or_insert_with(|| {
                details.message.push_str(", at ");
                details.message.len()
            });
            details.message.insert_str(start, step);
            if details.message.len() > start + LONGEST_PATH {
                let mut ends = (0..=start + LONGEST_PATH).rev();
                let end = ends.find(|&end| details.message.is_char_boundary(end));
                details.message.truncate(end.unwrap_or(0));
                details.message.push_str("...");
            }
        }
        self
    }

    /// Notes that the value was, or was inside, `subject`, such as `argument #1`.
    #[cold]
    pub(crate) fn about(mut self, subject: impl Display) -> Self {
        if self.is_about_a_value() {
            self.0.message = format!("bad {subject} ({})", self.0.message);
            self.0.path_start = None;
        }
        self
    }
}
