//! The flat form of a function: cells, temporaries and loop counters are explicit, and a call that
//! can run arbitrary code is a statement of its own.

use mua_analysis::infer::Proven;
use mua_analysis::ir::{self, Arithmetic, Comparison, FunctionId, KeyOrder, LocalId, SiteId};

use crate::kernels::Kernel;

/// A position in [`Body::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub usize);

/// Names a loop or a block, for [`Statement::Exit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

/// Why a variable exists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// An argument, which stays the caller's and is never assigned to.
    Parameter,
    /// A local of the script.
    Named,
    /// A value on its way to one later statement.
    Temporary,
    /// What a loop keeps from turn to turn.
    State,
}

pub struct Variable {
    pub name: String,
    pub role: Role,
    pub proven: Proven,
    pub is_likely_number: bool,
}

pub struct Body<'c> {
    pub function: FunctionId,
    pub variables: Vec<Variable>,
    pub parameters: Vec<VariableId>,
    pub statements: Vec<Statement<'c>>,
}

impl Body<'_> {
    pub fn variable(&self, variable: VariableId) -> &Variable {
        &self.variables[variable.0]
    }

    pub fn add_variable(&mut self, name: &str, role: Role, proven: Proven) -> VariableId {
        self.variables.push(Variable { name: name.into(), role, proven, is_likely_number: false });
        VariableId(self.variables.len() - 1)
    }
}

