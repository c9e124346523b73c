//! Fields and methods that a value cannot have.

use std::collections::HashSet;

use super::Checker;
use super::calls::written_operands;
use super::uses::{Operation, Reach, Role, Use};
use crate::flow::{Facts, Kinds, TableId, Values};
use crate::ir::{Call, Expression, SiteId};
use crate::library;
use crate::program::{Module, Program};
use crate::warnings::spelling::{
    closest, differs_in_one_letter, is_plural, is_transposed, is_typo, listed,
};
use crate::warnings::{Warning, WarningKind};

/// The most tables that are searched for one name.
const MAX_TABLES: usize = 200;
/// The most fields of one parameter that are looked for at each call.
const MAX_NEEDED_FIELDS: usize = 8;
/// The most names that are compared with misspelt ones, in a whole program.
pub(super) const MAX_COMPARISONS: usize = 200_000;

/// Who else could give a value a field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exposure {
    Nobody,
    /// Code that reads the globals, or requires a module of a library.
    Public,
    /// Code that is handed the value.
    Escaped,
}

/// The tables that can be reached from the globals. If the script returns a value it is a library, whose
/// user may require each of its modules too.
pub(super) fn public_tables(program: &Program, facts: &Facts) -> HashSet<TableId> {
    let (mut public, mut waiting) = (HashSet::new(), vec![facts.globals()]);
    let returned = |module: &Module| facts.returned(module.main, 0);
    if returned(&program.modules[0]).likely().intersects(Kinds::TABLE | Kinds::FUNCTION) {
        waiting.extend(program.modules.iter().map(returned).flat_map(Values::tables));
    }
    while let Some(id) = waiting.pop() {
        if public.insert(id) {
            let table = facts.table(id);
            let fields = table.names().filter_map(|name| table.field(name));
            waiting.extend(
                fields.chain([table.elements(), table.computed()]).flat_map(Values::tables),
            );
        }
    }
    public
}

impl<'p> Checker<'p> {
    /// The names that `tables` and those that they inherit from have, and who could add one.
    /// `None` if they have `name`, or may have any.
    fn names_but(&mut self, tables: &[TableId], name: &str) -> Option<(Vec<&'p str>, Exposure)> {
        let (mut chain, mut next, mut exposure) = (tables.to_vec(), 0, Exposure::Nobody);
        while let Some(&id) = chain.get(next) {
            next += 1;
            let table = self.facts.table(id);
            let is_computed = match table.has_escaped() {
                true => table.computed().likely() != Kinds::NONE,
                false => !table.computed().is_empty(),
            };
            if is_computed
                || table.field(name.as_bytes()).is_some()
                || table.metatables().is_unknown()
                || table.library() == Some("_G")
                || next > MAX_TABLES
            {
                return None;
            }
            let metatables = table.metatables().tables().iter().map(|&id| self.facts.table(id));
            if table.has_escaped() || metatables.clone().any(|metatable| metatable.has_escaped()) {
                exposure = Exposure::Escaped;
            } else if self.public_tables.contains(&id)
                && (table.library().is_none() || self.loads_code)
            {
                exposure = exposure.max(Exposure::Public);
            }
            for parents in table.metamethods(b"__index") {
                if parents.kinds().intersects(Kinds::FUNCTION | Kinds::USERDATA | Kinds::UNKNOWN) {
                    return None;
                }
                let new: Vec<_> =
                    parents.tables().iter().filter(|parent| !chain.contains(parent)).collect();
                chain.extend(new);
            }
        }
        if self.comparisons > MAX_COMPARISONS {
            return None;
        }
        let names = chain.iter().flat_map(|&id| self.facts.table(id).names());
        let mut names: Vec<&str> = names
            .filter_map(|name| str::from_utf8(name).ok())
            .filter(|name| !name.starts_with("__"))
            .collect();
        self.comparisons += names.len();
        names.sort_unstable();
        names.dedup();
        Some((names, exposure))
    }

