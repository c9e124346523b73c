//! The library functions whose work compiled code does in line, behind a guard on the callee.
//!
//! To add one: list it in `mua-intrinsics`, give it a `try_` method in the runtime, and add a row here.

use mua_analysis::{Dialect, Intrinsic};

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
pub struct Lowering {
    /// The function.
    pub function: Intrinsic,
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
    function: Intrinsic,
    inputs: &'static [Input],
    output: Type,
    form: Form,
    touches: Touches,
) -> Lowering {
    let output = if matches!(output, Type::NEVER) { None } else { Some(output) };
    Lowering { function, inputs, output, form, touches }
}

const fn math(function: Intrinsic, inputs: &'static [Input], name: &'static str) -> Lowering {
    row(function, inputs, Type::NUMBER, Function(name), Nothing)
}

const fn bitwise(function: Intrinsic, inputs: &'static [Input], name: &'static str) -> Lowering {
    row(function, inputs, Type::of_bits(32), Function(name), Nothing)
}

const fn library(function: Intrinsic, output: Type, name: &'static str) -> Lowering {
    row(function, &[], output, Form::Library(name), Allocates)
}

const fn expanded(function: Intrinsic, expansion: Expansion) -> Lowering {
    row(function, &[], Type::ANY, Form::Expanded(expansion), Nothing)
}

use Form::{Function, Method, Owning};
use Input::{Float, Integer, Owned, Table, View, Word};
use Touches::{Allocates, Elements, Generator, Metatable, Nothing, ReadsMetatable};

pub(crate) static FLOOR: Lowering = math(Intrinsic::Floor, &[Float], "floor");
pub(crate) static CEIL: Lowering = math(Intrinsic::Ceil, &[Float], "ceil");
pub(crate) static MAX: Lowering = math(Intrinsic::Max, &[Float; 2], "maximum");
pub(crate) static MIN: Lowering = math(Intrinsic::Min, &[Float; 2], "minimum");
pub(crate) static ABS: Lowering = math(Intrinsic::Abs, &[Float], "absolute");
pub(crate) static TYPE: Lowering =
    row(Intrinsic::Type, &[View], Type::SHORT_STRING, Method("try_type"), Nothing);
pub(crate) static SET_METATABLE: Lowering = row(
    Intrinsic::SetMetatable,
    &[View, Table],
    Type::NEVER,
    Method("try_setmetatable"),
    Metatable,
);
pub(crate) static SUBSTRING: Lowering =
    row(Intrinsic::Sub, &[View, Integer, Integer], Type::STRING, Owning("try_sub"), Allocates);
/// `string.sub(text, position, position)`.
pub(crate) static CHARACTER: Lowering =
    row(Intrinsic::Sub, &[View, Integer], Type::SHORT_STRING, Method("try_character"), Nothing);

/// `string.byte(text, position)`, which is nil past the end.
pub(crate) static BYTE: Lowering = row(
    Intrinsic::Byte,
    &[View, Integer],
    Type::integer(0, 255).join(Type::NIL),
    Method("try_any_byte"),
    Nothing,
);
/// The same, which exits past the end.
pub(crate) static PRESENT_BYTE: Lowering =
    row(Intrinsic::Byte, &[View, Integer], Type::integer(0, 255), Method("try_byte"), Nothing);

/// `string.find`, where only its first result is wanted.
pub(crate) static FIND_START: Lowering =
    library(Intrinsic::Find, Type::integer(1, 1 << 32).join(Type::NIL), "find_start");

/// Those that mini-lua has too, with the same rules.
#[rustfmt::skip]
static SHARED: &[&Lowering] = &[
    &ABS, &CEIL, &FLOOR, &MAX, &MIN, &SUBSTRING,
    &math(Intrinsic::Cos, &[Float], "cosine"),
    &math(Intrinsic::Exp, &[Float], "exponential"),
    &math(Intrinsic::Log, &[Float], "logarithm"),
    &math(Intrinsic::Sin, &[Float], "sine"),
    &math(Intrinsic::Sqrt, &[Float], "square_root"),
    &library(Intrinsic::Rep, Type::STRING, "repeat"),
    &library(Intrinsic::Concat, Type::STRING, "concat"),
    &row(Intrinsic::ToNumber, &[View], Type::NUMBER.join(Type::NIL), Method("try_tonumber"), Nothing),
    &row(Intrinsic::ToString, &[View], Type::STRING, Owning("try_tostring"), ReadsMetatable),
];

