//! Field names that a program spells in two ways, one of which nothing else in it matches.
//!
//! These rules go by the names, so they also work where `fields` cannot know all the values.

use std::collections::{BTreeSet, HashMap};

use super::Checker;
use super::fields::MAX_COMPARISONS;
use super::uses::{Role, Use};
use crate::flow::Kinds;
use crate::ir::{Constructor, Expression, Item, SiteId};
use crate::warnings::spelling::{differs_in_one_letter, is_typo};
use crate::warnings::{Warning, WarningKind};

/// The metamethods whose names are long enough to misspell.
const METAMETHODS: [&str; 7] =
    ["__call", "__concat", "__index", "__metatable", "__mode", "__newindex", "__tostring"];

/// A name in a constructor, with the position of its item.
type Key<'p> = (usize, &'p str);

/// Whether `name` is a misspelling of `other`, by a stricter rule than for a name that is needed.
fn is_sure_typo(name: &str, other: &str) -> bool {
    is_typo(name, other) && !differs_in_one_letter(name, other)
}

/// The table and the site of a read of a field or a method.
fn read<'p>(found: &Use<'p>) -> Option<(&'p Expression, SiteId)> {
    match found.expression {
        Expression::Field { table, site } => Some((table, *site)),
        Expression::Call(call) => Some((&call.callee, call.method?)),
        _ => None,
    }
}

impl<'p> Checker<'p> {
    pub(super) fn check_misspellings(&mut self) {
        let mut unread_keys = HashMap::new();
        // The names that each module uses after `self`.
        let mut members = vec![BTreeSet::new(); self.trees.len()];
        let reads = self.usage.uses.iter().filter_map(read);
        for (table, site) in reads.chain(self.usage.stores.iter().copied()) {
            if self.is_self(table) && self.usage.stored_names.contains(self.name(site).as_bytes()) {
                members[self.module(site)].insert(self.name(site));
            }
        }
        for found in &self.usage.uses {
            if let Expression::Table(constructor) = found.expression {
                let keys = self.unread_keys(constructor);
                unread_keys.extend((!keys.is_empty()).then_some((constructor.site, keys)));
            }
        }
        for found in &self.usage.uses {
            let Some((table, site)) = read(found) else { continue };
            self.check_constructors(table, site, &mut unread_keys);
            if self.facts.operand(site, 0).is_unknown() && !matches!(found.role, Role::Tested) {
                self.check_open_read(table, site, &members[self.module(site)]);
            }
        }
        for &(table, site) in &self.usage.stores {
            self.check_store(table, site, &members[self.module(site)]);
        }
    }

    pub(super) fn is_self(&self, table: &Expression) -> bool {
        matches!(*table, Expression::Local(local) if self.chunk.local(local).name == "self")
    }

    fn is_read(&self, name: &str) -> bool {
        self.usage.name_counts.contains_key(name.as_bytes())
    }

