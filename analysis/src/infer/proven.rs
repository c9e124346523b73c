//! Types that hold on every run, so that a local can be a plain Rust number or boolean.

use mua_syntax::Dialect;

use crate::ir::{Arithmetic, Block, Chunk, Expression, FunctionId, KeyOrder, LocalId, Statement};

/// Whole numbers of up to this many bits, and the sum of two, are exact in a double.
const EXACT_BITS: u8 = 52;
/// What a counter that moves by at most [`SMALL_STEP`] is taken to stay within. To pass 2^53, where
/// a double would stop counting, it would have to run for months.
const COUNTER_BITS: u8 = 48;
const SMALL_STEP: f64 = 2.0;
/// The bits of a length.
const LENGTH_BITS: u8 = 32;
/// After this many rounds, a whole number that is still growing is taken to be any number.
const ROUNDS_BEFORE_WIDENING: usize = 4;
/// A chunk that needs more rounds than this is contrived, and gets no types.
const MOST_ROUNDS: usize = 32;

/// What a value is certain to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proven {
    /// A whole number, never -0, whose magnitude has at most this many bits.
    Integer(u8),
    /// Any number.
    Number,
    /// `true` or `false`.
    Boolean,
    /// Anything.
    Any,
}

impl Proven {
    /// The type of `#`, where no metamethod decides.
    pub const LENGTH: Self = Self::Integer(LENGTH_BITS);

    /// The type of a constant.
    pub fn of_number(number: f64) -> Self {
        let is_negative_zero = number == 0.0 && number.is_sign_negative();
        if number.fract() != 0.0 || is_negative_zero {
            return Self::Number;
        }
        Self::integer((u64::BITS - (number.abs() as u64).leading_zeros()) as u8)
    }

    fn integer(bits: u8) -> Self {
        if bits <= EXACT_BITS { Self::Integer(bits) } else { Self::Number }
    }

    /// Whether it is a number of either sort.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Number)
    }

    /// The type of an operator on two numbers, each given with its value if that is constant.
    pub fn of_arithmetic(
        operator: Arithmetic,
        left: (Self, Option<f64>),
        right: (Self, Option<f64>),
    ) -> Self {
        let (Self::Integer(left_bits), Self::Integer(right_bits)) = (left.0, right.0) else {
            return Self::Number;
        };
        // Without a positive constant, a product could be -0 and a remainder NaN.
        let is_positive = |constant: Option<f64>| constant.is_some_and(|number| number > 0.0);
        match operator {
            Arithmetic::Add | Arithmetic::Subtract => Self::integer(left_bits.max(right_bits) + 1),
            Arithmetic::Multiply if is_positive(left.1) || is_positive(right.1) => {
                Self::integer(left_bits + right_bits)
            }
            Arithmetic::Modulo
                if is_positive(right.1) && left_bits.max(right_bits) < EXACT_BITS =>
            {
                right.0
            }
            _ => Self::Number,
        }
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Integer(first), Self::Integer(second)) => Self::Integer(first.max(second)),
            _ if self.is_number() && other.is_number() => Self::Number,
            _ if self == other => self,
            _ => Self::Any,
        }
    }
}

