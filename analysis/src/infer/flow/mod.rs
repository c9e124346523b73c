//! Predicting values by following them through locals, calls and tables, until nothing changes.
//!
//! Order is ignored, and fields are told apart by name alone. A wrong prediction costs only speed.

mod expression;
mod statement;

use std::collections::HashMap;

use super::{Guess, Kind, Object};
use crate::ir::{Arithmetic, Call, Chunk, Expression, FunctionId, LocalId, SiteId};

const MOST_ROUNDS: usize = 12;

/// What holds values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder<'c> {
    Global(&'c [u8]),
    Field(&'c [u8]),
    /// The values under computed keys, in the tables of one constructor.
    Elements(SiteId),
    /// The values under names, in the tables of one constructor, for a computed key to find.
    Named(SiteId),
    /// A function's result at a position.
    Result(FunctionId, usize),
}

/// Whether an operator is expected to run a metamethod.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overloading {
    /// No operand is expected to be a table.
    Unlikely,
    /// An operand may be a table or a number.
    Possible,
    /// An operand is expected to be a table.
    Likely,
}

/// What a chunk's expressions are likely to give.
pub struct Predictions<'c> {
    chunk: &'c Chunk,
    locals: Vec<Guess>,
    /// What the operation at each site gives.
    sites: Vec<Guess>,
    holders: HashMap<Holder<'c>, Guess>,
    callees: Vec<Vec<FunctionId>>,
    paths: Vec<String>,
    path_numbers: HashMap<String, u32>,
    /// Whether every global that the chunk sets is among the holders yet.
    knows_globals: bool,
    running: FunctionId,
    /// The locals that an enclosing `if type(x) == "number"` has tested.
    numbers: Vec<LocalId>,
    /// For each arithmetic site, whether it is expected to run a metamethod.
    operators: Vec<Overloading>,
    has_changed: bool,
}

impl<'c> Predictions<'c> {
    /// Works them out.
    pub fn infer(chunk: &'c Chunk) -> Self {
        let mut flow = Self {
            chunk,
            locals: vec![Guess::default(); chunk.locals.len()],
            sites: vec![Guess::default(); chunk.sites.len()],
            holders: HashMap::new(),
            callees: vec![Vec::new(); chunk.functions.len()],
            paths: Vec::new(),
            path_numbers: HashMap::new(),
            knows_globals: false,
            running: Chunk::MAIN,
            numbers: Vec::new(),
            operators: vec![Overloading::Unlikely; chunk.sites.len()],
            has_changed: false,
        };
        for round in 0..MOST_ROUNDS {
            (flow.knows_globals, flow.has_changed) = (round > 0, round == 0);
            for (number, function) in (0..).zip(&chunk.functions) {
                flow.running = FunctionId(number);
                flow.block(&function.body);
            }
            if !flow.has_changed {
                break;
            }
        }
        flow
    }

    /// What an expression is likely to give.
    pub fn of(&self, expression: &Expression) -> Guess {
        match expression {
            Expression::Nil => Guess::default(),
            Expression::Boolean(_) | Expression::Not(_) | Expression::Compare { .. } => {
                Kind::Boolean.into()
            }
            Expression::Number(_) | Expression::Length { .. } => Kind::Number.into(),
            Expression::String(_) | Expression::Concat { .. } => Kind::String.into(),
            Expression::Local(local) if self.numbers.contains(local) => Kind::Number.into(),
            Expression::Local(local) => self.of_local(*local),
            Expression::Global(site)
            | Expression::Field { site, .. }
            | Expression::Index { site, .. }
            | Expression::Arithmetic { site, .. }
            | Expression::Negate { site, .. } => self.at(*site),
            Expression::Call(call) => self.at(call.site),
            Expression::And(_, value)
            | Expression::Steps { last: value, .. }
            | Expression::OnLine { value, .. } => self.of(value),
            Expression::Or(left, right) => self.of(left).or(self.of(right)),
            Expression::Varargs { .. } | Expression::ArgumentTable(_) => Kind::Unknown.into(),
            Expression::Closure { function, .. } => Object::Function(*function).into(),
            Expression::Table(constructor) => Object::Table(constructor.site).into(),
        }
    }

    /// What a local is likely to hold.
    pub fn of_local(&self, local: LocalId) -> Guess {
        self.locals[local.index()]
    }

    /// What a call is likely to call.
    pub fn callee(&self, call: &Call) -> Guess {
        call.method.map_or_else(|| self.of(&call.callee), |method| self.at(method))
    }

    /// The functions that `function` is likely to call, as metamethods too.
    pub fn callees(&self, function: FunctionId) -> &[FunctionId] {
        &self.callees[function.index()]
    }

    /// Whether the operator at `site` is expected to run a metamethod.
    pub fn overloading(&self, site: SiteId) -> Overloading {
        self.operators[site.index()]
    }

    /// The metamethods that the chunk defines for an operator, or for unary minus.
    pub fn overloads(&self, operator: Option<Arithmetic>) -> Guess {
        self.read(Holder::Field(match operator {
            Some(Arithmetic::Add) => b"__add",
            Some(Arithmetic::Subtract) => b"__sub",
            Some(Arithmetic::Multiply) => b"__mul",
            Some(Arithmetic::Divide) => b"__div",
            Some(Arithmetic::Modulo) => b"__mod",
            Some(Arithmetic::Power) => b"__pow",
            None => b"__unm",
        }))
    }

    /// The name, such as `math.floor`, of the one thing from outside that `guess` expects.
    pub fn path(&self, guess: &Guess) -> Option<&str> {
        let mut objects = guess.objects();
        match (objects.next()?, objects.next()) {
            (Object::Outside(number), None) => Some(&self.paths[number as usize]),
            _ => None,
        }
    }

    fn at(&self, site: SiteId) -> Guess {
        self.sites[site.index()]
    }

    fn name(&self, site: SiteId) -> &'c [u8] {
        &self.chunk.site(site).key
    }

    fn read(&self, holder: Holder<'c>) -> Guess {
        self.holders.get(&holder).copied().unwrap_or_default()
    }

    fn write(&mut self, holder: Holder<'c>, guess: &Guess) {
        self.has_changed |= self.holders.entry(holder).or_default().absorb(guess);
    }

    fn assign(&mut self, local: LocalId, guess: &Guess) {
        self.has_changed |= self.locals[local.index()].absorb(guess);
    }

    fn outside(&mut self, prefix: &str, name: &[u8]) -> Guess {
        let path = format!("{prefix}{}", String::from_utf8_lossy(name));
        let number = *self.path_numbers.entry(path).or_insert_with_key(|path| {
            self.paths.push(path.clone());
            self.paths.len() as u32 - 1
        });
        Object::Outside(number).into()
    }

    fn elements(&self, table: &Guess) -> Guess {
        let is_foreign = table.includes(Kind::Unknown);
        table.objects().fold(
            if is_foreign { Kind::Unknown.into() } else { Guess::default() },
            |all, object| {
                all.or(match object {
                    Object::Table(site) => self.read(Holder::Elements(site)),
                    _ => Kind::Unknown.into(),
                })
            },
        )
    }

    fn write_into(&mut self, table: &Guess, part: fn(SiteId) -> Holder<'c>, value: &Guess) {
        for object in table.objects() {
            if let Object::Table(site) = object {
                self.write(part(site), value);
            }
        }
    }
}
