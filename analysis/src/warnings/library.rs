//! The names in each dialect's library, with how many arguments each function takes.

use mua_syntax::Dialect;

use super::facts::Type::{self, Number, String, Unknown};

/// No limit on the number of arguments.
pub(super) const ANY: usize = usize::MAX;

/// What a name in the library stands for.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// A function: its fewest and most arguments, and the type of its result.
    Function(usize, usize, Type),
    Value(Type),
}

use Entry::{Function, Value};

/// A table (empty for the globals), names in it separated by spaces, and what each of them is.
type Row = (&'static str, &'static str, Entry);

const MINI: &[Row] = &[
    ("", "math string table", Value(Unknown)),
    ("", "print", Function(0, 1, Unknown)),
    ("", "tonumber", Function(1, 1, Unknown)),
    ("", "tostring", Function(1, 1, String)),
    ("math", "abs acos asin atan ceil cos deg exp floor", Function(1, 1, Number)),
    ("math", "log log10 rad sin sqrt tan", Function(1, 1, Number)),
    ("math", "atan2 max min", Function(2, 2, Number)),
    ("math", "pi", Value(Number)),
    ("string", "rep", Function(2, 2, String)),
    ("string", "sub", Function(2, 3, String)),
    ("table", "concat", Function(1, 2, String)),
    ("table", "sort", Function(1, 2, Unknown)),
];

const LUA: &[Row] = &[
    (
        "",
        "_G _VERSION arg bit coroutine debug io math os package string table utf8",
        Value(Unknown),
    ),
    ("", "gcinfo", Function(0, 0, Number)),
    ("", "dofile getfenv loadfile newproxy", Function(0, 1, Unknown)),
    ("", "collectgarbage error", Function(0, 2, Unknown)),
    ("", "print", Function(0, ANY, Unknown)),
    ("", "getmetatable ipairs pairs require tostring", Function(1, 1, Unknown)),
    ("", "type", Function(1, 1, String)),
    ("", "load", Function(1, 4, Unknown)),
    ("", "loadstring next tonumber", Function(1, 2, Unknown)),
    ("", "unpack", Function(1, 3, Unknown)),
    ("", "assert module pcall select", Function(1, ANY, Unknown)),
    ("", "rawequal rawget setfenv setmetatable xpcall", Function(2, 2, Unknown)),
    ("", "rawset", Function(3, 3, Unknown)),
    ("bit", "bnot bswap tobit", Function(1, 1, Number)),
    ("bit", "tohex", Function(1, 2, String)),
    ("bit", "band bor bxor", Function(1, ANY, Number)),
    ("bit", "arshift lshift rol ror rshift", Function(2, 2, Number)),
    ("coroutine", "isyieldable running", Function(0, 0, Unknown)),
    ("coroutine", "yield", Function(0, ANY, Unknown)),
    ("coroutine", "create status wrap", Function(1, 1, Unknown)),
    ("coroutine", "resume", Function(1, ANY, Unknown)),
    ("debug", "traceback", Function(0, 3, Unknown)),
    ("debug", "getfenv getmetatable", Function(1, 1, Unknown)),
    ("debug", "getinfo", Function(1, 3, Unknown)),
    ("debug", "setfenv setmetatable", Function(2, 2, Unknown)),
    ("debug", "debug gethook getlocal getregistry getupvalue", Function(0, ANY, Unknown)),
    ("debug", "sethook setlocal setupvalue", Function(0, ANY, Unknown)),
    ("io", "stderr stdin stdout", Value(Unknown)),
    ("io", "flush tmpfile", Function(0, 0, Unknown)),
    ("io", "close input lines output", Function(0, 1, Unknown)),
    ("io", "read write", Function(0, ANY, Unknown)),
    ("io", "type", Function(1, 1, Unknown)),
    ("io", "open popen", Function(1, 2, Unknown)),
    ("math", "huge pi", Value(Number)),
    ("math", "random", Function(0, 2, Number)),
    ("math", "abs acos asin atan ceil cos cosh deg exp floor", Function(1, 1, Number)),
    ("math", "frexp log log10 modf rad sin sinh sqrt tan tanh", Function(1, 1, Number)),
    ("math", "randomseed", Function(1, 1, Unknown)),
    ("math", "max min", Function(1, ANY, Number)),
    ("math", "atan2 fmod ldexp mod pow", Function(2, 2, Number)),
    ("os", "clock tmpname", Function(0, 0, Unknown)),
    ("os", "execute exit time", Function(0, 1, Unknown)),
    ("os", "date setlocale", Function(0, 2, Unknown)),
    ("os", "getenv remove", Function(1, 1, Unknown)),
    ("os", "difftime", Function(1, 2, Number)),
    ("os", "rename", Function(2, 2, Unknown)),
    ("package", "config cpath loaded loaders path preload", Value(Unknown)),
    ("package", "seeall", Function(1, 1, Unknown)),
    ("package", "loadlib", Function(2, 2, Unknown)),
    ("string", "char", Function(0, ANY, String)),
    ("string", "dump lower reverse upper", Function(1, 1, String)),
    ("string", "len", Function(1, 1, Number)),
    ("string", "byte", Function(1, 3, Unknown)),
    ("string", "format", Function(1, ANY, String)),
    ("string", "gfind gmatch", Function(2, 2, Unknown)),
    ("string", "rep", Function(2, 2, String)),
    ("string", "match", Function(2, 3, Unknown)),
    ("string", "sub", Function(2, 3, String)),
    ("string", "find", Function(2, 4, Unknown)),
    ("string", "gsub", Function(3, 4, String)),
    ("table", "getn maxn", Function(1, 1, Number)),
    ("table", "remove sort", Function(1, 2, Unknown)),
    ("table", "concat", Function(1, 4, String)),
    ("table", "foreach foreachi setn", Function(2, 2, Unknown)),
    ("table", "insert", Function(2, 3, Unknown)),
    ("table", "clear", Function(1, 1, Unknown)),
    ("table", "move", Function(4, 5, Unknown)),
    ("table", "new", Function(0, 2, Unknown)),
    ("table", "pack", Function(0, ANY, Unknown)),
    ("table", "unpack", Function(1, 3, Unknown)),
    ("utf8", "charpattern", Value(String)),
    ("utf8", "char", Function(0, ANY, String)),
    ("utf8", "codes", Function(1, 2, Unknown)),
    ("utf8", "codepoint len", Function(1, 4, Unknown)),
    ("utf8", "offset", Function(2, 3, Unknown)),
];

/// Each name in `table`, and what it is. The globals are in the table with the empty name.
pub(super) fn entries(
    dialect: Dialect,
    table: &str,
) -> impl Iterator<Item = (&'static str, Entry)> {
    let rows = if dialect == Dialect::Mini { MINI } else { LUA };
    let rows = rows.iter().filter(move |row| row.0 == table);
    rows.flat_map(|&(_, names, entry)| names.split(' ').map(move |name| (name, entry)))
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
