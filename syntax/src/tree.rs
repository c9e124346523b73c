//! The syntax tree of both dialects.
//!
//! Chains are lists, so a tree is only as deep as its source is nested. A `line` is the one that
//! Lua 5.1 reports for an error in that operation, which is mostly the line of its last token.

use crate::Span;

/// Statements in one scope.
pub type Block<'a> = Vec<Statement<'a>>;

/// A name where it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name<'a> {
    /// As written; a capture has its `$`.
    pub text: &'a str,
    /// Where it is.
    pub span: Span,
    /// The line for an error in reading it.
    pub line: u32,
}

/// A statement and where it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement<'a> {
    /// What it is.
    pub kind: StatementKind<'a>,
    /// Where it is.
    pub span: Span,
}

/// The kinds of [`Statement`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum StatementKind<'a> {
    /// `local names = values`.
    Local { names: Vec<Name<'a>>, values: Vec<Expression<'a>> },
    /// `local function name() end`.
    LocalFunction { name: Name<'a>, function: Box<Function<'a>> },
    /// `function target() end`, where the target is a name with any number of fields.
    Function { target: Box<Expression<'a>>, function: Box<Function<'a>>, line: u32 },
    /// `targets = values`. A target is a name, or ends in a field or an index.
    Assign { targets: Vec<Expression<'a>>, values: Vec<Expression<'a>>, line: u32 },
    /// A call.
    Call(Box<Expression<'a>>),
    /// `do body end`.
    Do(Block<'a>),
    /// `if` with each `elseif`, and the `else`.
    If { branches: Vec<(Expression<'a>, Block<'a>)>, otherwise: Option<Block<'a>> },
    /// `while condition do body end`.
    While { condition: Box<Expression<'a>>, body: Block<'a>, line: u32 },
    /// `repeat body until condition`.
    Repeat { body: Block<'a>, condition: Box<Expression<'a>>, line: u32 },
    /// `for header do body end`.
    For { header: Box<ForHeader<'a>>, body: Block<'a>, line: u32 },
    /// `return values`.
    Return(Vec<Expression<'a>>),
    /// `break`.
    Break,
    /// `goto name`.
    Goto(Name<'a>),
    /// `::name::`.
    Label(Name<'a>),
}

/// What stands between `for` and `do`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum ForHeader<'a> {
    /// `name = start, limit, step`.
    Count {
        name: Name<'a>,
        start: Expression<'a>,
        limit: Expression<'a>,
        step: Option<Expression<'a>>,
    },
    /// Mini-lua's `name in iterator(table)`, where the iterator is `ipairs` or `pairs`.
    Keys { name: Name<'a>, iterator: Name<'a>, table: Expression<'a> },
    /// Lua's `names in values`.
    Iterate { names: Vec<Name<'a>>, values: Vec<Expression<'a>> },
}

/// A function from its parameters to its `end`.
#[derive(Clone, Debug, PartialEq)]
pub struct Function<'a> {
    /// Whether it is declared with `:`, and so takes `self` first.
    pub is_method: bool,
    /// The parameters as written.
    pub parameters: Vec<Name<'a>>,
    /// Whether they end in `...`.
    pub is_variadic: bool,
    /// The statements.
    pub body: Block<'a>,
    /// The word `function`.
    pub keyword: Span,
    /// The line that it starts on.
    pub first_line: u32,
    /// The line of its `end`.
    pub last_line: u32,
}

/// An expression and where it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression<'a> {
    /// What it is.
    pub kind: ExpressionKind<'a>,
    /// Where it is.
    pub span: Span,
}

/// The kinds of [`Expression`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum ExpressionKind<'a> {
    /// `nil`.
    Nil,
    /// `true` or `false`.
    Boolean(bool),
    /// A number.
    Number(f64),
    /// A string, with its escapes replaced.
    String(Vec<u8>),
    /// `...`.
    Varargs,
    /// A variable.
    Name(Name<'a>),
    /// `$name`.
    Capture(Name<'a>),
    /// `function() end`.
    Function(Box<Function<'a>>),
    /// `{ items }`.
    Table { items: Vec<Item<'a>>, line: u32 },
    /// `(inner)`.
    Parenthesized(Box<Expression<'a>>),
    /// `operator operand`.
    Unary { operator: UnaryOperator, operand: Box<Expression<'a>>, line: u32 },
    /// `first`, with each operation applied in turn to the result so far: `a * b + c * d` is `a`,
    /// then `* b`, then `+ c * d`. There is at least one.
    Binary { first: Box<Expression<'a>>, operations: Vec<Operation<'a>> },
    /// `first`, with each suffix applied in turn. There is at least one.
    Suffixed { first: Box<Expression<'a>>, suffixes: Vec<Suffix<'a>> },
}

impl<'a> Expression<'a> {
    /// The suffix that is applied last, if it has any.
    pub fn last_suffix(&self) -> Option<&SuffixKind<'a>> {
        match &self.kind {
            ExpressionKind::Suffixed { suffixes, .. } => suffixes.last().map(|last| &last.kind),
            _ => None,
        }
    }

    /// Whether it is a call, with no parentheses around it.
    pub fn is_call(&self) -> bool {
        matches!(self.last_suffix(), Some(SuffixKind::Call { .. }))
    }
}

/// A binary operator and its right side.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation<'a> {
    /// The operator.
    pub operator: BinaryOperator,
    /// Where the operator is.
    pub span: Span,
    /// The right side.
    pub operand: Expression<'a>,
    /// The line for an error in it.
    pub line: u32,
}

/// A field, an index or a call.
#[derive(Clone, Debug, PartialEq)]
pub struct Suffix<'a> {
    /// What it is.
    pub kind: SuffixKind<'a>,
    /// Where it is.
    pub span: Span,
    /// The line for an error in it.
    pub line: u32,
}

/// The kinds of [`Suffix`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum SuffixKind<'a> {
    /// `.name`.
    Field(Name<'a>),
    /// `[key]`.
    Index(Expression<'a>),
    /// `(arguments)` or `:method(arguments)`.
    Call { method: Option<Name<'a>>, arguments: Vec<Expression<'a>> },
}

/// One item of a table constructor.
#[derive(Clone, Debug, PartialEq)]
pub struct Item<'a> {
    /// The key in `[key] = value`, or the name in `name = value` as a string.
    pub key: Option<Expression<'a>>,
    /// The value.
    pub value: Expression<'a>,
    /// The line for an error in storing it.
    pub line: u32,
}

/// `not`, `-` and `#`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum UnaryOperator {
    Not,
    Negate,
    Length,
}

impl UnaryOperator {
    /// As it is written.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Not => "not",
            Self::Negate => "-",
            Self::Length => "#",
        }
    }
}

/// The operators with two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum BinaryOperator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Concat,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

impl BinaryOperator {
    /// As it is written.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Equal => "==",
            Self::NotEqual => "~=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Concat => "..",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
            Self::Power => "^",
        }
    }
}
