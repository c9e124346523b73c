//! The results of the analysis, merged over calling contexts. They are looked up by the numbers of
//! the sites, locals and functions in [`crate::ir`].

use std::collections::{HashMap, HashSet};

use super::{Kinds, TableId, Values};
use crate::ir::{FunctionId, LocalId, SiteId};

/// A position in [`Facts::values`].
pub(super) type ValuesId = u32;
/// The position of the empty set.
pub(super) const NO_VALUES: ValuesId = 0;
/// The longest `__index` chain that is followed.
pub(super) const MAX_CHAIN: usize = 32;

/// A list of values; `rest` stands for each one after those that are listed.
#[derive(Clone, Debug, Default)]
pub(super) struct ListFacts {
    pub listed: Vec<ValuesId>,
    pub rest: ValuesId,
}

impl ListFacts {
    fn get(&self, position: usize) -> ValuesId {
        self.listed.get(position).copied().unwrap_or(self.rest)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct SiteFacts {
    pub operands: ListFacts,
    pub results: ListFacts,
    pub handlers: ValuesId,
}

#[derive(Clone, Debug, Default)]
pub(super) struct TableFacts {
    pub constructor: Option<SiteId>,
    pub library: Option<&'static str>,
    /// In the order of their first stores.
    pub fields: Vec<(Vec<u8>, ValuesId)>,
    pub positions: HashMap<Vec<u8>, usize>,
    pub metatables: ValuesId,
    pub elements: ValuesId,
    pub computed: ValuesId,
    pub has_escaped: bool,
    pub is_dictionary: bool,
}

/// What may flow where in one program.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Each distinct set, once.
    pub(super) values: Vec<Values>,
    pub(super) sites: Vec<SiteFacts>,
    pub(super) locals: Vec<ValuesId>,
    pub(super) returns: Vec<ListFacts>,
    pub(super) tables: Vec<TableFacts>,
    /// The globals and the library's fields that the program assigns, by path.
    pub(super) stored: HashSet<String>,
    /// The names that the program stores into values that are not known.
    pub(super) stray_names: HashSet<Vec<u8>>,
    /// For each function, whether a closure of it reaches code outside the program.
    pub(super) escaped: Vec<bool>,
    pub(super) changes_environment: bool,
    pub(super) is_complete: bool,
}

impl Facts {
    fn values(&self, id: ValuesId) -> &Values {
        &self.values[id as usize]
    }

    /// What a read of a global, a field, an index or a method gives, or an operator, or a
    /// constructor; for a call, its first result.
    pub fn result(&self, site: SiteId) -> &Values {
        self.results(site, 0)
    }

    /// The result at `position`, from 0, of a call or of the iterator of a generic `for`.
    pub fn results(&self, site: SiteId, position: usize) -> &Values {
        self.values(self.sites[site.index()].results.get(position))
    }

    /// An operand of the operation at `site`:
    ///
    /// | site | 0 | 1 | 2 and on |
    /// |---|---|---|---|
    /// | read of a field or a method | table | | |
    /// | read of an index | table | key | |
    /// | store to a global or a field | table | value | |
    /// | store to an index, or a keyed item | table | key | value |
    /// | operator | first operand | second | the rest of a `..` |
    /// | call | function | first argument, or the receiver | the other arguments |
    /// | generic `for` | iterator | state | |
    /// | numeric `for` | start | limit | step |
    /// | mini-lua's `for ... in` | table | | |
    pub fn operand(&self, site: SiteId, position: usize) -> &Values {
        self.values(self.sites[site.index()].operands.get(position))
    }

    /// The metamethods that may run at an operator, a read, a store or a call.
    pub fn handlers(&self, site: SiteId) -> &Values {
        self.values(self.sites[site.index()].handlers)
    }

    /// Everything that a local or a parameter ever holds. [`operand`](Self::operand) is more
    /// precise, since it knows the assignments and tests that came before.
    pub fn local(&self, local: LocalId) -> &Values {
        self.values(self.locals[local.index()])
    }

    /// The result at `position`, from 0, of a function.
    pub fn returned(&self, function: FunctionId, position: usize) -> &Values {
        self.values(self.returns[function.index()].get(position))
    }

    /// What is known of a table.
    pub fn table(&self, id: TableId) -> Table<'_> {
        Table { facts: self, id, own: &self.tables[id.0 as usize] }
    }

    /// How many tables there are. Their numbers begin at 0.
    pub fn table_count(&self) -> u32 {
        self.tables.len() as u32
    }

