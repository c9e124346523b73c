//! What fast code remembers having read, so that it reads once: within a run until a store may have
//! changed it, and before a loop if nothing in the loop can. rustc cannot do this for us, as it
//! must assume that any store changes any table.

use std::collections::HashSet;

use mua_analysis::ir::{Arithmetic, LocalId, SiteId};
use proc_macro2::TokenStream;

use super::Fast;
use crate::classes::Class;
use crate::emit::operand::Operand;
use crate::flat::{Expression, Lookup, Statement, VariableId};
use crate::kernels::Change;
use crate::walk;

/// The deepest expression that is remembered.
const DEEPEST: usize = 6;

/// An expression without its sites.
#[derive(Clone, PartialEq)]
pub enum Key<'c> {
    Variable(VariableId),
    Upvalue(usize),
    Number(u64),
    String(SiteId),
    Global(&'c [u8]),
    Cell(LocalId),
    Field(Box<Self>, &'c [u8], Lookup),
    Index(Box<[Self; 2]>, Class),
    Length(Box<Self>),
    Arithmetic(Arithmetic, Box<[Self; 2]>),
    /// The value, checked to be a table.
    Table(Box<Self>),
    /// The method of strings with this name.
    StringMethod(&'c [u8]),
    /// The value, checked to be this function of the library.
    Intrinsic(Box<Self>, &'static str),
}

/// What a statement changes.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect<'c> {
    Variable(VariableId),
    Cell(LocalId),
    /// A field or a global: any table may be the environment.
    Name(&'c [u8]),
    /// A computed key of this class, with a value of this one.
    Index {
        key: Class,
        value: Class,
    },
    Metatable,
}

impl<'c> Key<'c> {
    fn is_changed_by(&self, effect: Effect<'c>) -> bool {
        let any = |keys: &[Self]| keys.iter().any(|key| key.is_changed_by(effect));
        match (self, effect) {
            (Self::Variable(own), Effect::Variable(other)) => *own == other,
            (Self::Cell(own), Effect::Cell(other)) => *own == other,
            (
                Self::Global(own) | Self::StringMethod(own) | Self::Field(_, own, _),
                Effect::Name(other),
            ) if *own == other => true,
            (Self::Global(_) | Self::Field(..) | Self::Index(..), Effect::Metatable) => true,
            // Fast code stores no computed key in the environment or a table of the library.
            (Self::Field(.., lookup), Effect::Index { key, .. })
                if key != Class::Number && *lookup != Lookup::Library =>
            {
                true
            }
            (Self::Index(_, key), Effect::Name(_)) if *key != Class::Number => true,
            (Self::Index(..) | Self::Length(_), Effect::Index { .. }) => true,
            // Nor does it replace a table with a number or a boolean.
            (Self::Table(inner), Effect::Index { value, .. }) if value.is_plain() => match &**inner
            {
                Self::Index(pair, _) => any(&pair[..]),
                other => other.is_changed_by(effect),
            },
            (
                Self::Field(inner, ..)
                | Self::Length(inner)
                | Self::Table(inner)
                | Self::Intrinsic(inner, _),
                _,
            ) => inner.is_changed_by(effect),
            (Self::Index(pair, _) | Self::Arithmetic(_, pair), _) => any(&pair[..]),
            _ => false,
        }
    }

    /// Whether reading it gives up only in a most unusual state, so that it can be read early even
    /// if the code that needs it may not run.
    fn is_harmless(&self) -> bool {
        match self {
            Self::Variable(_)
            | Self::Upvalue(_)
            | Self::Global(_)
            | Self::Cell(_)
            | Self::StringMethod(_) => true,
            Self::Field(inner, _, Lookup::Library) | Self::Intrinsic(inner, _) => {
                inner.is_harmless()
            }
            _ => false,
        }
    }
}

/// How much of an absent key a read tells.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precision {
    /// Nil may stand for what a metamethod would give. It does for a use that gives up on nil.
    Present,
    Exact,
}

struct Entry<'c> {
    key: Key<'c>,
    precision: Precision,
    operand: Operand,
    depth: usize,
}

#[derive(Default)]
pub struct Memory<'c> {
    entries: Vec<Entry<'c>>,
    /// How many Rust blocks enclose the code that is being emitted.
    depth: usize,
}

impl Memory<'_> {
    pub fn enter(&mut self) {
        self.depth += 1;
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
        self.entries.retain(|entry| entry.depth <= self.depth);
    }
}

/// What a loop reads before its first turn.
pub struct Hoisting<'c> {
    effects: Vec<Effect<'c>>,
    memory: Memory<'c>,
    pub code: TokenStream,
}

