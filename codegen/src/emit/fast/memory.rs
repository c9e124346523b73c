//! What fast code remembers having read, so that it reads once: within a run until a store may have
//! changed it, and before a loop if nothing in the loop can. rustc cannot do this for us, as it
//! must assume that any store changes any table.

use std::collections::HashSet;

use mua_analysis::ir::{Arithmetic, FunctionId, LocalId, SiteId};
use proc_macro2::TokenStream;

use super::Fast;
use crate::classes::Class;
use crate::effects::Effect;
use crate::emit::operand::Operand;
use crate::flat::{Expression, Lookup, Statement, VariableId};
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
    /// The table, checked against the layout of this constructor.
    Record(Box<Self>, SiteId),
    /// The value, checked to be a closure of this function.
    Closure(Box<Self>, FunctionId),
    /// The method of strings with this name.
    StringMethod(&'c [u8]),
    /// The value, checked to be this function of the library.
    Intrinsic(Box<Self>, &'static str),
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
                | Self::Record(inner, _)
                | Self::Closure(inner, _)
                | Self::Intrinsic(inner, _),
                _,
            ) => inner.is_changed_by(effect),
            (Self::Index(pair, _) | Self::Arithmetic(_, pair), _) => any(&pair[..]),
            _ => false,
        }
    }

    /// Whether `effect` may make it stand for another place.
    fn is_moved_by(&self, effect: Effect<'c>) -> bool {
        match self {
            Self::Field(table, ..) => table.is_changed_by(effect),
            Self::Index(pair, _) => pair.iter().any(|part| part.is_changed_by(effect)),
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
    /// NaN stands for anything but a number.
    Number,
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
    memory: Memory<'c>,
    pub code: TokenStream,
}

impl Hoisting<'_> {
    /// `code` is what must run before the loop in any case.
    pub fn after(code: TokenStream) -> Self {
        Self { memory: Memory::default(), code }
    }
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
            Expression::Field(object, Lookup::Own | Lookup::Layout(..), site) => {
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

    /// Forgets what `statement` has changed.
    pub fn forget(&mut self, statement: &Statement<'c>) {
        for effect in self.classes.effects(statement) {
            self.memory.entries.retain(|entry| !entry.key.is_changed_by(effect));
        }
    }

    /// Remembers that `store` has put `operand`, a Rust local that is not nil, in `place`.
    pub fn remember_stored(
        &mut self,
        store: &Statement<'c>,
        place: &Expression<'c>,
        operand: Operand,
    ) {
        let effects = self.classes.effects(store);
        let stays = |key: &Key<'c>| !effects.iter().any(|&effect| key.is_moved_by(effect));
        if let Some(key) = self.key(place).filter(stays) {
            let (precision, depth) = (Precision::Exact, self.memory.depth);
            self.memory.entries.push(Entry { key, precision, operand, depth });
        }
    }

    /// Whether this is a loop that does not change `key`.
    pub fn is_invariant(&self, key: &Key<'c>) -> bool {
        let effects = self.loop_effects.as_ref();
        effects.is_some_and(|effects| !effects.iter().any(|&effect| key.is_changed_by(effect)))
    }

    pub fn note_loop_effects(&mut self, block: &[Statement<'c>]) {
        let mut effects = Vec::new();
        walk::statements(block, &mut |statement| effects.extend(self.classes.effects(statement)));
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
        self.loop_effects = Some(effects);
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
        let may_read_early =
            (self.memory.depth == 0 || key.is_harmless()) && self.is_invariant(&key);
        let Some(mut hoisting) = self.hoisting.take_if(|_| may_read_early) else {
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
        let mut entries = std::mem::take(&mut self.memory.entries);
        entries.retain(|entry| self.is_invariant(&entry.key));
        self.memory.entries = entries;
        self.swap_with(&mut hoisting);
        (self.point, self.hoisting) = (point, Some(hoisting));
        operand
    }

    fn swap_with(&mut self, hoisting: &mut Hoisting<'c>) {
        std::mem::swap(&mut self.code, &mut hoisting.code);
        std::mem::swap(&mut self.memory, &mut hoisting.memory);
    }
}