    /// Whether the program hands a closure of `function` to code that it does not have.
    pub fn has_escaped(&self, function: FunctionId) -> bool {
        self.escaped[function.index()]
    }

    /// The table of globals.
    pub fn globals(&self) -> TableId {
        TableId(0)
    }

    /// The library's table called `name`, such as `string`; that of a file's methods is `file`.
    pub fn library_table(&self, name: &str) -> Option<TableId> {
        let names = self.tables.iter().map_while(|table| table.library);
        names.zip(0..).find(|(other, _)| *other == name).map(|(_, position)| TableId(position))
    }

    /// Whether the program assigns a global, such as `print`, or a field of the library, such as
    /// `math.floor`, under that name.
    pub fn is_ever_stored(&self, path: &str) -> bool {
        self.stored.contains(path)
    }

    /// Whether the program stores a field called `name` into a value that is not known.
    pub fn is_stored_in_unknown(&self, name: &[u8]) -> bool {
        self.stray_names.contains(name)
    }

    /// Whether the program calls `setfenv` or `module`. The facts still have one table of globals.
    pub fn changes_environment(&self) -> bool {
        self.changes_environment
    }

    /// Whether the analysis ended within its budget. If not, every value is unknown too.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }
}

/// What is known of one abstract table.
#[derive(Clone, Copy)]
pub struct Table<'f> {
    facts: &'f Facts,
    id: TableId,
    own: &'f TableFacts,
}

/// One place where [`Table::lookup`] finds a name.
#[derive(Clone, Copy, Debug)]
pub struct Found<'f> {
    /// The table that has the field.
    pub holder: TableId,
    /// How many `__index` links lead there; 0 for a field of the table itself.
    pub depth: usize,
    /// What the field holds.
    pub values: &'f Values,
}

impl<'f> Table<'f> {
    /// The constructor that makes it; `None` if the library has it or makes it.
    /// Constructors with one layout that are items of one constructor count as the first of them.
    pub fn constructor(self) -> Option<SiteId> {
        self.own.constructor
    }

    /// Its name, such as `math` or `_G`, if it is the library's.
    pub fn library(self) -> Option<&'static str> {
        self.own.library
    }

    /// What is stored in the table itself under `name`, if anything is.
    pub fn field(self, name: &[u8]) -> Option<&'f Values> {
        let position = *self.own.positions.get(name)?;
        Some(self.facts.values(self.own.fields[position].1))
    }

    /// The names that are ever stored in it: the constructor's, then the others in the order in
    /// which the analysis met them.
    pub fn names(self) -> impl Iterator<Item = &'f [u8]> {
        self.own.fields.iter().map(|(name, _)| &name[..])
    }

    /// Its metatables.
    pub fn metatables(self) -> &'f Values {
        self.facts.values(self.own.metatables)
    }

    /// What is stored under numbers.
    pub fn elements(self) -> &'f Values {
        self.facts.values(self.own.elements)
    }

    /// What is stored under strings that are not constants.
    pub fn computed(self) -> &'f Values {
        self.facts.values(self.own.computed)
    }

    /// Whether it gets names as computed keys, as a copy that is made with `pairs` does.
    pub fn is_dictionary(self) -> bool {
        self.own.is_dictionary
    }

    /// Whether code outside the program may get hold of it, and so change it.
    pub fn has_escaped(self) -> bool {
        self.own.has_escaped
    }

    /// The fields that a read of `name` may find, nearest first: the table's own, and those along
    /// its `__index` chains. A function hides what lies behind it.
    pub fn lookup(self, name: &[u8]) -> Vec<Found<'f>> {
        let mut found = Vec::new();
        let mut chain = vec![(self.id, 0)];
        let mut next = 0;
        while let Some(&(holder, depth)) = chain.get(next).filter(|_| next < MAX_CHAIN) {
            next += 1;
            let table = self.facts.table(holder);
            if let Some(values) = table.field(name) {
                found.push(Found { holder, depth, values });
                if values.likely() == Kinds::FUNCTION {
                    continue;
                }
            }
            for &parent in table.metamethods(b"__index").flat_map(Values::tables) {
                if chain.iter().all(|&(other, _)| other != parent) {
                    chain.push((parent, depth + 1));
                }
            }
        }
        found
    }

    /// What each of its metatables has under `event`, such as `__add`.
    pub fn metamethods(self, event: &[u8]) -> impl Iterator<Item = &'f Values> {
        let metatables = self.metatables().tables().iter();
        metatables.filter_map(move |&metatable| self.facts.table(metatable).field(event))
    }
}
