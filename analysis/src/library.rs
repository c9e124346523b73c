//! Each dialect's library: its names, how many arguments each function takes, and what it gives.

use mua_syntax::Dialect;

use crate::flow::Kinds;

/// No limit on the number of arguments.
pub(crate) const ANY: usize = usize::MAX;

/// What a name in the library stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Entry {
    /// A function: its fewest and most arguments, and what it gives.
    Function(usize, usize, Gives),
    Value(Kinds),
    /// A table whose fields are listed too.
    Module,
}

/// The results of a library function.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Gives {
    /// These, and it keeps no argument.
    Fixed(&'static [Kinds]),
    /// Any number of these.
    Many(Kinds),
    /// A number that is an integer if its arguments are.
    LikeArguments,
    /// What the flow analysis works out, by a rule for this function.
    ByRule,
    /// Anything, and it may keep, change or call its arguments.
    Anything,
}

use Entry::{Function, Module, Value};
use Gives::{Anything, ByRule, Fixed, LikeArguments, Many};

const fn or_nil(kinds: Kinds) -> Kinds {
    Kinds(kinds.0 | Kinds::ABSENT.0)
}

const NOTHING: Gives = Fixed(&[]);
const BOOLEAN: Gives = Fixed(&[Kinds::BOOLEAN]);
const INTEGER: Gives = Fixed(&[Kinds::INTEGER]);
const FRACTION: Gives = Fixed(&[Kinds::FRACTION]);
const STRING: Gives = Fixed(&[Kinds::STRING]);
const MAYBE_STRING: Gives = Fixed(&[or_nil(Kinds::STRING)]);
const MAYBE_NUMBER: Gives = Fixed(&[or_nil(Kinds::NUMBER)]);
const STATUS: Gives = Fixed(&[or_nil(Kinds::TRUE), or_nil(Kinds::STRING), or_nil(Kinds::INTEGER)]);
const UNKNOWN: Gives = Many(Kinds::UNKNOWN);

/// A table (empty for the globals), names in it separated by spaces, and what each of them is.
type Row = (&'static str, &'static str, Entry);

const MINI: &[Row] = &[
    ("", "math string table", Module),
    ("", "print", Function(0, 1, NOTHING)),
    ("", "tonumber", Function(1, 1, MAYBE_NUMBER)),
    ("", "tostring", Function(1, 1, STRING)),
    ("math", "abs", Function(1, 1, LikeArguments)),
    ("math", "ceil floor", Function(1, 1, INTEGER)),
    ("math", "acos asin atan cos deg exp log log10 rad sin sqrt tan", Function(1, 1, FRACTION)),
    ("math", "atan2", Function(2, 2, FRACTION)),
    ("math", "max min", Function(2, 2, LikeArguments)),
    ("math", "pi", Value(Kinds::FRACTION)),
    ("string", "rep", Function(2, 2, STRING)),
    ("string", "sub", Function(2, 3, STRING)),
    ("table", "concat", Function(1, 2, STRING)),
    ("table", "sort", Function(1, 2, ByRule)),
];

