//! The library functions that mua knows by identity, and whose work a back end may do in line.
//!
//! The runtime names and registers them from this table, the flow analysis finds them in it, and the
//! optimiser and the interpreter match on it. It is a crate because those share no other, so the
//! [`Event`]s of a metatable are here too.

#![no_std]
#![forbid(unsafe_code)]

mod event;

pub use event::Event;

macro_rules! intrinsics {
    ($($variant:ident = $path:literal,)*) => {
        /// A library function that the back ends know. Each has the same bits in every state, so
        /// one comparison tells that a callee is still the library's.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Intrinsic {
            $(#[doc = concat!("`", $path, "`")] $variant,)*
        }

        impl Intrinsic {
            /// Every one, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its place in the library, such as `math.floor`.
            pub const fn path(self) -> &'static str {
                match self {
                    $(Self::$variant => $path,)*
                }
            }

            /// The one whose [`path`](Self::path) this is.
            ///
            /// ```
            /// use mua_intrinsics::Intrinsic;
            ///
            /// assert_eq!(Intrinsic::at("math.floor"), Some(Intrinsic::Floor));
            /// assert_eq!(Intrinsic::at("os.time"), None);
            /// ```
            pub fn at(path: &str) -> Option<Self> {
                match path {
                    $($path => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

intrinsics! {
    Assert = "assert",
    GetMetatable = "getmetatable",
    Ipairs = "ipairs",
    IpairsStep = "ipairs iterator",
    Next = "next",
    Pairs = "pairs",
    Pcall = "pcall",
    RawEqual = "rawequal",
    RawGet = "rawget",
    Select = "select",
    SetMetatable = "setmetatable",
    ToNumber = "tonumber",
    ToString = "tostring",
    Type = "type",
    Unpack = "unpack",
    Resume = "coroutine.resume",
    Yield = "coroutine.yield",
    Abs = "math.abs",
    Ceil = "math.ceil",
    Cos = "math.cos",
    Exp = "math.exp",
    Floor = "math.floor",
    Fmod = "math.fmod",
    Log = "math.log",
    Max = "math.max",
    Min = "math.min",
    Pow = "math.pow",
    Random = "math.random",
    Sin = "math.sin",
    Sqrt = "math.sqrt",
    Byte = "string.byte",
    Char = "string.char",
    Len = "string.len",
    Sub = "string.sub",
    Find = "string.find",
    Format = "string.format",
    Gsub = "string.gsub",
    Lower = "string.lower",
    Match = "string.match",
    Rep = "string.rep",
    Upper = "string.upper",
    Concat = "table.concat",
    Insert = "table.insert",
    Remove = "table.remove",
    BitAnd = "bit.band",
    BitNot = "bit.bnot",
    BitOr = "bit.bor",
    BitXor = "bit.bxor",
    ShiftLeft = "bit.lshift",
    ShiftRight = "bit.rshift",
    ShiftRightSigned = "bit.arshift",
}

impl Intrinsic {
    /// Its name in errors and tracebacks. An iterator has that of the function that makes it.
    ///
    /// ```
    /// use mua_intrinsics::Intrinsic;
    ///
    /// assert_eq!(Intrinsic::Floor.name(), "floor");
    /// assert_eq!(Intrinsic::IpairsStep.name(), "ipairs");
    /// ```
    pub const fn name(self) -> &'static str {
        let path = if matches!(self, Self::IpairsStep) { Self::Ipairs.path() } else { self.path() };
        let mut start = path.len();
        while start > 0 && path.as_bytes()[start - 1] != b'.' {
            start -= 1;
        }
        path.split_at(start).1
    }
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
