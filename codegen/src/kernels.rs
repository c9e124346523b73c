//! The library functions whose work fast code does in line, behind a check of the callee.
//!
//! To add one: give it an `Intrinsic` and a `try_` method in the runtime, and a row here.

use mua_analysis::Dialect;

use Change::{Elements, Generator, Metatable};
use Gives::{First, Nothing, One};
use Output::{Boolean, Float, Integer, Interned, Owned, Unchecked, View};
use Work::{Function, Method, Special};

/// How a kernel takes an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    /// As a double that is NaN for any other value; the result is then NaN too.
    Unchecked,
    Float,
    Integer,
    Table,
    View,
    Owned,
}

/// What a kernel gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Unchecked,
    Float,
    Integer,
    Boolean,
    /// A short string.
    Interned,
    View,
    Owned,
}

/// How a kernel is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// As a call of this function.
    Function(&'static str),
    /// As a call of this method of the state, which may give up.
    Method(&'static str),
    Special(Form),
}

/// The kernels that have code of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Assert,
    Bitwise(&'static str),
    FirstByte,
    RandomUpTo,
    Select,
    SetMetatable,
    Substring,
    Type,
}

/// How the library function's results relate to the kernel's one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    One,
    /// The function may give more.
    First,
    Nothing,
}

/// What a kernel changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Elements,
    Generator,
    Metatable,
}

pub struct Kernel {
    path: &'static str,
    /// Its variant of the runtime's `Intrinsic`.
    pub intrinsic: &'static str,
    pub inputs: &'static [Input],
    pub output: Output,
    pub work: Work,
    pub gives: Gives,
    pub change: Option<Change>,
}

impl Kernel {
    const fn new(
        path: &'static str,
        intrinsic: &'static str,
        inputs: &'static [Input],
        output: Output,
        work: Work,
    ) -> Self {
        Self { path, intrinsic, inputs, output, work, gives: One, change: None }
    }

    const fn giving(self, gives: Gives) -> Self {
        Self { gives, ..self }
    }

    const fn changing(self, change: Change) -> Self {
        Self { change: Some(change), ..self }
    }

    pub fn is_floor(&self) -> bool {
        self.path == "math.floor"
    }

    /// The kernel for a call of `path` with this many arguments.
    pub fn find(path: &str, arguments: usize, dialect: Dialect) -> Option<&'static Self> {
        let lua_only = if dialect == Dialect::Lua { LUA } else { &[] };
        SHARED
            .iter()
            .chain(lua_only)
            .find(|kernel| kernel.path == path && kernel.inputs.len() == arguments)
    }
}

const NUMBER: &[Input] = &[Input::Unchecked];
const NUMBERS: &[Input] = &[Input::Float, Input::Float];
const VALUE: &[Input] = &[Input::View];
const VALUES: &[Input] = &[Input::View, Input::View];
const TEXT_AT: &[Input] = &[Input::View, Input::Integer];

#[rustfmt::skip]
const SHARED: &[Kernel] = &[
    Kernel::new("math.abs", "Abs", NUMBER, Unchecked, Function("f64::abs")),
    Kernel::new("math.ceil", "Ceil", NUMBER, Unchecked, Function("ceil")),
    Kernel::new("math.cos", "Cos", NUMBER, Unchecked, Function("f64::cos")),
    Kernel::new("math.exp", "Exp", NUMBER, Unchecked, Function("f64::exp")),
    Kernel::new("math.floor", "Floor", NUMBER, Unchecked, Function("floor")),
    Kernel::new("math.log", "Log", NUMBER, Unchecked, Function("f64::ln")),
    Kernel::new("math.max", "Max", NUMBERS, Float, Function("maximum")),
    Kernel::new("math.min", "Min", NUMBERS, Float, Function("minimum")),
    Kernel::new("math.sin", "Sin", NUMBER, Unchecked, Function("f64::sin")),
    Kernel::new("math.sqrt", "Sqrt", NUMBER, Unchecked, Function("f64::sqrt")),
    Kernel::new("string.sub", "Sub", TEXT_AT, Owned, Special(Form::Substring)),
    Kernel::new("string.sub", "Sub", &[Input::View, Input::Integer, Input::Integer], Owned, Special(Form::Substring)),
    Kernel::new("tonumber", "ToNumber", VALUE, View, Method("try_tonumber")),
    Kernel::new("tostring", "ToString", VALUE, Owned, Method("try_tostring")),
];