const LUA: &[Row] = &[
    ("", "_G bit coroutine debug io math os package string table utf8", Module),
    ("", "_VERSION", Value(Kinds::STRING)),
    ("", "arg", Value(Kinds::UNKNOWN)),
    ("", "gcinfo", Function(0, 0, INTEGER)),
    ("", "dofile loadfile newproxy", Function(0, 1, Anything)),
    ("", "getfenv", Function(0, 1, ByRule)),
    ("", "collectgarbage", Function(0, 2, Fixed(&[Kinds(Kinds::FRACTION.0 | Kinds::UNKNOWN.0)]))),
    ("", "error", Function(0, 2, ByRule)),
    ("", "print", Function(0, ANY, ByRule)),
    ("", "getmetatable ipairs pairs require tostring", Function(1, 1, ByRule)),
    ("", "type", Function(1, 1, STRING)),
    ("", "load", Function(1, 4, Anything)),
    ("", "loadstring", Function(1, 2, Anything)),
    ("", "next", Function(1, 2, ByRule)),
    ("", "tonumber", Function(1, 2, MAYBE_NUMBER)),
    ("", "unpack", Function(1, 3, ByRule)),
    ("", "assert module pcall select", Function(1, ANY, ByRule)),
    ("", "rawequal", Function(2, 2, BOOLEAN)),
    ("", "rawget setfenv setmetatable xpcall", Function(2, 2, ByRule)),
    ("", "rawset", Function(3, 3, ByRule)),
    ("bit", "bnot bswap tobit", Function(1, 1, INTEGER)),
    ("bit", "tohex", Function(1, 2, STRING)),
    ("bit", "band bor bxor", Function(1, ANY, INTEGER)),
    ("bit", "arshift lshift rol ror rshift", Function(2, 2, INTEGER)),
    ("coroutine", "running", Function(0, 0, UNKNOWN)),
    ("coroutine", "isyieldable", Function(0, 0, BOOLEAN)),
    ("coroutine", "yield", Function(0, ANY, ByRule)),
    ("coroutine", "create wrap", Function(1, 1, ByRule)),
    ("coroutine", "status", Function(1, 1, STRING)),
    ("coroutine", "resume", Function(1, ANY, ByRule)),
    ("debug", "traceback", Function(0, 3, Anything)),
    ("debug", "getfenv", Function(1, 1, Anything)),
    ("debug", "getmetatable", Function(1, 1, ByRule)),
    ("debug", "getinfo", Function(1, 3, UNKNOWN)),
    ("debug", "setfenv setmetatable", Function(2, 2, ByRule)),
    ("debug", "debug gethook getlocal getregistry getupvalue", Function(0, ANY, Anything)),
    ("debug", "sethook setlocal setupvalue", Function(0, ANY, Anything)),
    ("io", "stderr stdin stdout", Value(Kinds::USERDATA)),
    ("io", "flush", Function(0, 0, STATUS)),
    ("io", "tmpfile", Function(0, 0, ByRule)),
    ("io", "close", Function(0, 1, STATUS)),
    ("io", "input lines output", Function(0, 1, ByRule)),
    ("io", "read", Function(0, ANY, ByRule)),
    ("io", "write", Function(0, ANY, STATUS)),
    ("io", "type", Function(1, 1, MAYBE_STRING)),
    ("io", "open popen", Function(1, 2, ByRule)),
    ("math", "huge pi", Value(Kinds::FRACTION)),
    ("math", "random", Function(0, 2, ByRule)),
    ("math", "abs", Function(1, 1, LikeArguments)),
    ("math", "ceil floor", Function(1, 1, INTEGER)),
    ("math", "acos asin atan cos cosh deg exp", Function(1, 1, FRACTION)),
    ("math", "log log10 rad sin sinh sqrt tan tanh", Function(1, 1, FRACTION)),
    ("math", "frexp", Function(1, 1, Fixed(&[Kinds::FRACTION, Kinds::INTEGER]))),
    ("math", "modf", Function(1, 1, Fixed(&[Kinds::INTEGER, Kinds::FRACTION]))),
    ("math", "randomseed", Function(1, 1, NOTHING)),
    ("math", "max min", Function(1, ANY, LikeArguments)),
    ("math", "fmod mod", Function(2, 2, LikeArguments)),
    ("math", "atan2 ldexp pow", Function(2, 2, FRACTION)),
    ("os", "clock", Function(0, 0, FRACTION)),
    ("os", "tmpname", Function(0, 0, STRING)),
    ("os", "execute time", Function(0, 1, INTEGER)),
    ("os", "exit", Function(0, 1, ByRule)),
    ("os", "date", Function(0, 2, Fixed(&[Kinds(Kinds::STRING.0 | Kinds::UNKNOWN.0)]))),
    ("os", "setlocale", Function(0, 2, MAYBE_STRING)),
    ("os", "getenv", Function(1, 1, MAYBE_STRING)),
    ("os", "remove", Function(1, 1, STATUS)),
    ("os", "difftime", Function(1, 2, INTEGER)),
    ("os", "rename", Function(2, 2, STATUS)),
    ("package", "config cpath path", Value(Kinds::STRING)),
    ("package", "loaded loaders preload", Value(Kinds::UNKNOWN)),
    ("package", "seeall", Function(1, 1, Anything)),
    ("package", "loadlib", Function(2, 2, UNKNOWN)),
    ("string", "char", Function(0, ANY, STRING)),
    ("string", "dump lower reverse upper", Function(1, 1, STRING)),
    ("string", "len", Function(1, 1, INTEGER)),
    ("string", "byte", Function(1, 3, Many(or_nil(Kinds::INTEGER)))),
    ("string", "format", Function(1, ANY, STRING)),
    ("string", "gfind gmatch", Function(2, 2, ByRule)),
    ("string", "rep", Function(2, 2, STRING)),
    ("string", "match", Function(2, 3, ByRule)),
    ("string", "sub", Function(2, 3, STRING)),
    ("string", "find", Function(2, 4, ByRule)),
    ("string", "gsub", Function(3, 4, ByRule)),
    ("table", "getn maxn", Function(1, 1, INTEGER)),
    ("table", "remove sort", Function(1, 2, ByRule)),
    ("table", "concat", Function(1, 4, STRING)),
    ("table", "foreach foreachi", Function(2, 2, ByRule)),
    ("table", "setn", Function(2, 2, NOTHING)),
    ("table", "insert", Function(2, 3, ByRule)),
    ("table", "clear", Function(1, 1, NOTHING)),
    ("table", "move", Function(4, 5, ByRule)),
    ("table", "new", Function(0, 2, ByRule)),
    ("table", "pack", Function(0, ANY, ByRule)),
    ("table", "unpack", Function(1, 3, ByRule)),
    ("utf8", "charpattern", Value(Kinds::STRING)),
    ("utf8", "char", Function(0, ANY, STRING)),
    ("utf8", "codes", Function(1, 2, UNKNOWN)),
    ("utf8", "codepoint len", Function(1, 4, Many(or_nil(Kinds::INTEGER)))),
    ("utf8", "offset", Function(2, 3, Many(or_nil(Kinds::INTEGER)))),
    (FILE, "close flush", Function(1, 1, STATUS)),
    (FILE, "lines", Function(1, 1, ByRule)),
    (FILE, "read", Function(1, ANY, ByRule)),
    (FILE, "seek", Function(1, 3, Fixed(&[or_nil(Kinds::INTEGER), or_nil(Kinds::STRING)]))),
    (FILE, "setvbuf", Function(2, 3, STATUS)),
    (FILE, "write", Function(1, ANY, STATUS)),
];

