//! The operations of the SSA form.

use mua_analysis::ir::{FunctionId, LocalId};

use super::{Event, Label, Lowering, Type};
use crate::baseline::{Comparison, Operator, Register};
use crate::symbols::{Layout, Name};

/// What a guard or a test asks of its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    /// It has this type: a number, a string, a table, a cell, a function, or anything but nil.
    Type(Type),
    /// It is a number that is an integer of this many bits, and not -0.
    Integer(u8),
    /// It passes a condition.
    Truthy,
    /// It is a closure of this function.
    Function(FunctionId),
    /// It is this function of the library.
    Intrinsic(mua_analysis::Intrinsic),
    /// It stands for this many results.
    Count(u32),
    /// It is not NaN, so each read that it was computed from gave a number.
    NotNan,
}

/// Where a field is predicted to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lookup {
    /// In the table itself.
    Own,
    /// In the hash part of the table itself, which got it as a computed key.
    Hashed,
    /// In the table itself, or else in its class, which has a default for it. The object may be a string.
    Defaulted,
    /// In the table itself, at this position of a layout. Once that is checked, the record is the last operand.
    Record(Layout, u32),
    /// Behind a metatable that many tables share.
    Inherited,
    /// Behind a metatable that the table has to itself.
    Class,
    /// In a table of the library.
    Library,
    /// Among the methods of strings.
    String,
}

/// Which way a counter moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Direction {
    Up,
    Down,
}

/// An operation in full, which may run a metamethod or raise an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "as in baseline code")]
pub enum Generic {
    GetField,
    SetField,
    GetIndex,
    SetIndex,
    Arithmetic(Operator),
    Compare(Comparison),
    Length,
    Concat,
}

/// What a call calls. Its first operand is the callee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// Any value, most likely a closure.
    Closure,
    /// Any value, most likely a function of the library.
    Library,
    /// Most likely `coroutine.yield`.
    Yield,
    /// Most likely `coroutine.resume`.
    Resume,
    /// Most likely what `coroutine.wrap` gives.
    Wrapped,
    /// Most likely the Rust function that is the capture at this position. The graph's own closure may
    /// have that as an upvalue.
    #[allow(missing_docs, reason = "the variant's doc covers its fields")]
    Capture { capture: u16, upvalue: Option<u16> },
    /// The Rust function for this one, with exactly its parameters.
    Direct(FunctionId),
    /// The same, where that function only borrows the state. If it takes a side exit, so does the
    /// caller, with the call's own frame state.
    Borrowing(FunctionId),
    /// The same, where it always gives one result, which is unboxed or borrowed from the state.
    Lending(FunctionId),
}

/// What a call gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gives {
    /// Nothing.
    Nothing,
    /// Its first result.
    One,
    /// All of its results.
    All,
    /// All of its results, or a tail call still to be made, for the `Return` that follows.
    Tail,
}