#[rustfmt::skip]
static LUA: &[&Lowering] = &[
    &BYTE, &TYPE, &SET_METATABLE,
    &expanded(Intrinsic::Assert, Expansion::Assert),
    &expanded(Intrinsic::Ipairs, Expansion::Ipairs),
    &expanded(Intrinsic::Pairs, Expansion::Pairs),
    &expanded(Intrinsic::RawGet, Expansion::RawGet),
    &expanded(Intrinsic::Select, Expansion::Select),
    &bitwise(Intrinsic::ShiftRightSigned, &[Word; 2], "shift_right_signed"),
    &bitwise(Intrinsic::BitAnd, &[Word; 2], "bit_and"),
    &bitwise(Intrinsic::BitNot, &[Word], "bit_not"),
    &bitwise(Intrinsic::BitOr, &[Word; 2], "bit_or"),
    &bitwise(Intrinsic::BitXor, &[Word; 2], "bit_xor"),
    &bitwise(Intrinsic::ShiftLeft, &[Word; 2], "shift_left"),
    &bitwise(Intrinsic::ShiftRight, &[Word; 2], "shift_right"),
    &math(Intrinsic::Fmod, &[Float; 2], "remainder"),
    &math(Intrinsic::Pow, &[Float; 2], "power"),
    &row(Intrinsic::GetMetatable, &[View], Type::ANY, Method("try_getmetatable"), ReadsMetatable),
    &row(Intrinsic::Random, &[], Type::NUMBER, Method("try_random"), Generator),
    &row(Intrinsic::Random, &[Integer; 2], Type::NUMBER, Method("try_random_between"), Generator),
    &row(Intrinsic::RawEqual, &[View; 2], Type::BOOLEAN, Function("View::raw_equals"), Nothing),
    &row(Intrinsic::Char, &[Integer], Type::SHORT_STRING, Method("try_char"), Nothing),
    &row(Intrinsic::Len, &[View], Type::LENGTH, Method("try_len"), Nothing),
    &library(Intrinsic::Next, Type::RESULTS, "next"),
    &library(Intrinsic::Byte, Type::RESULTS, "bytes"),
    &library(Intrinsic::Char, Type::STRING, "characters"),
    &library(Intrinsic::Find, Type::RESULTS, "find"),
    &library(Intrinsic::Format, Type::STRING, "format"),
    &library(Intrinsic::Gsub, Type::RESULTS, "substitute_text"),
    &library(Intrinsic::Lower, Type::STRING, "lower"),
    &library(Intrinsic::Match, Type::RESULTS, "first_match"),
    &library(Intrinsic::Upper, Type::STRING, "upper"),
    &library(Intrinsic::Unpack, Type::RESULTS, "unpack"),
    &row(Intrinsic::Insert, &[Table, Owned], Type::NEVER, Method("try_append"), Elements),
    &row(Intrinsic::Insert, &[Table, Integer, Owned], Type::NEVER, Method("try_insert"), Elements),
    &row(Intrinsic::Remove, &[Table], Type::ANY, Owning("try_pop_any"), Elements),
    &row(Intrinsic::Remove, &[Table, Integer], Type::ANY, Owning("try_remove_any"), Elements),
];

impl Lowering {
    /// The ways to call `function`.
    pub(crate) fn of(function: Intrinsic, dialect: Dialect) -> impl Iterator<Item = &'static Self> {
        let lua_only = if dialect == Dialect::Lua { LUA } else { &[] };
        SHARED.iter().chain(lua_only).copied().filter(move |way| way.function == function)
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
