//! What operations need of their operands, and so what functions need of their arguments.
//!
//! This is a backward summary of each parameter. With it, one wrong call is found among right ones,
//! although the facts merge them all. A parameter that its function tests needs nothing.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::uses::{Operation, Reach, Role, Use};
use crate::flow::{Kinds, Values};
use crate::ir::{Call, Expression, LocalId, SiteId};
use crate::library;

/// Through how many calls the need of a parameter is followed.
const MAX_CALLS: usize = 4;

/// What a value must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Number,
    /// A string, or in Lua a number.
    Text,
    /// A number or a string.
    Ordered,
    /// A string or a table.
    Sized,
    Indexable,
    Callable,
    Table,
    Function,
}

#[derive(Clone, Copy)]
pub(super) struct Need {
    pub wanted: Wanted,
    /// The operation that has it.
    pub site: SiteId,
    /// Whether a string that spells a number will do.
    pub converts: bool,
    /// Whether a metamethod of the value can stand in, and whether one of another operand can.
    pub has_event: bool,
    pub is_overloaded: bool,
}

impl Wanted {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a string",
            Self::Ordered => "a number or a string",
            Self::Sized => "a string or a table",
            Self::Indexable | Self::Table => "a table",
            Self::Callable | Self::Function => "a function",
        }
    }
}