/// What an [`Instruction`](super::Instruction) does. Operands are converted to what it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum Op {
    /// Runs its body. Its results are the operands of the `Break` that leaves it.
    Block(Label),
    /// Runs its body, in which its results are its operands, or those of the last `Continue`.
    Loop(Label),
    /// Runs its body, which never falls through, if whether its operand passes a condition is this.
    If(bool),
    Break(Label),
    Continue(Label),
    /// Returns its operands, of which the last may stand for several.
    Return,
    /// Its frame state is where the instructions after it exit to, until one has an effect.
    Checkpoint,
    /// Takes a side exit.
    Exit,
    /// Exits unless its operand passes; its result is that operand, with what is now known of it.
    Guard(Check),
    /// Whether its operand passes.
    Is(Check),
    /// Exits if the machine stack is low.
    CheckStack,
    /// Takes a step from the budget, and exits if a limit has struck.
    Step,
    /// Exits if numbers have a metatable.
    NumbersArePlain,
    /// Frees garbage, if it is time to.
    SafePoint,
    /// Whether it is time to.
    WantsSafePoint,
    /// Its operand, kept alive by the slot that its result is given.
    Hold,
    /// Its operand, borrowed from the state so that its slot can be used again.
    Peek,

    /// A register of the baseline frame that entered this loop. One that it assigns to is moved out.
    Register {
        register: Register,
        is_moved: bool,
    },
    /// An upvalue of its operand.
    Upvalue(u32),
    /// One of the values of `...`.
    Vararg(u32),
    /// The same, at its operand's position as `select` counts. If it has more operands, those are
    /// the values.
    SelectVararg,
    VarargCount,
    /// The values of `...`, as results.
    Varargs,
    /// Its operands as results; the last may stand for several.
    Pack,
    /// The first of the results that its operand stands for, which go on waiting. It exits if there is none.
    FirstResult,
    /// The first few of the results that its operand stands for.
    Spread,

    /// An operator on numbers.
    Arithmetic(Operator),
    /// `math.floor` of an integer over a positive one.
    FloorDivide,
    /// A comparison of numbers; for `Equal`, one operand may be any value.
    Compare(Comparison),
    /// Whether two values have the same bits.
    Same,
    Not,
    /// A number as an integer key of this many bits; it exits if it is none.
    ToKey(u8),
    /// The product of two keys; it exits if that is too large.
    KeyProduct,
    /// The last integer that a counter may reach, given the limit.
    Limit(Direction),
    /// The counter, the limit and the step: whether the loop goes on.
    InRange,
    /// The counter, the limit and the step: the counter's next value.
    Advance,
    /// A comparison of any values; it exits where a metamethod or an error may be due, as do the
    /// reads and stores below.
    TryCompare(Comparison),
    Length,
    /// `Length` of a table, which cannot fail.
    TableLength,
    Concat,
    Intrinsic(&'static Lowering),

    /// The operand is a closure of this function, whose environment has the global.
    GetGlobal(Name, FunctionId),
    /// The operands are that closure and the value.
    SetGlobal(Name, FunctionId),
    GetCell(LocalId),
    SetCell(LocalId),
    GetField(Name, Lookup),
    SetField(Name, Lookup),
    GetIndex,
    /// `GetIndex` without metamethods.
    RawIndex,
    SetIndex,
    /// `SetIndex` of a number or a boolean at an integer. It exits rather than replace a table.
    SetPlainElement,
    /// The table and a cursor: the next cursor, key and value as `pairs` goes.
    NextEntry,
    /// Checks that a table's fields begin with a layout, and gives a record.
    CheckLayout(Layout),
    /// A table's metatable; it exits if there is none.
    Metatable,
    /// What a metatable has for an event, whose key is the name.
    Event(Name, Event),
    /// The same for the metatable of a table; nil if it has none.
    Handler(Name, Event),
    /// Exits unless a metatable lacks the event.
    Lacks(Event),
    /// What a table that lacks the name inherits through this metatable.
    Inherited(Name),

    /// The metatable or nil, a value for each field of the layout, and the elements.
    NewTable(Layout),
    /// The closure that makes it, and the upvalues.
    NewClosure {
        function: FunctionId,
        creator: FunctionId,
    },
    NewCell,
    /// These are as in baseline code. `Data` is that of `function`.
    BlankTable {
        layout: Layout,
        room: u32,
    },
    Data {
        function: FunctionId,
        position: u32,
    },
    ArgumentTable,
    InitializeField {
        position: u32,
    },
    InitializeElement {
        before: u32,
    },
    InitializeKeyed {
        before: u32,
    },
    InitializeRest {
        before: u32,
    },
    InitializeVarargs {
        before: u32,
    },

    Generic(Generic),
    /// The callee and the arguments, of which the last may stand for several.
    Call(Callee, Gives),
    /// The same, where the values of `...` follow the arguments.
    CallWithVarargs(Callee, Gives),
}

impl Op {
    /// Whether nothing can follow it in its list.
    pub fn is_terminator(self) -> bool {
        matches!(
            self,
            Self::Break(_) | Self::Continue(_) | Self::Loop(_) | Self::Return | Self::Exit
        )
    }

    /// Whether it needs the state mutably. It may then free objects, and run any code.
    pub fn may_free(self) -> bool {
        match self {
            Self::Call(Callee::Borrowing(_) | Callee::Lending(_), _) => false,
            Self::Call(..) | Self::CallWithVarargs(..) | Self::Generic(_) | Self::SafePoint => true,
            _ => false,
        }
    }