impl<'c> Fast<'_, '_, 'c> {
    pub fn name_at(&self, site: SiteId) -> &'c [u8] {
        &self.function.plan.chunk.site(site).key
    }

    pub fn key(&self, expression: &Expression<'c>) -> Option<Key<'c>> {
        self.key_within(expression, DEEPEST)
    }

    fn key_within(&self, expression: &Expression<'c>, depth: usize) -> Option<Key<'c>> {
        let inner = |operand| self.key_within(operand, depth.checked_sub(1)?);
        let table = |operand| Some(Key::Table(inner(operand)?.into()));
        Some(match expression {
            Expression::Variable(variable) => Key::Variable(*variable),
            Expression::Upvalue(position, _) => Key::Upvalue(*position),
            Expression::Number(number) => Key::Number(number.to_bits()),
            Expression::String(site) => Key::String(*site),
            Expression::Global(site) => Key::Global(self.name_at(*site)),
            Expression::Cell(_, local) => Key::Cell(*local),
            Expression::Field(object, Lookup::Own, site) => {
                Key::Field(table(object)?.into(), self.name_at(*site), Lookup::Own)
            }
            Expression::Field(object, lookup, site) => {
                Key::Field(inner(object)?.into(), self.name_at(*site), *lookup)
            }
            Expression::Index(pair, _) => {
                Key::Index([table(&pair[0])?, inner(&pair[1])?].into(), self.classes.of(&pair[1]))
            }
            Expression::Length(operand, _) => Key::Length(inner(operand)?.into()),
            Expression::Arithmetic(operation) if operation.overloads.is_empty() => Key::Arithmetic(
                operation.operator?,
                [inner(&operation.left)?, inner(operation.right.as_ref()?)?].into(),
            ),
            _ => return None,
        })
    }

    /// What `statement` itself changes.
    pub fn effects(&self, statement: &Statement<'c>) -> Vec<Effect<'c>> {
        let elements = Effect::Index { key: Class::Number, value: Class::Existing };
        let own = match statement {
            Statement::Assign(variable, _) => Some(Effect::Variable(*variable)),
            Statement::Store(Expression::Cell(_, local), _) => Some(Effect::Cell(*local)),
            Statement::Store(Expression::Global(site) | Expression::Field(_, _, site), _) => {
                Some(Effect::Name(self.name_at(*site)))
            }
            Statement::Store(Expression::Index(pair, _), value) => Some(Effect::Index {
                key: self.classes.of(&pair[1]),
                value: self.classes.of(value),
            }),
            Statement::Declare(_, value) | Statement::Evaluate(value) => {
                match value.changing_kernel().and_then(|kernel| kernel.change) {
                    Some(Change::Elements) => Some(elements),
                    Some(Change::Metatable) => Some(Effect::Metatable),
                    Some(Change::Generator) | None => None,
                }
            }
            _ => None,
        };
        statement.declared().iter().map(|&variable| Effect::Variable(variable)).chain(own).collect()
    }

    pub fn forget(&mut self, effect: Effect<'c>) {
        self.memory.entries.retain(|entry| !entry.key.is_changed_by(effect));
    }

    /// `code` is what must run before the loop in any case.
    pub fn plan_hoisting(&self, block: &[Statement<'c>], code: TokenStream) -> Hoisting<'c> {
        let mut effects = Vec::new();
        walk::statements(block, &mut |statement| effects.extend(self.effects(statement)));
        // A cell that the loop makes is another one on every turn.
        let mut cells = HashSet::new();
        walk::expressions(block, &mut |expression| {
            if let Expression::Cell(holder, local) = expression
                && let Expression::Variable(variable) = **holder
                && effects.contains(&Effect::Variable(variable))
            {
                cells.insert(*local);
            }
        });
        effects.extend(cells.into_iter().map(Effect::Cell));
        Hoisting { effects, memory: Memory::default(), code }
    }

    /// What `read` gives, unless that is remembered under `key`. It must give a Rust local.
    pub fn remembering(
        &mut self,
        key: Option<Key<'c>>,
        precision: Precision,
        read: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let Some(key) = key else { return read(self) };
        let hoisted = self.hoisting.iter().flat_map(|hoisting| &hoisting.memory.entries);
        if let Some(entry) = self
            .memory
            .entries
            .iter()
            .chain(hoisted)
            .find(|entry| entry.key == key && entry.precision >= precision)
        {
            return entry.operand.clone();
        }
        let may_read_early = self.memory.depth == 0 || key.is_harmless();
        let is_invariant = |hoisting: &mut Hoisting<'c>| {
            may_read_early && !hoisting.effects.iter().any(|&effect| key.is_changed_by(effect))
        };
        let Some(mut hoisting) = self.hoisting.take_if(is_invariant) else {
            let operand = read(self);
            self.memory.entries.push(Entry {
                key,
                precision,
                operand: operand.clone(),
                depth: self.memory.depth,
            });
            return operand;
        };
        let point = std::mem::take(&mut self.point);
        self.swap_with(&mut hoisting);
        let operand = self.remembering(Some(key), precision, read);
        // The read may have passed through values that the loop does change.
        self.memory.entries.retain(|entry| {
            !hoisting.effects.iter().any(|&effect| entry.key.is_changed_by(effect))
        });
        self.swap_with(&mut hoisting);
        (self.point, self.hoisting) = (point, Some(hoisting));
        operand
    }

    fn swap_with(&mut self, hoisting: &mut Hoisting<'c>) {
        std::mem::swap(&mut self.code, &mut hoisting.code);
        std::mem::swap(&mut self.memory, &mut hoisting.memory);
    }
}