#[rustfmt::skip]
const LUA: &[Kernel] = &[
    Kernel::new("assert", "Assert", VALUE, View, Special(Form::Assert)),
    Kernel::new("assert", "Assert", VALUES, View, Special(Form::Assert)).giving(First),
    Kernel::new("bit.arshift", "ShiftRightSigned", NUMBERS, Integer, Special(Form::Bitwise("shift_right_signed"))),
    Kernel::new("bit.band", "BitAnd", NUMBERS, Integer, Special(Form::Bitwise("bit_and"))),
    Kernel::new("bit.bnot", "BitNot", &[Input::Float], Integer, Special(Form::Bitwise("bit_not"))),
    Kernel::new("bit.bor", "BitOr", NUMBERS, Integer, Special(Form::Bitwise("bit_or"))),
    Kernel::new("bit.bxor", "BitXor", NUMBERS, Integer, Special(Form::Bitwise("bit_xor"))),
    Kernel::new("bit.lshift", "ShiftLeft", NUMBERS, Integer, Special(Form::Bitwise("shift_left"))),
    Kernel::new("bit.rshift", "ShiftRight", NUMBERS, Integer, Special(Form::Bitwise("shift_right"))),
    Kernel::new("getmetatable", "GetMetatable", VALUE, View, Method("try_getmetatable")),
    Kernel::new("math.fmod", "Fmod", &[Input::Unchecked, Input::Unchecked], Unchecked, Function("remainder")),
    Kernel::new("math.max", "Max", &[Input::Float; 3], Float, Function("maximum_of_three")),
    Kernel::new("math.min", "Min", &[Input::Float; 3], Float, Function("minimum_of_three")),
    Kernel::new("math.pow", "Pow", NUMBERS, Float, Function("power")),
    Kernel::new("math.random", "Random", &[], Float, Method("try_random")).changing(Generator),
    Kernel::new("math.random", "Random", &[Input::Integer], Float, Special(Form::RandomUpTo)).changing(Generator),
    Kernel::new("math.random", "Random", &[Input::Integer; 2], Float, Method("try_random_between")).changing(Generator),
    Kernel::new("rawequal", "RawEqual", VALUES, Boolean, Function("View::raw_equals")),
    Kernel::new("rawget", "RawGet", &[Input::Table, Input::View], View, Method("try_rawget")),
    Kernel::new("select", "Select", VALUES, View, Special(Form::Select)).giving(First),
    Kernel::new("setmetatable", "SetMetatable", &[Input::Table; 2], View, Special(Form::SetMetatable)).changing(Metatable),
    Kernel::new("string.byte", "Byte", VALUE, Integer, Special(Form::FirstByte)),
    Kernel::new("string.byte", "Byte", TEXT_AT, Integer, Method("try_byte")),
    Kernel::new("string.char", "Char", &[Input::Integer], Interned, Method("try_char")),
    Kernel::new("string.len", "Len", VALUE, Integer, Method("try_len")),
    Kernel::new("table.insert", "Insert", &[Input::Table, Input::Owned], View, Method("try_append")).giving(Nothing).changing(Elements),
    Kernel::new("table.insert", "Insert", &[Input::Table, Input::Integer, Input::Owned], View, Method("try_insert")).giving(Nothing).changing(Elements),
    Kernel::new("table.remove", "Remove", &[Input::Table], Owned, Method("try_pop")).changing(Elements),
    Kernel::new("table.remove", "Remove", &[Input::Table, Input::Integer], Owned, Method("try_remove")).changing(Elements),
    Kernel::new("type", "Type", VALUE, Interned, Special(Form::Type)),
];