    /// The first of `names` that `is_meant`, while the program's budget for comparisons lasts.
    fn search<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n str>,
        is_meant: impl Fn(&Self, &str) -> bool,
    ) -> Option<&'n str> {
        for name in names {
            self.comparisons += 1;
            if self.comparisons > MAX_COMPARISONS {
                break;
            } else if is_meant(self, name) {
                return Some(name);
            }
        }
        None
    }

    /// The names that the tables at `site` may have, with those of `self` if that is `table`.
    fn known_names(
        &self,
        table: &Expression,
        site: SiteId,
        members: &BTreeSet<&'p str>,
    ) -> Vec<&'p str> {
        if self.comparisons > MAX_COMPARISONS {
            return Vec::new();
        }
        let tables = self.facts.operand(site, 0).tables().iter().map(|&id| self.facts.table(id));
        let parents = tables.clone().flat_map(|table| table.metamethods(b"__index"));
        let parents = parents.flat_map(|values| values.tables()).map(|&id| self.facts.table(id));
        let names = tables
            .chain(parents)
            .filter(|table| table.library().is_none())
            .flat_map(|table| table.names());
        let names = names.filter_map(|name| str::from_utf8(name).ok());
        names.chain(members.iter().copied().filter(|_| self.is_self(table))).collect()
    }

    fn unread_keys(&self, constructor: &Constructor) -> Vec<Key<'p>> {
        let layout = self.chunk.site(constructor.site).key.split(|&byte| byte == 0);
        let items = constructor.items.iter().enumerate();
        let positions =
            items.filter(|(_, item)| matches!(item, Item::Named { .. })).map(|item| item.0);
        let keys = positions.zip(layout.map(|name| str::from_utf8(name).unwrap_or_default()));
        keys.filter(|(_, name)| !self.is_read(name)).collect()
    }

    /// Checks whether a table that lacks the field at `site` was made with a misspelling of it.
    fn check_constructors(
        &mut self,
        table: &Expression,
        site: SiteId,
        unread_keys: &mut HashMap<SiteId, Vec<Key<'p>>>,
    ) {
        let name = self.name(site);
        let is_option = self.usage.optional_names.contains(name.as_bytes())
            && Self::root(table).is_some_and(|local| self.usage.parameters.contains_key(&local));
        // If every table lacks the field, it is the read that is reported.
        if unread_keys.is_empty() || !is_option && self.facts.result(site).likely() == Kinds::NONE {
            return;
        }
        for table in self.facts.operand(site, 0).tables().iter().map(|&id| self.facts.table(id)) {
            let Some(constructor) = table.constructor() else { continue };
            let Some(keys) = unread_keys.get_mut(&constructor) else { continue };
            let is_meant = |_: &Self, key: &str| {
                is_sure_typo(key, name) && table.field(name.as_bytes()).is_none()
            };
            if let Some(key) = self.search(keys.iter().map(|key| key.1), is_meant)
                && let Some(found) = keys.iter().position(|other| other.1 == key)
            {
                let span = self.place(constructor).arguments[keys.remove(found).0];
                self.report(constructor, unread_field(span, key, name));
            }
        }
    }

    /// Checks a read from a value that may come from outside, of a name that is nowhere else.
    fn check_open_read(&mut self, table: &Expression, site: SiteId, members: &BTreeSet<&'p str>) {
        let name = self.name(site);
        if self.usage.stored_names.contains(name.as_bytes())
            || self.usage.name_counts.get(name.as_bytes()) != Some(&1)
        {
            return;
        }
        let names = self.known_names(table, site, members);
        if let Some(other) = self.search(names, |_, other| is_sure_typo(name, other)) {
            let message = format!("nothing sets a field `{name}`");
            self.warn(
                WarningKind::UnknownField,
                site,
                message,
                Some(format!("did you mean `{other}`?")),
            );
        }
    }

    /// Checks for a store under a name that nothing reads, beside a field of nearly that name.
    fn check_store(&mut self, table: &Expression, site: SiteId, members: &BTreeSet<&'p str>) {
        let (values, name) = (self.facts.operand(site, 0), self.name(site));
        if !values.declared.is_empty() {
            return self.check_declared_field(site, true);
        } else if self.is_read(name) || METAMETHODS.contains(&name) || name == "__mod" {
            return;
        }
        // A library's functions have similar names, and no callers in it. One that nearly
        // overrides an inherited method is another matter.
        let is_function = self.facts.operand(site, 1).kinds().intersects(Kinds::FUNCTION);
        let is_meant = |checker: &Self, other: &str| {
            let is_own = |&id| checker.facts.table(id).field(other.as_bytes()).is_some();
            is_sure_typo(name, other)
                && checker.is_read(other)
                && !(is_function && values.tables().iter().any(is_own))
        };
        let is_metamethod = |other: &&str| {
            name.starts_with("__") && is_typo(name, other)
                || name == "_index" && *other == "__index"
        };
        let names = self.known_names(table, site, members);
        if let Some(other) =
            METAMETHODS.into_iter().find(is_metamethod).or_else(|| self.search(names, is_meant))
        {
            let span = self.place(site).span;
            self.report(site, unread_field(span, name, other));
        }
    }
}

fn unread_field(span: mua_syntax::Span, name: &str, meant: &str) -> Warning {
    let message = format!("this sets a new field, `{name}`, which nothing reads");
    Warning::new(WarningKind::UnknownField, span, message, Some(format!("did you mean `{meant}`?")))
}
