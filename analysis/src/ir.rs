//! The tree-shaped intermediate representation that both back ends read.
//!
//! Names are resolved and sugar is gone. Operands are evaluated from left to right, except as
//! [`Chunk::reads_late`] says. No tree is deeper than [`MAX_DEPTH`], so passes may recurse: long
//! flat input is a list, or is cut into [`Expression::Steps`].

use mua_syntax::Dialect;

/// The greatest depth of statements and expressions within one chunk.
pub const MAX_DEPTH: usize = 500;
/// The longest string that can be the name in an [`Expression::Field`].
pub const MAX_FIELD_NAME: usize = 40;
/// The most named fields that a [`Constructor`] lays out.
pub const MAX_LAYOUT: usize = 64;

macro_rules! index_type {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            /// The position in the chunk's list.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_type! {
    /// A position in [`Chunk::functions`].
    FunctionId
    /// A position in [`Chunk::locals`].
    LocalId
    /// A position in [`Chunk::sites`].
    SiteId
}

/// One analysed source.
#[derive(Clone, Debug)]
pub struct Chunk {
    /// The rules that its operators follow.
    pub dialect: Dialect,
    /// The top level comes first, and a function before those inside it. The upvalues of the top
    /// level are the `$name` captures, in order of first use; nothing assigns to them.
    pub functions: Vec<Function>,
    /// Every local and parameter of every function.
    pub locals: Vec<Local>,
    /// Every operation that can fail or keeps a cache, and every distinct string constant.
    pub sites: Vec<Site>,
}

impl Chunk {
    /// The top level.
    pub const MAIN: FunctionId = FunctionId(0);

    /// The function with this number.
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    /// The local with this number.
    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.index()]
    }

    /// The site with this number.
    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.index()]
    }

    /// How the code of `function` reaches `local`.
    pub fn access(&self, function: FunctionId, local: LocalId) -> Access {
        let code = self.function(function);
        if code.own_name == Some(local) {
            return Access::Running;
        }
        match code.upvalues.iter().position(|&upvalue| upvalue == local) {
            Some(position) => Access::Upvalue(position),
            None => Access::Own,
        }
    }

    /// Whether `operand` is read only after the operands to its right have run. Lua does this with
    /// a function's own local as the left side of an arithmetic operator or a comparison, and as
    /// the table or key of an index or of an assignment's target. It shows only when a closure
    /// assigns to the local.
    pub fn reads_late(&self, function: FunctionId, operand: &Expression) -> bool {
        self.dialect == Dialect::Lua
            && matches!(*operand, Expression::Local(local)
                if self.local(local).is_shared() && self.access(function, local) == Access::Own)
    }
}

/// Where a function finds a local.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It declares the local itself.
    Own,
    /// At this position among its upvalues.
    Upvalue(usize),
    /// The local is [`Function::own_name`]: its value is the running closure.
    Running,
}

/// A function's code.
#[derive(Clone, Debug)]
pub struct Function {
    /// The name for tracebacks, such as `f`, `a.b` or `a:m`; empty if it has none.
    pub name: String,
    /// The line of `function`; 0 for the top level.
    pub first_line: u32,
    /// The line of its `end`; 0 for the top level.
    pub last_line: u32,
    /// The named parameters, `self` included.
    pub parameters: Vec<LocalId>,
    /// Whether it takes `...`.
    pub is_variadic: bool,
    /// The outer locals that it or a function inside it uses. A closure holds the cell of a
    /// [shared](Local::is_shared) one and a copy of any other.
    pub upvalues: Vec<LocalId>,
    /// How many upvalues Lua gives it: those, and its `own_name` if it uses that.
    pub upvalue_count: u32,
    /// `f` in a `local function f` that nothing assigns to. It is never among `upvalues`, so a
    /// recursive function is not a cycle. If `f` is assigned to, the statement becomes
    /// `local f; f = function`.
    pub own_name: Option<LocalId>,
    /// The statements. In mini-lua a function's body always ends in a `Return` of one value.
    pub body: Block,
}

/// A local variable or a parameter.
#[derive(Clone, Debug)]
pub struct Local {
    /// As written; empty for a temporary.
    pub name: String,
    /// The function that declares it.
    pub function: FunctionId,
    /// Whether anything stores into it after its declaration.
    pub is_assigned: bool,
    /// Whether another function has it as an upvalue.
    pub is_captured: bool,
}

