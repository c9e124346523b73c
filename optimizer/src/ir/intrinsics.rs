//! The library functions whose work compiled code does in line, behind a guard on the callee.
//!
//! To add one: give it an `Intrinsic` and a `try_` method in the runtime, and a row here.

use super::Type;

/// How an intrinsic takes an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A number.
    Float,
    /// A number's low 32 bits, as the `bit` module sees it.
    Word,
    /// An integer.
    Integer,
    /// A table.
    Table,
    /// Any value, borrowed.
    View,
    /// Any value, which it stores.
    Owned,
}

/// How its work is written in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A function of its arguments alone, which cannot fail.
    Function(&'static str),
    /// A method of the state that gives `None` where the library's function must decide.
    Method(&'static str),
    /// The same, for one that gives an owned value.
    Owning(&'static str),
    /// One of the runtime's `pure` functions, which takes any number of arguments.
    Library(&'static str),
    /// The builder turns it into other operations.
    Expanded(Expansion),
}

/// The intrinsics that become other operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is named for its function")]
pub enum Expansion {
    Assert,
    Ipairs,
    Pairs,
    RawGet,
    Select,
}

/// What it depends on or changes, besides its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Touches {
    /// Nothing.
    Nothing,
    /// It makes a string.
    Allocates,
    /// It reads a metatable, and may make a string.
    ReadsMetatable,
    /// It changes the elements of its first argument.
    Elements,
    /// It changes the metatable of its first argument.
    Metatable,
    /// It moves the random generator on.
    Generator,
}

/// One way to call a library function.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Intrinsic {
    /// Its name in the library, such as `math.floor`.
    pub path: &'static str,
    /// Its variant of the runtime's `Intrinsic`.
    pub variant: &'static str,
    /// Its arguments.
    pub inputs: &'static [Input],
    /// Its result, if it gives one.
    pub output: Option<Type>,
    /// How it is written.
    pub form: Form,
    /// Its effects.
    pub touches: Touches,
}

const fn row(
    [path, variant]: [&'static str; 2],
    inputs: &'static [Input],
    output: Type,
    form: Form,
    touches: Touches,
) -> Intrinsic {
    let output = if matches!(output, Type::NEVER) { None } else { Some(output) };
    Intrinsic { path, variant, inputs, output, form, touches }
}

const fn math(
    names: [&'static str; 2],
    inputs: &'static [Input],
    function: &'static str,
) -> Intrinsic {
    row(names, inputs, Type::NUMBER, Function(function), Nothing)
}

const fn bitwise(
    names: [&'static str; 2],
    inputs: &'static [Input],
    function: &'static str,
) -> Intrinsic {
    row(names, inputs, Type::of_bits(32), Function(function), Nothing)
}

const fn library(names: [&'static str; 2], output: Type, function: &'static str) -> Intrinsic {
    row(names, &[], output, Form::Library(function), Allocates)
}

const fn expanded(names: [&'static str; 2], expansion: Expansion) -> Intrinsic {
    row(names, &[], Type::ANY, Form::Expanded(expansion), Nothing)
}

use Form::{Function, Method, Owning};
use Input::{Float, Integer, Owned, Table, View, Word};
use Touches::{Allocates, Elements, Generator, Metatable, Nothing, ReadsMetatable};

pub(crate) static FLOOR: Intrinsic = math(["math.floor", "Floor"], &[Float], "floor");
pub(crate) static CEIL: Intrinsic = math(["math.ceil", "Ceil"], &[Float], "ceil");
pub(crate) static MAX: Intrinsic = math(["math.max", "Max"], &[Float; 2], "maximum");
pub(crate) static MIN: Intrinsic = math(["math.min", "Min"], &[Float; 2], "minimum");
pub(crate) static ABS: Intrinsic = math(["math.abs", "Abs"], &[Float], "absolute");
pub(crate) static TYPE: Intrinsic =
    row(["type", "Type"], &[View], Type::SHORT_STRING, Method("try_type"), Nothing);
pub(crate) static SET_METATABLE: Intrinsic = row(
    ["setmetatable", "SetMetatable"],
    &[View, Table],
    Type::NEVER,
    Method("try_setmetatable"),
    Metatable,
);
pub(crate) static SUBSTRING: Intrinsic = row(
    ["string.sub", "Sub"],
    &[View, Integer, Integer],
    Type::STRING,
    Owning("try_sub"),
    Allocates,
);
/// `string.sub(text, position, position)`.
pub(crate) static CHARACTER: Intrinsic = row(
    ["string.sub", "Sub"],
    &[View, Integer],
    Type::SHORT_STRING,
    Method("try_character"),
    Nothing,
);

/// `string.byte(text, position)`, which is nil past the end.
pub(crate) static BYTE: Intrinsic = row(
    ["string.byte", "Byte"],
    &[View, Integer],
    Type::integer(0, 255).join(Type::NIL),
    Method("try_any_byte"),
    Nothing,
);
/// The same, which exits past the end.
pub(crate) static PRESENT_BYTE: Intrinsic = row(
    ["string.byte", "Byte"],
    &[View, Integer],
    Type::integer(0, 255),
    Method("try_byte"),
    Nothing,
);

/// `string.find`, where only its first result is wanted.
pub(crate) static FIND_START: Intrinsic =
    library(["string.find", "Find"], Type::integer(1, 1 << 32).join(Type::NIL), "find_start");

/// Those that mini-lua has too, with the same rules.
#[rustfmt::skip]
static SHARED: &[&Intrinsic] = &[
    &ABS, &CEIL, &FLOOR, &MAX, &MIN, &SUBSTRING,
    &math(["math.cos", "Cos"], &[Float], "cosine"),
    &math(["math.exp", "Exp"], &[Float], "exponential"),
    &math(["math.log", "Log"], &[Float], "logarithm"),
    &math(["math.sin", "Sin"], &[Float], "sine"),
    &math(["math.sqrt", "Sqrt"], &[Float], "square_root"),
    &library(["string.rep", "Rep"], Type::STRING, "repeat"),
    &library(["table.concat", "Concat"], Type::STRING, "concat"),
    &row(["tonumber", "ToNumber"], &[View], Type::NUMBER.join(Type::NIL), Method("try_tonumber"), Nothing),
    &row(["tostring", "ToString"], &[View], Type::STRING, Owning("try_tostring"), ReadsMetatable),
];

#[rustfmt::skip]
static LUA: &[&Intrinsic] = &[
    &BYTE, &TYPE, &SET_METATABLE,
    &expanded(["assert", "Assert"], Expansion::Assert),
    &expanded(["ipairs", "Ipairs"], Expansion::Ipairs),
    &expanded(["pairs", "Pairs"], Expansion::Pairs),
    &expanded(["rawget", "RawGet"], Expansion::RawGet),
    &expanded(["select", "Select"], Expansion::Select),
    &bitwise(["bit.arshift", "ShiftRightSigned"], &[Word; 2], "shift_right_signed"),
    &bitwise(["bit.band", "BitAnd"], &[Word; 2], "bit_and"),
    &bitwise(["bit.bnot", "BitNot"], &[Word], "bit_not"),
    &bitwise(["bit.bor", "BitOr"], &[Word; 2], "bit_or"),
    &bitwise(["bit.bxor", "BitXor"], &[Word; 2], "bit_xor"),
    &bitwise(["bit.lshift", "ShiftLeft"], &[Word; 2], "shift_left"),
    &bitwise(["bit.rshift", "ShiftRight"], &[Word; 2], "shift_right"),
    &math(["math.fmod", "Fmod"], &[Float; 2], "remainder"),
    &math(["math.pow", "Pow"], &[Float; 2], "power"),
    &row(["getmetatable", "GetMetatable"], &[View], Type::ANY, Method("try_getmetatable"), ReadsMetatable),
    &row(["math.random", "Random"], &[], Type::NUMBER, Method("try_random"), Generator),
    &row(["math.random", "Random"], &[Integer; 2], Type::NUMBER, Method("try_random_between"), Generator),
    &row(["rawequal", "RawEqual"], &[View; 2], Type::BOOLEAN, Function("View::raw_equals"), Nothing),
    &row(["string.char", "Char"], &[Integer], Type::SHORT_STRING, Method("try_char"), Nothing),
    &row(["string.len", "Len"], &[View], Type::LENGTH, Method("try_len"), Nothing),
    &library(["next", "Next"], Type::RESULTS, "next"),
    &library(["string.byte", "Byte"], Type::RESULTS, "bytes"),
    &library(["string.char", "Char"], Type::STRING, "characters"),
    &library(["string.find", "Find"], Type::RESULTS, "find"),
    &library(["string.format", "Format"], Type::STRING, "format"),
    &library(["string.gsub", "Gsub"], Type::RESULTS, "substitute_text"),
    &library(["string.lower", "Lower"], Type::STRING, "lower"),
    &library(["string.match", "Match"], Type::RESULTS, "first_match"),
    &library(["string.upper", "Upper"], Type::STRING, "upper"),
    &library(["unpack", "Unpack"], Type::RESULTS, "unpack"),
    &row(["table.insert", "Insert"], &[Table, Owned], Type::NEVER, Method("try_append"), Elements),
    &row(["table.insert", "Insert"], &[Table, Integer, Owned], Type::NEVER, Method("try_insert"), Elements),
    &row(["table.remove", "Remove"], &[Table], Type::ANY, Owning("try_pop_any"), Elements),
    &row(["table.remove", "Remove"], &[Table, Integer], Type::ANY, Owning("try_remove_any"), Elements),
];

impl Intrinsic {
    /// The ways to call the library function `path`.
    pub(crate) fn of(
        path: &str,
        dialect: mua_analysis::Dialect,
    ) -> impl Iterator<Item = &'static Self> {
        let lua_only = if dialect == mua_analysis::Dialect::Lua { LUA } else { &[] };
        SHARED.iter().chain(lua_only).copied().filter(move |intrinsic| intrinsic.path == path)
    }

    /// Whether it takes little more time than a call would.
    pub(crate) fn is_fast(&self) -> bool {
        !matches!(self.form, Form::Library(_))
    }

    /// Whether it is `other`.
    pub(crate) fn is(&self, other: &'static Self) -> bool {
        std::ptr::eq(self, other)
    }
}