    /// Checks the read at `site` of a field or a method of `table`.
    pub(super) fn check_read(&mut self, table: &Expression, site: SiteId, found: &Use<'p>) {
        let (values, name) = (self.facts.operand(site, 0), self.name(site));
        let is_tested = match found.role {
            Role::Kept(Some(local)) => self.usage.tested_locals.contains(&local),
            _ => false,
        };
        let is_optional = is_tested || self.usage.optional_names.contains(name.as_bytes());
        let is_tested = is_optional || self.usage.tested_names.contains(name.as_bytes());
        let is_elsewhere = self.usage.stored_names.contains(name.as_bytes());
        if name.is_empty()
            || values.is_unknown()
            || is_tested && (is_elsewhere || !values.declared.is_empty() && is_optional)
        {
            return;
        }
        if !values.declared.is_empty() {
            return self.check_declared_field(site, false);
        }
        let is_library = |&id| self.facts.table(id).library().is_some();
        // The walk of the tree has seen to `math.name`.
        let is_named_library =
            matches!(table, Expression::Global(_)) && values.tables().iter().any(is_library);
        if is_named_library
            || self.facts.result(site).likely() != Kinds::NONE
            || self.facts.is_stored_in_unknown(name.as_bytes())
        {
            return;
        }
        let mut tables = values.tables().to_vec();
        let noun = match values.likely().without(Kinds::NIL | Kinds::FALSE) {
            Kinds::TABLE => "table",
            Kinds::STRING if !self.is_mini() => "string",
            Kinds::USERDATA if values.may_be_file => library::FILE,
            _ => return,
        };
        if noun != "table" {
            tables.extend(self.facts.library_table(noun));
        }
        let Some((names, exposure)) = self.names_but(&tables, name) else { return };
        let misspelt = names.iter().copied().find(|other| is_typo(name, other));
        let near = misspelt.or_else(|| closest(name, names.iter().copied()));
        let is_needed = self.need(found.role).is_some();
        let is_like = near.is_some_and(|other| !differs_in_one_letter(name, other));
        let is_given = !self.is_self(table)
            && Self::root(table).is_some_and(|local| self.usage.parameters.contains_key(&local));
        let is_sure = match exposure {
            // Which of two spellings is wrong in an option that is passed, `misspellings` decides.
            _ if is_optional => {
                exposure == Exposure::Nobody
                    && !is_given
                    && misspelt.is_some_and(|other| is_transposed(name, other))
            }
            _ if is_tested => {
                exposure != Exposure::Escaped && misspelt.is_some()
                    || exposure == Exposure::Nobody
                        && !is_given
                        && near.is_some_and(|other| !is_plural(name, other))
            }
            Exposure::Nobody
                if is_needed && !is_elsewhere && found.reach <= Reach::InRangeCheck =>
            {
                true
            }
            _ if self.may_be_guarded(table, found.reach) => misspelt.is_some() && !is_elsewhere,
            Exposure::Nobody if noun != "table" => true,
            Exposure::Nobody => is_needed || misspelt.is_some() || is_like && !is_elsewhere,
            Exposure::Public => {
                is_needed && (near.is_some() || self.is_top_level(found))
                    || misspelt.is_some() && !is_elsewhere
            }
            Exposure::Escaped => is_needed && misspelt.is_some() && !is_elsewhere,
        };
        if !is_sure {
            return;
        }
        let owner = match self.written(table) {
            Some(written) if noun == "table" => format!("`{written}`"),
            _ if noun == "table" => "this table".to_owned(),
            _ => format!("a {noun}"),
        };
        let is_called = matches!(found.role, Role::Operand(Operation::Call, ..));
        let is_method = is_called && matches!(found.expression, Expression::Call(_));
        let member = if is_method {
            "method"
        } else if is_called {
            "function"
        } else {
            "field"
        };
        let missing_index = self.missing_index(&tables, name);
        let help = match near {
            _ if missing_index.is_some() => missing_index,
            Some(other) => Some(format!("did you mean `{other}`?")),
            None if matches!(name, "length" | "size" | "len") => {
                Some("write `#` before it for its length".to_owned())
            }
            None if names.is_empty() || noun == "string" => None,
            None => Some(format!("it has {}", listed(&names))),
        };
        self.warn(
            WarningKind::UnknownField,
            site,
            format!("{owner} has no {member} `{name}`"),
            help,
        );
    }

    /// Whether the use is in a script's own statements, before which no other code has run.
    fn is_top_level(&self, found: &Use<'_>) -> bool {
        !self.loads_code
            && found.function == self.program.modules[self.program.module_of(found.function)].main
    }

    pub(super) fn find_needed_fields(&mut self) {
        for found in self.usage.uses.iter().filter(|found| found.reach == Reach::Always) {
            if let Expression::Field { table, site } = found.expression
                && let Expression::Local(id) = **table
                && let local = self.chunk.local(id)
                && local.function == found.function
                && !local.is_assigned
                && !self.is_self(table)
                && self.usage.parameters.contains_key(&id)
                && !self.usage.tested_names.contains(self.name(*site).as_bytes())
                // A field that no argument has is reported where it is read.
                && self.facts.result(*site).likely() != Kinds::NONE
                && self.need(found.role).is_some()
            {
                let sites = self.needed_fields.entry(id).or_default();
                sites.extend((sites.len() < MAX_NEEDED_FIELDS).then_some(*site));
            }
        }
    }

    /// Checks that each argument has the fields that its function needs; tells whether one lacks any.
    pub(super) fn check_argument_fields(&mut self, call: &'p Call, reach: Reach) -> bool {
        let Some(&[function]) = self.own_functions(call) else { return false };
        let parameters = self.chunk.function(function).parameters.iter();
        for ((parameter, argument), position) in parameters.zip(written_operands(call)).zip(1..) {
            let values = self.facts.operand(call.site, position);
            if values.kinds().without(Kinds::ABSENT) != Kinds::TABLE
                || self.is_doubtful(argument, reach)
            {
                continue;
            }
            for site in self.needed_fields.get(parameter).cloned().unwrap_or_default() {
                let name = self.name(site);
                // A misspelt key is reported in its constructor.
                if let Some((names, Exposure::Nobody)) = self.names_but(values.tables(), name)
                    && !names.iter().any(|other| is_typo(other, name))
                    && !self.facts.is_stored_in_unknown(name.as_bytes())
                {
                    let (title, subject) = (self.callee_title(call), self.subject(argument));
                    let message =
                        format!("`{title}` needs a field `{name}`, but {subject} has none");
                    let span = self.argument_span(call, position);
                    let warning = Warning::new(WarningKind::UnknownField, span, message, None);
                    self.report_with_use(call.site, warning, site);
                    return true;
                }
            }
        }
        false
    }

    /// Advice for `tables` whose metatable has `name`, but no `__index` that would find it.
    fn missing_index(&self, tables: &[TableId], name: &str) -> Option<String> {
        let is_there = |&id| self.facts.table(id).metamethods(name.as_bytes()).next().is_some();
        let help = "its metatable has it, but no `__index`: write `Class.__index = Class`";
        tables.iter().any(is_there).then(|| help.to_owned())
    }
}