impl Local {
    /// Whether it lives in a cell, made anew each time that the declaration runs.
    pub fn is_shared(&self) -> bool {
        self.is_assigned && self.is_captured
    }
}

/// What the runtime knows of one operation. Both back ends hand it the same list, which is why
/// their errors read the same.
#[derive(Clone, Debug)]
pub struct Site {
    /// What happens here.
    pub kind: SiteKind,
    /// The line that an error here reports.
    pub line: u32,
    /// The function that it is in; the top level for a constant.
    pub function: FunctionId,
    /// The bytes of a constant, the name of a field or a global, or the layout of a constructor
    /// with a zero byte after each name. Otherwise empty.
    pub key: Vec<u8>,
    /// How an error names each operand, separated by tabs: `local 'a'`, `global 'b'`, `field 'c'`,
    /// `method 'd'`, `upvalue 'e'`, or nothing. An index names its table, a call its callee.
    pub operands: String,
}

/// The kinds of [`Site`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteKind {
    /// A string constant.
    Constant,
    /// A read or a write of a field or a global.
    Name,
    /// A table constructor.
    Constructor,
    /// A call. That of a generic `for` names its iterator only as a second operand.
    Call,
    /// The call in Lua's `return f(x)`.
    TailCall,
    /// Any other operation.
    Operation,
}

/// Statements in one scope.
pub type Block = Vec<Statement>;

/// A statement. In a list of expressions, the last one gives all of its values if it
/// [is open](Expression::is_open); lists are then cut or padded with nil to fit their targets.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum Statement {
    /// Declares locals.
    Local { locals: Vec<LocalId>, values: Vec<Expression> },
    /// Evaluates the targets' tables and keys, then the values, then stores from right to left.
    Assign { targets: Vec<Target>, values: Vec<Expression> },
    /// Evaluates an expression, usually a call, and drops its values.
    Evaluate(Expression),
    /// `do ... end`.
    Block(Block),
    /// Runs the first branch whose condition holds, or `otherwise`.
    If { branches: Vec<(Expression, Block)>, otherwise: Block },
    /// `while`; the site is for limits that strike in the loop.
    While { condition: Expression, body: Block, site: SiteId },
    /// `repeat`; the condition sees the body's locals.
    Repeat { body: Block, condition: Expression, site: SiteId },
    /// The numeric `for`. The three values are evaluated, then converted in the same order. A
    /// missing step is the constant 1.
    Count {
        local: LocalId,
        start: Expression,
        limit: Expression,
        step: Expression,
        body: Block,
        site: SiteId,
    },
    /// Mini-lua's `for key in ipairs(table)` and `pairs(table)`; the site names the table.
    Keys { local: LocalId, order: KeyOrder, table: Expression, body: Block, site: SiteId },
    /// Lua's generic `for`; the site is that of the call to the iterator.
    Iterate { locals: Vec<LocalId>, values: Vec<Expression>, body: Block, site: SiteId },
    /// `return`. It is a tail call if its only value is a call at a [`SiteKind::TailCall`].
    Return(Vec<Expression>),
    /// `break`. It leaves the innermost loop, and any `Labelled` blocks inside that.
    Break,
    /// A block that an `Exit` can leave. `goto` is lowered to these: a jump forward leaves one,
    /// and a jump back leaves one that is the body of a loop.
    Labelled(Label, Block),
    /// Goes on after the enclosing `Labelled` block of this function that has the label, and so
    /// leaves any loops in between. Like `Break`, it is the last statement of its block.
    Exit(Label),
    /// What follows starts on this line. It does nothing, and only
    /// [`analyse_with_lines`](crate::analyse_with_lines) makes it.
    Line(u32),
}

/// Names a [`Statement::Labelled`]. No two in one function have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

/// Which keys a [`Statement::Keys`] visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyOrder {
    /// `ipairs`.
    Sequence,
    /// `pairs`.
    All,
}

/// What an assignment stores into.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "as in `Expression`")]
pub enum Target {
    Local(LocalId),
    Global(SiteId),
    Field { table: Expression, site: SiteId },
    Index { table: Expression, key: Expression, site: SiteId },
}