/// Where a local gets a value from.
enum Source<'c> {
    Value(&'c Expression),
    Counter([&'c Expression; 3]),
    Known(Proven),
}

/// The certain facts about a chunk's locals.
pub struct Types<'c> {
    chunk: &'c Chunk,
    locals: Vec<Proven>,
    /// The only value of each local that has just one.
    definitions: Vec<Option<&'c Expression>>,
}

impl<'c> Types<'c> {
    /// Works them out.
    pub fn infer(chunk: &'c Chunk) -> Self {
        let count = chunk.locals.len();
        let mut types =
            Self { chunk, locals: vec![Proven::Any; count], definitions: vec![None; count] };
        let (mut declarations, mut assignments) = (Vec::new(), Vec::new());
        for function in &chunk.functions {
            collect(&function.body, &mut declarations, &mut assignments);
        }
        // A declaration reads only locals that were declared before it.
        for (local, source) in &declarations {
            if !chunk.local(*local).is_shared() {
                types.locals[local.index()] = types.of_source(*local, source);
            }
            if let (Source::Value(value), false) = (source, chunk.local(*local).is_assigned) {
                types.definitions[local.index()] = Some(types.resolve(value));
            }
        }
        for round in 0..MOST_ROUNDS {
            let mut has_changed = false;
            for (local, source) in assignments.iter().chain(&declarations) {
                let old = types.locals[local.index()];
                let new = old.join(types.of_source(*local, source));
                if new != old {
                    has_changed = true;
                    let is_growing = round >= ROUNDS_BEFORE_WIDENING && new.is_number();
                    types.locals[local.index()] = if is_growing { Proven::Number } else { new };
                }
            }
            if !has_changed {
                return types;
            }
        }
        types.locals.fill(Proven::Any);
        types
    }

    /// The type of a local.
    pub fn of_local(&self, local: LocalId) -> Proven {
        self.locals[local.index()]
    }

    /// The constant or the closure that `expression` stands for, if it is a local that never holds
    /// anything else; otherwise `expression`.
    pub fn resolve(&self, expression: &'c Expression) -> &'c Expression {
        use Expression::{Boolean, Closure, Local, Nil, Number, String};
        let Local(local) = expression else { return expression };
        match self.definitions[local.index()] {
            Some(value @ (Nil | Boolean(_) | Number(_) | String(_) | Closure { .. })) => value,
            _ => expression,
        }
    }

    /// The function that `expression` is certain to be a closure of.
    pub fn function(&self, expression: &'c Expression) -> Option<FunctionId> {
        match self.resolve(expression) {
            Expression::Closure { function, .. } => Some(*function),
            _ => None,
        }
    }

    /// The number that `expression` is certain to be.
    pub fn number(&self, expression: &'c Expression) -> Option<f64> {
        match self.resolve(expression) {
            Expression::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The type of an expression, if evaluating it ends at all.
    pub fn of(&self, expression: &'c Expression) -> Proven {
        let is_mini = self.chunk.dialect == Dialect::Mini;
        match expression {
            Expression::Number(number) => Proven::of_number(*number),
            Expression::Boolean(_) | Expression::Not(_) | Expression::Compare { .. } => {
                Proven::Boolean
            }
            Expression::Local(local) => self.of_local(*local),
            Expression::Length { .. } if is_mini => Proven::LENGTH,
            Expression::Negate { operand, .. } if is_mini || self.of(operand).is_number() => {
                Proven::Number
            }
            Expression::Arithmetic { operator, left, right, .. } => {
                let [left, right] = [left, right].map(|side| (self.of(side), self.number(side)));
                if is_mini || left.0.is_number() && right.0.is_number() {
                    Proven::of_arithmetic(*operator, left, right)
                } else {
                    Proven::Any
                }
            }
            Expression::Or(left, right) => match &**left {
                // `condition and number or other`, since a number is never false.
                Expression::And(condition, chosen) => match self.of(chosen) {
                    chosen if chosen.is_number() => chosen,
                    chosen => chosen.join(self.of(condition)),
                },
                _ => self.of(left),
            }
            .join(self.of(right)),
            Expression::And(left, right) => self.of(left).join(self.of(right)),
            _ => Proven::Any,
        }
    }

    /// The type of the counter of a numeric `for` with this start, limit and step.
    pub fn of_counter(&self, [start, limit, step]: [&'c Expression; 3]) -> Proven {
        let is_small = self.number(step).is_some_and(|step| step.abs() <= SMALL_STEP);
        match (self.of(start), self.of(limit), self.of(step)) {
            (Proven::Integer(start), Proven::Integer(limit), Proven::Integer(_)) => {
                Proven::Integer(start.max(limit))
            }
            (Proven::Integer(start), _, Proven::Integer(_)) if is_small && start < EXACT_BITS => {
                Proven::Integer(start.max(COUNTER_BITS))
            }
            _ => Proven::Number,
        }
    }

    fn of_source(&self, local: LocalId, source: &Source<'c>) -> Proven {
        match *source {
            Source::Known(proven) => proven,
            Source::Counter(bounds) => self.of_counter(bounds),
            Source::Value(Expression::Arithmetic {
                operator: Arithmetic::Add | Arithmetic::Subtract,
                left,
                right,
                ..
            }) if matches!(**left, Expression::Local(same) if same == local)
                && matches!(self.of_local(local), Proven::Integer(..EXACT_BITS))
                && self
                    .number(right)
                    .is_some_and(|step| step.fract() == 0.0 && step.abs() <= SMALL_STEP) =>
            {
                Proven::Integer(COUNTER_BITS)
            }
            Source::Value(value) => self.of(value),
        }
    }
}

type Sources<'c> = Vec<(LocalId, Source<'c>)>;

fn collect<'c>(block: &'c Block, declarations: &mut Sources<'c>, assignments: &mut Sources<'c>) {
    let source = |values: &'c [Expression], position| {
        values.get(position).map_or(Source::Known(Proven::Any), Source::Value)
    };
    for statement in block {
        match statement {
            Statement::Local { locals, values } => {
                let sources = locals
                    .iter()
                    .enumerate()
                    .map(|(position, &local)| (local, source(values, position)));
                declarations.extend(sources);
            }
            Statement::Assign { targets, values } => {
                for (position, target) in targets.iter().enumerate() {
                    if let crate::ir::Target::Local(local) = target {
                        assignments.push((*local, source(values, position)));
                    }
                }
            }
            Statement::Count { local, start, limit, step, body, .. } => {
                declarations.push((*local, Source::Counter([start, limit, step])));
                collect(body, declarations, assignments);
            }
            Statement::Keys { local, order, body, .. } => {
                if *order == KeyOrder::Sequence {
                    declarations.push((*local, Source::Known(Proven::LENGTH)));
                }
                collect(body, declarations, assignments);
            }
            Statement::If { branches, otherwise } => {
                for body in branches.iter().map(|(_, body)| body).chain([otherwise]) {
                    collect(body, declarations, assignments);
                }
            }
            Statement::Block(body)
            | Statement::While { body, .. }
            | Statement::Repeat { body, .. }
            | Statement::Iterate { body, .. } => collect(body, declarations, assignments),
            Statement::Labelled(..) | Statement::Exit(_) => unreachable!("`goto` is not parsed"),
            Statement::Evaluate(_)
            | Statement::Return(_)
            | Statement::Break
            | Statement::Line(_) => {}
        }
    }
}