/// The table that holds a file's methods.
pub(crate) const FILE: &str = "file";

/// One name of the library.
#[derive(Debug)]
pub(crate) struct Member {
    /// The table that it is in; empty for a global.
    pub table: &'static str,
    pub name: &'static str,
    /// Such as `print`, `math.floor` or `file:write`.
    pub path: String,
    pub entry: Entry,
}

/// Every name of the library.
pub(crate) fn members(dialect: Dialect) -> &'static [Member] {
    static MEMBERS: [std::sync::OnceLock<Vec<Member>>; 2] =
        [const { std::sync::OnceLock::new() }; 2];
    let (rows, members) = match dialect {
        Dialect::Mini => (MINI, &MEMBERS[0]),
        _ => (LUA, &MEMBERS[1]),
    };
    members.get_or_init(|| {
        let members = rows.iter().flat_map(|&(table, names, entry)| {
            let separator = match table {
                "" => "",
                FILE => ":",
                _ => ".",
            };
            let path = move |name| [table, separator, name].concat();
            names.split(' ').map(move |name| Member { table, name, path: path(name), entry })
        });
        members.collect()
    })
}

/// Whether `require` has `name` from the start.
pub(crate) fn is_module(name: &str) -> bool {
    matches!(
        name,
        "_G" | "bit"
            | "coroutine"
            | "debug"
            | "io"
            | "math"
            | "os"
            | "package"
            | "string"
            | "table"
    )
}

/// What each parameter of a function takes, by the letters of `string`, `number`, `table` and
/// `function`. A capital may be left out.
pub(crate) fn parameters(path: &str) -> &'static str {
    match path.split_once('.').unwrap_or(("", path)) {
        ("", "ipairs" | "next" | "pairs" | "rawget" | "rawset") => "t",
        ("", "setmetatable") => "tT",
        ("", "unpack") | ("table", "unpack") => "tNN",
        ("", "loadstring" | "require") | ("io", "open" | "popen") | ("os", "getenv" | "remove") => {
            "s"
        }
        ("bit", "arshift" | "lshift" | "rol" | "ror" | "rshift")
        | ("math", "atan2" | "fmod" | "ldexp" | "mod" | "pow") => "nn",
        ("math", "max" | "min") | ("bit", "band" | "bor" | "bxor") => "nNNN",
        ("math", "random") | ("string", "char") => "NN",
        ("bit" | "math", _) => "n",
        ("coroutine", "create" | "wrap") => "f",
        ("string", "byte") => "sNN",
        ("string", "find" | "match") => "ssN",
        ("string", "gfind" | "gmatch" | "gsub") => "ss",
        ("string", "rep") => "sn",
        ("string", "sub") => "snN",
        ("string", "format" | "len" | "lower" | "reverse" | "upper") => "s",
        ("table", "concat") => "tSNN",
        ("table", "remove") => "tN",
        ("table", "sort") => "tF",
        ("table", "clear" | "getn" | "insert" | "maxn" | "move") => "t",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Intrinsic;

    #[test]
    fn every_intrinsic_is_a_function_of_the_library() {
        for intrinsic in Intrinsic::ALL.iter().filter(|&&it| it != Intrinsic::IpairsStep) {
            let member = members(Dialect::Lua).iter().find(|it| it.path == intrinsic.path());
            assert!(matches!(member, Some(Member { entry: Function(..), .. })), "{intrinsic:?}");
        }
    }
}