/// An expression.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum Expression {
    /// `nil`.
    Nil,
    /// `true` or `false`.
    Boolean(bool),
    /// A number. Arithmetic on constants is folded.
    Number(f64),
    /// The key of a [`SiteKind::Constant`]. Equal strings share a site.
    String(SiteId),
    /// A local of this function or an outer one; see [`Chunk::access`].
    Local(LocalId),
    /// The global that the site's key names.
    Global(SiteId),
    /// `table.name` or `table["name"]`, for a name of at most [`MAX_FIELD_NAME`] bytes, none zero.
    Field { table: Box<Expression>, site: SiteId },
    /// `table[key]`.
    Index { table: Box<Expression>, key: Box<Expression>, site: SiteId },
    /// `+ - * / % ^`.
    Arithmetic { operator: Arithmetic, left: Box<Expression>, right: Box<Expression>, site: SiteId },
    /// `== ~= < <= > >=`.
    Compare { operator: Comparison, left: Box<Expression>, right: Box<Expression>, site: SiteId },
    /// From 2 to 64 operands of `..`, all evaluated and then joined from the right. In mini-lua,
    /// where each operator's error comes before the next operand runs, only constants and locals
    /// follow the second operand.
    Concat { operands: Vec<Expression>, site: SiteId },
    /// `-operand`.
    Negate { operand: Box<Expression>, site: SiteId },
    /// `#operand`.
    Length { operand: Box<Expression>, site: SiteId },
    /// `not operand`.
    Not(Box<Expression>),
    /// Lua's `and`. Mini-lua's is this inside two `Not`s.
    And(Box<Expression>, Box<Expression>),
    /// Lua's `or`. Mini-lua's is this inside two `Not`s.
    Or(Box<Expression>, Box<Expression>),
    /// A call.
    Call(Box<Call>),
    /// `...`.
    Varargs { is_open: bool },
    /// The table that Lua 5.0 called `arg`: the values of `...`, with their count as `n`. A
    /// variadic function that names `arg` and never uses `...` starts by declaring a local with it.
    ArgumentTable(SiteId),
    /// A new closure; the site is for running out of memory.
    Closure { function: FunctionId, site: SiteId },
    /// A new table.
    Table(Box<Constructor>),
    /// A long chain, cut up: each step is evaluated in turn and stored in `local`, a temporary
    /// that this declares and the next step reads. The value is that of `last`, which is not open.
    Steps { local: LocalId, steps: Vec<Expression>, last: Box<Expression> },
    /// `value`, which has no site, on a later line than its statement. Only
    /// [`analyse_with_lines`](crate::analyse_with_lines) makes it.
    OnLine { line: u32, value: Box<Expression> },
}

impl Expression {
    /// Whether it gives all of its values. Only the last of a list in Lua does.
    pub fn is_open(&self) -> bool {
        match self {
            Self::Call(call) => call.is_open,
            Self::Varargs { is_open } => *is_open,
            _ => false,
        }
    }
}

/// The arithmetic operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

/// The comparisons. `a > b` evaluates `a` first, and then is `b < a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// `callee(arguments)`, or `callee:method(arguments)`.
#[derive(Clone, Debug)]
pub struct Call {
    /// The function, or the receiver of a method.
    pub callee: Expression,
    /// The site that reads the method from the receiver, before the arguments run. Its name may
    /// be of any length.
    pub method: Option<SiteId>,
    /// The arguments as written.
    pub arguments: Vec<Expression>,
    /// Whether it gives all of its results, and not exactly one.
    pub is_open: bool,
    /// The site of the call itself.
    pub site: SiteId,
}

/// `{ ... }`.
#[derive(Clone, Debug)]
pub struct Constructor {
    /// The items in source order. Only the last can be open.
    pub items: Vec<Item>,
    /// Its key is the layout: the names of the [`Item::Named`]s, then those that the code goes on
    /// to set, each once.
    pub site: SiteId,
}

/// One item of a [`Constructor`].
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum Item {
    /// The next of the keys 1, 2, ...
    Positional(Expression),
    /// The name at `position` in the layout. If a constructor repeats a name, or has a key that is
    /// not a constant, its later names are `Keyed`.
    Named { position: usize, value: Expression },
    /// Any other key; the site is for a nil or NaN key.
    Keyed { key: Expression, value: Expression, site: SiteId },
}