impl Checker<'_> {
    /// What a library function needs of the operand at `position`, and whether that may be nil.
    pub(super) fn library_need(
        &self,
        path: &str,
        position: usize,
        site: SiteId,
    ) -> Option<(Need, bool)> {
        let letter = library::parameters(path).as_bytes().get(position.checked_sub(1)?)?;
        let wanted = match letter.to_ascii_lowercase() {
            b'n' => Wanted::Number,
            b's' => Wanted::Text,
            b't' => Wanted::Table,
            _ => Wanted::Function,
        };
        Some((
            Need {
                wanted,
                site,
                converts: wanted == Wanted::Number && !self.is_mini(),
                has_event: false,
                is_overloaded: false,
            },
            letter.is_ascii_uppercase(),
        ))
    }

    pub(super) fn find_needs(&mut self) {
        let (mut sure, mut all) = (HashMap::new(), HashMap::new());
        for found in &self.usage.uses {
            let Expression::Local(id) = *found.expression else { continue };
            let local = self.chunk.local(id);
            if found.follows_assignment
                || local.is_shared()
                || self.usage.tested_locals.contains(&id)
            {
                continue;
            }
            if found.reach <= Reach::AfterRangeCheck && local.function == found.function {
                sure.entry(id).or_insert_with(Vec::new).push(found);
            }
            if self.usage.parameters.contains_key(&id) {
                all.entry(id).or_insert_with(Vec::new).push(found);
            }
        }
        for _ in 0..MAX_CALLS {
            let mut settled = Vec::new();
            sure.retain(|&local, uses| {
                let need = uses.iter().find_map(|found| self.need(found.role));
                settled.extend(need.map(|need| (local, need)));
                need.is_none()
            });
            self.needs.extend(settled);
        }
        for (&parameter, uses) in
            all.iter().filter(|(parameter, _)| !self.needs.contains_key(parameter))
        {
            let needs: Option<Vec<_>> = uses.iter().map(|found| self.need(found.role)).collect();
            if let Some([first, others @ ..]) = needs.as_deref()
                && others.iter().all(|other| other.wanted == first.wanted)
            {
                self.needs_if_given.insert(parameter, *first);
            }
        }
        self.find_needs_as_field(&sure);
    }

    /// Finds the parameters that go into a field which is then computed with, untested.
    fn find_needs_as_field(&mut self, uses: &HashMap<LocalId, Vec<&Use<'_>>>) {
        let (mut of_names, mut have_tags, mut reads) =
            (HashMap::new(), HashSet::new(), HashSet::new());
        for found in &self.usage.uses {
            // Records with a tag often leave out the fields that their kind does not have.
            if let Role::Field(name) = found.role
                && self.may_be_tag(name, found.expression)
            {
                have_tags.insert(found.function);
            }
            let Expression::Field { site, .. } = *found.expression else { continue };
            let name = &self.chunk.site(site).key[..];
            reads.insert((found.function, name));
            if found.reach == Reach::Always
                && self.facts.result(site).kinds().intersects(Kinds::NIL)
                && let Some(need) = self.need(found.role)
                && matches!(need.wanted, Wanted::Number | Wanted::Text | Wanted::Ordered)
            {
                of_names.entry(name).or_insert(need);
            }
        }
        // A field may well start as nil if another function sets it without reading it.
        let mut setters: HashMap<&[u8], HashSet<_>> = HashMap::new();
        for site in self.usage.stores.iter().map(|store| self.chunk.site(store.1)) {
            if !reads.contains(&(site.function, &site.key[..])) {
                setters.entry(&site.key).or_default().insert(site.function);
            }
        }
        for (&local, uses) in uses {
            let need = uses.iter().find_map(|found| {
                let Role::Field(name) = found.role else { return None };
                let is_only_setter = setters
                    .get(name)
                    .is_none_or(|all| all.iter().all(|&setter| setter == found.function));
                of_names
                    .get(name)
                    .filter(|_| is_only_setter && !have_tags.contains(&found.function))
            });
            self.needs_as_field.extend(need.map(|&need| (local, need)));
        }
    }

    /// Whether the field `name`, which gets `value`, may tell what kind of record it is in.
    fn may_be_tag(&self, name: &[u8], value: &Expression) -> bool {
        let is_number = matches!(*value, Expression::Local(local) if self.facts.local(local).kinds().intersects(Kinds::FRACTION));
        matches!(name, b"kind" | b"op" | b"tag" | b"type")
            || self.usage.optional_names.contains(name)
            || self.usage.tested_names.contains(name) && !is_number
    }

    /// What is needed of a value in `role`, which nil cannot give.
    pub(super) fn need(&self, role: Role<'_>) -> Option<Need> {
        match role {
            Role::Operand(operation, site, position) => {
                let need = self.need_of(operation, site, position);
                let is_numeric = need.wanted == Wanted::Ordered
                    && self
                        .facts
                        .operand(site, 1 - position)
                        .kinds()
                        .without(Kinds::ABSENT)
                        .is_only(Kinds::NUMBER);
                Some(if is_numeric { Need { wanted: Wanted::Number, ..need } } else { need })
            }
            Role::Argument(call, position) => self.need_of_argument(call, position),
            Role::Kept(local) => self.needs.get(&local?).copied(),
            _ => None,
        }
    }

    pub(super) fn need_of(&self, operation: Operation, site: SiteId, position: usize) -> Need {
        let wanted = match operation {
            Operation::Arithmetic(_) | Operation::Count => Wanted::Number,
            Operation::Order(_) => Wanted::Ordered,
            Operation::Concat => Wanted::Text,
            Operation::Length => Wanted::Sized,
            Operation::Index => Wanted::Indexable,
            Operation::Call => Wanted::Callable,
            Operation::Store | Operation::Traverse => Wanted::Table,
        };
        let is_foreign = |position| {
            self.facts.operand(site, position).kinds().intersects(Kinds::UNKNOWN | Kinds::USERDATA)
        };
        let is_overloaded = matches!(operation, Operation::Arithmetic(_) | Operation::Concat)
            && !self.is_mini()
            && (!self.facts.handlers(site).is_empty()
                || self.usage.may_be_overloaded.contains(&site)
                || is_foreign(position + 1)
                || position > 0 && is_foreign(position - 1));
        let converts = operation == Operation::Count || wanted == Wanted::Number && !self.is_mini();
        Need {
            wanted,
            site,
            converts,
            has_event: operation != Operation::Count && !self.is_mini(),
            is_overloaded,
        }
    }

    /// What every function that `call` may call needs of the operand at `position`.
    pub(super) fn need_of_argument(&self, call: &Call, position: usize) -> Option<Need> {
        if let Some(path) = self.builtin(call) {
            let (need, is_optional) = self.library_need(path, position, call.site)?;
            return (!is_optional).then_some(need);
        }
        self.shared_need(&self.needs, call, position)
    }

    /// What `needs` has for the parameter at `position`, if each function of `call` has the same.
    pub(super) fn shared_need(
        &self,
        needs: &HashMap<LocalId, Need>,
        call: &Call,
        position: usize,
    ) -> Option<Need> {
        let mut needs = self.own_functions(call)?.iter().map(|&function| {
            needs.get(self.chunk.function(function).parameters.get(position - 1)?).copied()
        });
        let first = needs.next()??;
        needs
            .all(|other| {
                other.is_some_and(|other| other.wanted == first.wanted && !other.is_overloaded)
            })
            .then_some(first)
    }

    /// What `values` are, if none of them can meet `need`.
    pub(super) fn misfit(&self, values: &Values, need: Need) -> Option<&'static str> {
        let is_lua = !self.is_mini();
        let converted = |kinds| if is_lua { kinds } else { Kinds::NONE };
        let accepted = match need.wanted {
            Wanted::Number => Kinds::NUMBER,
            Wanted::Text => Kinds::STRING | converted(Kinds::NUMBER),
            Wanted::Ordered => Kinds::NUMBER | Kinds::STRING,
            Wanted::Sized => Kinds::STRING | Kinds::TABLE,
            Wanted::Indexable => Kinds::TABLE | converted(Kinds::STRING),
            Wanted::Table => Kinds::TABLE,
            Wanted::Callable | Wanted::Function => Kinds::FUNCTION,
        };
        if need.converts && may_spell_number(values) {
            return None;
        }
        let may_have_event = |&table| {
            let table = self.facts.table(table);
            table.has_escaped()
                || table.metatables().is_unknown()
                || !self.facts.handlers(need.site).is_empty()
        };
        let is_stray = values.tables().iter().any(|table| self.stray_receivers.contains(table));
        if is_stray || need.has_event && values.tables().iter().any(may_have_event) {
            return None;
        }
        let noun = refused(values, accepted)?;
        let is_nothing = values.kinds().is_only(Kinds::NIL | Kinds::ABSENT | Kinds::BOOLEAN);
        (!need.is_overloaded || is_nothing && self.facts.handlers(need.site).is_empty())
            .then_some(noun)
    }
}

