//! The library's names, as the warnings see them.

use mua_syntax::Dialect;

use super::facts::Type;
use crate::flow::Kinds;
pub(super) use crate::library::ANY;
use crate::library::{self, Gives, Member};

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
        ("coroutine", "close")
            | ("debug", "getuservalue" | "setuservalue" | "upvalueid" | "upvaluejoin")
            | ("math", "maxinteger" | "mininteger" | "tointeger" | "type" | "ult")
            | ("package", "searchers" | "searchpath")
            | ("string", "pack" | "packsize" | "unpack")
    )
}
