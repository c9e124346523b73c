//! The library's names, as the warnings see them.

use mua_syntax::{Dialect, Span};

use super::facts::Type;
use super::{Warning, WarningKind};
use crate::flow::Kinds;
use crate::library::{self, ANY, Gives, Member};

/// What a name in the library stands for.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// A function: its fewest and most arguments, and the type of its result.
    Function(usize, usize, Type),
    Value(Type),
}

impl Entry {
    fn of(member: &Member) -> Self {
        let of_kinds = |kinds: Kinds| match kinds {
            Kinds::STRING => Type::String,
            _ if kinds.is_only(Kinds::NUMBER) => Type::Number,
            _ => Type::Unknown,
        };
        match member.entry {
            library::Entry::Function(fewest, most, gives) => {
                let result = match (gives, &*member.path) {
                    (Gives::Fixed(&[first, ..]), _) => of_kinds(first),
                    (Gives::LikeArguments, _) | (_, "math.random") => Type::Number,
                    (_, "string.gsub") => Type::String,
                    _ => Type::Unknown,
                };
                Self::Function(fewest, most, result)
            }
            library::Entry::Value(kinds) => Self::Value(of_kinds(kinds)),
            library::Entry::Module => Self::Value(Type::Unknown),
        }
    }
}

/// Each name in `table`, and what it is. The globals are in the table with the empty name.
pub(super) fn entries(
    dialect: Dialect,
    table: &str,
) -> impl Iterator<Item = (&'static str, Entry)> {
    let members = library::members(dialect).iter();
    let members = members.filter(move |member| member.table == table && table != library::FILE);
    members.map(|member| (member.name, Entry::of(member)))
}

/// What `table.name` is.
pub(super) fn find(dialect: Dialect, table: &str, name: &str) -> Option<Entry> {
    entries(dialect, table).find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// Whether a later Lua has `table.name`, which portable code may well look for.
pub(super) fn came_later(table: &str, name: &str) -> bool {
    matches!(
        (table, name),
        ("", "_ENV" | "bit32" | "jit" | "rawlen" | "warn")
            | ("coroutine", "close")
            | ("debug", "getuservalue" | "setuservalue" | "upvalueid" | "upvaluejoin")
            | ("math", "maxinteger" | "mininteger" | "tointeger" | "type" | "ult")
            | ("package", "searchers" | "searchpath")
            | ("string", "pack" | "packsize" | "unpack")
    )
}

/// Whether a variable or a field called `name` is likely to tell the version of Lua.
pub(super) fn names_version(name: &str) -> bool {
    matches!(name, "_VERSION" | "_ENV" | "jit")
        || name.as_bytes().windows(4).any(|part| part.eq_ignore_ascii_case(b"lua5"))
}

/// The arguments of a call.
#[derive(Clone, Copy)]
pub(super) struct Given {
    /// With the receiver of a method.
    pub count: usize,
    /// Whether the last can be any number of values.
    pub is_open: bool,
    pub is_method: bool,
}

impl Given {
    /// What is wrong, if the function `name` does not take that many.
    pub fn misfit(self, name: &str, fewest: usize, most: usize) -> Option<String> {
        let is_wrong = if self.is_open {
            self.count - 1 > most
        } else {
            !(fewest..=most).contains(&self.count)
        };
        let written = |count: usize| {
            if count == ANY { ANY } else { count.saturating_sub(self.is_method.into()) }
        };
        let (fewest, most, count) = (written(fewest), written(most), written(self.count));
        let (range, last) = match (fewest, most) {
            _ if !is_wrong => return None,
            (_, ANY) => (format!("at least {fewest}"), fewest),
            _ if fewest == most => (fewest.to_string(), fewest),
            (0, _) => (format!("at most {most}"), most),
            _ if fewest + 1 == most => (format!("{fewest} or {most}"), most),
            _ => (format!("{fewest} to {most}"), most),
        };
        let plural = if last == 1 { "" } else { "s" };
        Some(format!("`{name}` takes {range} argument{plural}, but is given {count}"))
    }
}

/// Checks the number of arguments in the call at `span` of a function of the library's.
pub(super) fn check_count(
    dialect: Dialect,
    path: &str,
    (fewest, most): (usize, usize),
    given: Given,
    span: Span,
) -> Option<Warning> {
    let message = given.misfit(path, fewest, most)?;
    let later = match path {
        _ if dialect != Dialect::Lua || given.count <= most => None,
        // Whether the state is closed on the way out makes no difference here.
        "os.exit" if given.count == 2 => return None,
        "math.log" => Some("the base: write `math.log(x) / math.log(base)`"),
        "string.rep" => Some("the separator: join the copies with `table.concat`"),
        "xpcall" => {
            Some("what follows the handler: write `xpcall(function() return f(x) end, handler)`")
        }
        "string.gmatch" => Some("the start: match against `string.sub(text, start)`"),
        "io.lines" | "file:lines" => Some("the formats: call `read` in a loop"),
        "loadfile" => Some("the mode and the environment: call `setfenv` on the result"),
        _ => None,
    };
    let help = match later {
        Some(advice) => Some(format!("unlike later versions, Lua 5.1 ignores {advice}")),
        None => (path == "print").then(|| "join the parts with `..` and `tostring`".to_owned()),
    };
    let mut warning = Warning::new(WarningKind::ArgumentCount, span, message, help);
    warning.is_for_later_lua = later.is_some();
    Some(warning)
}