pub(super) fn may_spell_number(values: &Values) -> bool {
    let may_spell = |text: &Vec<u8>| {
        text.iter().any(u8::is_ascii_digit)
            || [&b"inf"[..], b"nan"]
                .iter()
                .any(|word| text.to_ascii_lowercase().windows(3).any(|part| part == *word))
    };
    values.kinds().intersects(Kinds::STRING)
        && (values.strings().is_empty() || values.strings().iter().any(may_spell))
}

/// What `values` are, if they are all known and none is of an `accepted` kind.
pub(super) fn refused(values: &Values, accepted: Kinds) -> Option<&'static str> {
    let kinds = values.kinds();
    // A field or a global that has only nil or false is a placeholder for what other code sets.
    let is_placeholder =
        kinds.intersects(Kinds::ABSENT) && kinds.is_only(Kinds::ABSENT | Kinds::NIL | Kinds::FALSE);
    if is_placeholder || kinds.intersects(accepted | Kinds::UNKNOWN | Kinds::USERDATA) {
        return None;
    }
    let nouns = [
        (Kinds::TABLE, "a table"),
        (Kinds::FUNCTION, "a function"),
        (Kinds::STRING, "a string"),
        (Kinds::NUMBER, "a number"),
        (Kinds::BOOLEAN, "a boolean"),
        (Kinds::NIL, "nil"),
    ];
    nouns.into_iter().find(|noun| kinds.intersects(noun.0)).map(|noun| noun.1)
}