    /// Whether it may exit to the last checkpoint, where nothing is assumed.
    pub(super) fn may_exit(self) -> bool {
        use Op::*;
        match self {
            Intrinsic(intrinsic) => !matches!(intrinsic.form, super::Form::Function(_)),
            Exit | Guard(_) | CheckStack | Step | NumbersArePlain | SelectVararg | Varargs
            | Pack => true,
            ToKey(_) | KeyProduct | TryCompare(_) | Length | Concat | CheckLayout(_)
            | Metatable => true,
            GetGlobal(..) | SetGlobal(..) | GetField(..) | SetField(..) | GetIndex | SetIndex => {
                true
            }
            FirstResult | SetPlainElement | Lacks(_) | Inherited(_) | InitializeKeyed { .. } => {
                true
            }
            InitializeRest { .. } | InitializeVarargs { .. } => true,
            _ => self.makes_object(),
        }
    }

    fn makes_object(self) -> bool {
        use Op::*;
        matches!(
            self,
            NewTable(_)
                | NewClosure { .. }
                | NewCell
                | BlankTable { .. }
                | Data { .. }
                | ArgumentTable
        )
    }

    /// Whether it may make an object that soon is garbage.
    pub fn allocates(self) -> bool {
        match self {
            Self::Intrinsic(intrinsic) => {
                matches!(intrinsic.form, super::Form::Owning(_) | super::Form::Library(_))
                    && intrinsic.touches != super::Touches::Elements
            }
            Self::Concat | Self::Generic(Generic::Concat) => true,
            _ => self.makes_object(),
        }
    }

    /// Whether running it twice would show, so that an earlier checkpoint is void after it.
    pub fn has_effect(self) -> bool {
        use super::Touches::{Elements, Generator};
        use Op::*;
        match self {
            Intrinsic(intrinsic) => {
                // New results take the place of any that an earlier checkpoint has waiting.
                matches!(intrinsic.touches, Elements | Generator | super::Touches::Metatable)
                    || intrinsic.output == Some(Type::RESULTS)
            }
            Register { is_moved, .. } => is_moved,
            SetGlobal(..) | SetCell(_) | SetField(..) | SetIndex | SetPlainElement | Spread
            | Pack => true,
            InitializeField { .. } | InitializeElement { .. } | InitializeKeyed { .. } => true,
            InitializeRest { .. } | InitializeVarargs { .. } | Call(..) => true,
            _ => self.may_free(),
        }
    }

    /// Whether it may be dropped when nothing uses its results.
    pub(crate) fn is_removable(self) -> bool {
        use Op::*;
        match self {
            Block(_) | Loop(_) | If(_) | Break(_) | Continue(_) | Return | Checkpoint => false,
            ToKey(_) | KeyProduct | CheckLayout(_) | NewClosure { .. } | NewCell => true,
            Intrinsic(intrinsic) if intrinsic.is(&super::intrinsics::TYPE) => true,
            _ => !self.may_exit() && !self.has_effect(),
        }
    }

    /// Whether it gives the same results for the same operands until a store changes what it reads.
    pub(crate) fn is_repeatable(self) -> bool {
        use Op::*;
        let is_structure = matches!(
            self,
            Block(_)
                | If(_)
                | Checkpoint
                | Step
                | WantsSafePoint
                | FirstResult
                | Varargs
                | Guard(Check::Count(_))
        );
        !is_structure && !self.is_terminator() && !self.has_effect() && !self.allocates()
    }

    /// Whether it takes so long that another call beside it hardly counts.
    pub(super) fn is_slow(self) -> bool {
        match self {
            Self::Call(Callee::Library, _) | Self::CallWithVarargs(Callee::Library, _) => true,
            Self::Intrinsic(intrinsic) => matches!(intrinsic.form, super::Form::Library(_)),
            Self::Concat
            | Self::Generic(Generic::Concat)
            | Self::Data { .. }
            | Self::BlankTable { .. } => true,
            _ => false,
        }
    }

    /// Whether its result is a `Value` that owns its reference.
    pub fn gives_owned(self) -> bool {
        match self {
            Self::Intrinsic(intrinsic) => {
                matches!(intrinsic.form, super::Form::Owning(_) | super::Form::Library(_))
            }
            Self::Generic(generic) => !matches!(generic, Generic::Compare(_)),
            Self::Register { is_moved, .. } => is_moved,
            Self::Call(Callee::Lending(_), _) => false,
            Self::Call(..)
            | Self::CallWithVarargs(..)
            | Self::Varargs
            | Self::Pack
            | Self::Concat => true,
            _ => self.makes_object(),
        }
    }
}