/// Everything that can fail in a statement comes before its one lasting change, so a statement that
/// gave up can be run again from its start.
pub enum Statement<'c> {
    Declare(VariableId, Expression<'c>),
    Assign(VariableId, Expression<'c>),
    /// Stores into a global, a field, an index or a cell, given as the expression that reads it.
    Store(Expression<'c>, Expression<'c>),
    Evaluate(Expression<'c>),
    /// Declares temporaries with the results of a call of inline forms.
    Spread(Vec<VariableId>, Expression<'c>),
    /// Stores an item of a constructor that is built in several statements.
    Initialize {
        table: Expression<'c>,
        item: Item<'c>,
        value: Expression<'c>,
        site: SiteId,
    },
    If(Expression<'c>, Vec<Self>, Vec<Self>),
    Block(Label, Vec<Self>),
    Loop(Label, Vec<Self>),
    Exit(Label),
    /// The last value may be a marker.
    Return(Vec<Expression<'c>>),
    Step(Box<Step<'c>>),
    /// Its operands are all [stable](Expression::is_stable), but for a mini-lua global as callee.
    Call(Destination, Box<Call<'c>>),
    /// Arithmetic that may well run a metamethod, on stable operands.
    Operate(VariableId, Box<Operation<'c>>),
    Region(Form, Vec<Self>),
    /// Statements that go in a Rust function of their own, to keep rustc's time linear.
    Part(Vec<Self>),
}

/// How a region is emitted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Only in its general form, as it runs once or is part of something huge.
    Cold,
    /// In both forms.
    Straight,
    /// In both forms, as the body of this loop.
    Loop(Label),
}

/// Which item a [`Statement::Initialize`] stores. The numbers count the positional items before it.
pub enum Item<'c> {
    Named(usize),
    Positional(u32),
    Keyed(u32, Expression<'c>),
    /// The last, whose value may be a marker.
    Rest(u32),
}

/// One turn of a loop over a table: it leaves the loop, or declares `found`.
pub struct Step<'c> {
    pub order: KeyOrder,
    /// The iterator, its state and the control value, which only general code keeps up.
    pub state: [Expression<'c>; 3],
    pub cursor: Expression<'c>,
    /// The key, the value and the next cursor.
    pub found: [VariableId; 3],
    pub label: Label,
    pub site: SiteId,
}

/// What becomes of the results of a [`Statement::Call`].
pub enum Destination {
    Nowhere,
    One(VariableId),
    /// The variable may get a marker.
    All(VariableId),
    Spread(Vec<VariableId>),
    /// The state of a generic `for`, from what is likely to be `pairs` or `ipairs`.
    Iteration([VariableId; 3]),
    /// They are returned, as a tail call.
    Caller,
}

/// How many results a call gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Results {
    One,
    All,
    Tail,
}

/// What a call is expected to call.
pub enum Target {
    Unknown,
    /// A function of the library, or of the host.
    Outside,
    /// A function that switches coroutines.
    Switch(Switch),
    /// A library function whose work can be done in line.
    Kernel(&'static Kernel),
    /// `error`, which is left to general code.
    Raise,
    /// One of these. Inside an expression, they all have an inline form.
    Likely(Vec<FunctionId>),
    /// This and no other.
    Certain(FunctionId),
}

#[derive(Clone, Copy)]
pub enum Switch {
    Yield,
    Resume,
    Wrapped,
}

impl Target {
    pub fn functions(&self) -> &[FunctionId] {
        match self {
            Self::Likely(functions) => functions,
            Self::Certain(function) => std::slice::from_ref(function),
            Self::Unknown | Self::Outside | Self::Switch(_) | Self::Kernel(_) | Self::Raise => &[],
        }
    }
}

/// What running an inline form does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// It changes nothing that existed before. If it gives up, the real call is made.
    Pure,
    /// If it gives up, it hands over to its general form, which goes on from that statement.
    Changing,
}

pub struct Call<'c> {
    pub callee: Expression<'c>,
    /// The last may give a marker.
    pub arguments: Vec<Expression<'c>>,
    pub is_last_open: bool,
    pub results: Results,
    pub target: Target,
    /// That of the inline forms that it calls. A changing call is the whole value of its statement.
    pub purity: Purity,
    pub site: SiteId,
}

/// An arithmetic operator, or unary minus, which has no `right`.
pub struct Operation<'c> {
    pub operator: Option<Arithmetic>,
    pub left: Expression<'c>,
    pub right: Option<Expression<'c>>,
    /// The metamethods that it is expected to run, which all have a pure inline form.
    pub overloads: Vec<FunctionId>,
    pub site: SiteId,
}

/// Where a name is expected to be found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lookup {
    Own,
    /// At this position in the layout of this constructor, or else as `Own`.
    Layout(SiteId, usize),
    Inherited,
    /// Among the methods of strings, or else inherited.
    String,
    Library,
}

pub enum Expression<'c> {
    Nil,
    Boolean(bool),
    Number(f64),
    String(SiteId),
    Variable(VariableId),
    Upvalue(usize, Proven),
    Running,
    /// One value of `...`.
    Vararg(usize),
    /// All of `...`, which may be a marker.
    Varargs,
    Global(SiteId),
    Field(Box<Self>, Lookup, SiteId),
    Index(Box<[Self; 2]>, SiteId),
    /// The value in the cell of this local.
    Cell(Box<Self>, LocalId),
    NewCell(Box<Self>),
    Arithmetic(Box<Operation<'c>>),
    Compare(Comparison, Box<[Self; 2]>, SiteId),
    Concat(Vec<Self>, SiteId),
    Length(Box<Self>, SiteId),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
    /// In fast code, only a call of a kernel or of inline forms.
    Call(Box<Call<'c>>),
    Closure(FunctionId, Vec<Self>, SiteId),
    /// A constructor: each value with its position in the layout, or none if it is positional.
    Table(Vec<(Option<usize>, Self)>, SiteId),
    /// The table of a constructor that is built in several statements, and its positional count.
    BlankTable(usize, SiteId),
    /// A constructor of constants.
    Data(&'c ir::Constructor),
    ArgumentTable(SiteId),
    /// The start, limit or step of a numeric `for`, by its position, as a number.
    Bound(Box<Self>, usize, SiteId),
    /// A limit as a whole number, for a counter that goes this way.
    WholeLimit(Box<Self>, Direction),
    /// The table of mini-lua's loop over keys.
    Iterable(Box<Self>, SiteId),
    /// The library's iterator for this order.
    Iterator(KeyOrder),
    /// The cursor that a generic `for` with this state starts from.
    FirstCursor(KeyOrder, Box<[Self; 3]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Expression<'_> {
    /// Whether reading it cannot fail, and gives the same value after any other expression.
    pub fn is_stable(&self) -> bool {
        self.duplicate().is_some()
    }

    /// A copy, if it is stable.
    pub fn duplicate(&self) -> Option<Self> {
        Some(match *self {
            Self::Nil => Self::Nil,
            Self::Boolean(value) => Self::Boolean(value),
            Self::Number(value) => Self::Number(value),
            Self::String(site) => Self::String(site),
            Self::Variable(variable) => Self::Variable(variable),
            Self::Upvalue(position, proven) => Self::Upvalue(position, proven),
            Self::Running => Self::Running,
            Self::Vararg(position) => Self::Vararg(position),
            Self::Iterator(order) => Self::Iterator(order),
            _ => return None,
        })
    }

    /// Whether it is a call that changes something.
    pub fn is_changing(&self) -> bool {
        self.may_hand_over() || self.changing_kernel().is_some()
    }

    /// Whether it is a call of an inline form that changes something.
    pub fn may_hand_over(&self) -> bool {
        matches!(self, Self::Call(call) if call.purity == Purity::Changing)
    }

    /// The kernel that it calls, if that changes something.
    pub fn changing_kernel(&self) -> Option<&'static Kernel> {
        let Self::Call(call) = self else { return None };
        let Target::Kernel(kernel) = call.target else { return None };
        let is_on_new_table =
            matches!(call.arguments.first(), Some(Self::Table(..) | Self::Data(_)));
        kernel.change.filter(|_| !is_on_new_table).map(|_| kernel)
    }
}

impl<'c> Statement<'c> {
    /// Its value, if that is a call that changes something.
    pub fn changing_call(&self) -> Option<&Expression<'c>> {
        match self {
            Self::Declare(_, value) | Self::Evaluate(value) | Self::Spread(_, value) => {
                value.is_changing().then_some(value)
            }
            _ => None,
        }
    }
}
