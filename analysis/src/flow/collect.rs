//! Merges the sets of every instance into [`Facts`].

use super::facts::{ListFacts, MAX_CHAIN, NO_VALUES, SiteFacts, TableFacts, ValuesId};
use super::graph::{ANY_STRING, Atom, KIND_SETS, Node, Object};
use super::hash::IdMap;
use super::keys::Key;
use super::solver::{List, Record, Solver, Tail};
use super::{Facts, Kinds, TableId, Values};
use crate::ir::SiteKind;

/// The most objects in a union of two sets.
const MAX_MERGED_OBJECTS: usize = 400;

pub(super) fn facts(solver: &Solver<'_>) -> Facts {
    let mut collector = Collector {
        solver,
        values: Vec::new(),
        sets: Vec::new(),
        positions: IdMap::default(),
        plain: vec![None; KIND_SETS],
        of_node: vec![None; solver.graph.len()],
        unions: IdMap::default(),
    };
    collector.intern(Kinds::NONE, Vec::new());
    let chunk = &solver.program.chunk;
    let mut locals = vec![NO_VALUES; chunk.locals.len()];
    for &(local, node) in &solver.local_values {
        locals[local.index()] = collector.add(locals[local.index()], node);
    }
    let mut returns = vec![None; chunk.functions.len()];
    for instance in &solver.instances.all {
        let (own, list) =
            (&mut returns[instance.function.index()], List::of_pack(instance.returns));
        *own = Some(collector.add_list(own.take(), &list, Kinds::NONE));
    }
    let sites = collector.sites();
    let tables =
        (0..solver.tables.all.len()).map(|id| collector.table(TableId(id as u32))).collect();
    let mut values = collector.values;
    if !solver.is_complete {
        values.iter_mut().for_each(|values| values.kinds = values.kinds | Kinds::UNKNOWN);
    }
    let mut escaped = vec![false; chunk.functions.len()];
    for closure in solver
        .instances
        .closures
        .iter()
        .filter(|closure| closure.has_escaped && !closure.is_uncalled)
    {
        escaped[closure.function.index()] = true;
    }
    let text = |&key: &Key| solver.names.text(key).to_vec();
    Facts {
        values,
        sites,
        locals,
        returns: returns.into_iter().map(Option::unwrap_or_default).collect(),
        tables,
        stored: stored_paths(solver).collect(),
        stray_names: solver.tables.stray_names.iter().map(text).collect(),
        escaped,
        changes_environment: solver.library.changes_environment,
        is_complete: solver.is_complete,
    }
}

fn stored_paths<'s>(solver: &'s Solver<'_>) -> impl Iterator<Item = String> + 's {
    let text = |key| String::from_utf8_lossy(solver.names.text(key));
    let tables = solver.tables.all.iter().map_while(|table| Some((table.library?, table)));
    let fields = tables.flat_map(move |(name, table)| {
        let fields = table.fields.iter().map(|&field| solver.tables.field(field));
        fields.filter(|field| field.is_assigned && field.key.is_name()).map(move |field| match name
        {
            "_G" => text(field.key).into_owned(),
            _ => format!("{name}.{}", text(field.key)),
        })
    });
    fields.chain(solver.assigned_globals.iter().map(move |&key| text(key).into_owned()))
}

struct Collector<'s, 'p> {
    solver: &'s Solver<'p>,
    values: Vec<Values>,
    /// Each of `values` as the solver has it, with its atoms in order.
    sets: Vec<(Kinds, Vec<Atom>)>,
    positions: IdMap<(Kinds, Vec<Atom>), ValuesId>,
    /// The sets with no atoms, by their kinds.
    plain: Vec<Option<ValuesId>>,
    of_node: Vec<Option<ValuesId>>,
    unions: IdMap<(ValuesId, ValuesId), ValuesId>,
}

impl Collector<'_, '_> {
    fn intern(&mut self, kinds: Kinds, mut atoms: Vec<Atom>) -> ValuesId {
        if kinds.intersects(ANY_STRING) {
            atoms.retain(|atom| atom.kind() != Kinds::STRING);
        }
        let next = self.values.len() as ValuesId;
        let id = if atoms.is_empty() {
            *self.plain[kinds.0 as usize].get_or_insert(next)
        } else {
            atoms.sort_unstable();
            atoms.dedup();
            *self.positions.entry((kinds, atoms.clone())).or_insert(next)
        };
        if id == next {
            self.values.push(self.describe(kinds, &atoms));
            self.sets.push((kinds, atoms));
        }
        id
    }

    fn describe(&self, kinds: Kinds, atoms: &[Atom]) -> Values {
        let solver = self.solver;
        let mut values = Values { kinds: kinds.without(ANY_STRING), ..Values::default() };
        for atom in atoms {
            match atom.object() {
                Object::Table(table) => values.tables.push(table),
                Object::Closure(number) => {
                    values.functions.push(solver.instances.closures[number as usize].function)
                }
                Object::Builtin(number) => {
                    values.builtins.push(solver.library.builtins[number as usize].path)
                }
                Object::Wrapper(_) => values.builtins.push("coroutine wrapper"),
                Object::String(key) => values.strings.push(solver.names.text(key).to_vec()),
                Object::Host(object) => values.declared.push(object),
                Object::File => values.may_be_file = true,
                Object::Coroutine(_) => {}
            }
        }
        if atoms.len() > 1 {
            values.functions.sort_unstable();
            values.functions.dedup();
            values.builtins.sort_unstable();
            values.builtins.dedup();
        }
        values
    }

    fn node(&mut self, node: Node) -> ValuesId {
        if let Some(id) = self.of_node[node.0 as usize] {
            return id;
        }
        let id = self.intern(self.solver.graph.kinds(node), self.solver.graph.atoms(node).to_vec());
        self.of_node[node.0 as usize] = Some(id);
        id
    }

    fn union(&mut self, first: ValuesId, second: ValuesId) -> ValuesId {
        if first == second || second == NO_VALUES {
            return first;
        } else if first == NO_VALUES {
            return second;
        } else if let Some(&id) = self.unions.get(&(first, second)) {
            return id;
        }
        let (one, other) = (&self.sets[first as usize], &self.sets[second as usize]);
        let (mut kinds, mut atoms) = (one.0 | other.0, [&one.1[..], &other.1].concat());
        if atoms.len() > MAX_MERGED_OBJECTS {
            // So that a local with thousands of assignments does not take quadratic time.
            atoms.truncate(one.1.len());
            kinds = kinds | Kinds::UNKNOWN | ANY_STRING;
        }
        let id = self.intern(kinds, atoms);
        self.unions.insert((first, second), id);
        id
    }

    fn add(&mut self, so_far: ValuesId, node: Node) -> ValuesId {
        let id = self.node(node);
        self.union(so_far, id)
    }

    /// Adds `list` to those of other instances. `padding` is what follows a list with no tail.
    fn add_list(&mut self, so_far: Option<ListFacts>, list: &List, padding: Kinds) -> ListFacts {
        let mut listed: Vec<ValuesId> = list.listed.iter().map(|&node| self.node(node)).collect();
        let rest = match list.tail {
            Tail::Nothing => self.intern(padding, Vec::new()),
            Tail::Repeat(node) => self.node(node),
            Tail::Pack(pack, skipped) => {
                let positions = self.solver.packs.positions(pack).iter().skip(skipped);
                listed.extend(positions.map(|&node| self.node(node)));
                self.intern(Kinds::UNKNOWN, Vec::new())
            }
        };
        let Some(mut merged) = so_far else { return ListFacts { listed, rest } };
        // A position that an instance was never asked for adds nothing.
        merged.listed.resize(merged.listed.len().max(listed.len()), NO_VALUES);
        for (old, new) in merged.listed.iter_mut().zip(listed) {
            *old = self.union(*old, new);
        }
        merged
    }

    fn sites(&mut self) -> Vec<SiteFacts> {
        let solver = self.solver;
        let mut sites: Vec<Option<SiteFacts>> = vec![None; solver.program.chunk.sites.len()];
        for record in &solver.records {
            let own = &mut sites[record.site.index()];
            let (operands, results, mut handlers) = match own.take() {
                Some(old) => (Some(old.operands), Some(old.results), old.handlers),
                None => (None, None, NO_VALUES),
            };
            let of_call = record.call.and_then(|call| solver.calls[call.0 as usize].handlers);
            if let Some(node) = record.handlers.or(of_call) {
                handlers = self.add(handlers, node);
            } else if solver.tables.has_index_function && record.call.is_none() {
                let functions = self.index_functions(record);
                handlers = self.union(handlers, functions);
            }
            let padding = if record.call.is_some() { Kinds::NIL } else { Kinds::NONE };
            let operands = self.add_list(operands, &record.operands, padding);
            let results = self.add_list(results, &record.results, Kinds::NONE);
            *own = Some(SiteFacts { operands, results, handlers });
        }
        let constants = solver.program.chunk.sites.iter().zip(&solver.site_keys);
        let sites = sites.into_iter().zip(constants).map(|(facts, (site, &key))| {
            let mut facts = facts.unwrap_or_default();
            if site.kind == SiteKind::Constant {
                facts.results.rest = self.intern(Kinds::STRING, vec![Object::String(key).atom()]);
            }
            facts
        });
        sites.collect()
    }

    /// The `__index` functions that a read may run.
    fn index_functions(&mut self, record: &Record) -> ValuesId {
        let Solver { graph, tables, .. } = self.solver;
        let (true, Some(index)) = (record.is_read, tables.index) else { return NO_VALUES };
        let key = self.solver.site_keys[record.site.index()];
        let stored = |table, key| {
            tables.stored(table, key).map_or(&[][..], |field| graph.atoms(field.stored))
        };
        let mut chain: Vec<Atom> = graph.atoms(record.operands.listed[0]).to_vec();
        let (most, mut next, mut functions) = (chain.len() + MAX_CHAIN, 0, Vec::new());
        while let Some(atom) = chain.get(next).filter(|_| next < most) {
            next += 1;
            let Object::Table(table) = atom.object() else { continue };
            if key.is_name() && tables.stored(table, key).is_some_and(|field| field.hides(graph)) {
                continue;
            }
            for metatable in stored(table, Key::METATABLE).iter().take(MAX_CHAIN) {
                let Object::Table(metatable) = metatable.object() else { continue };
                for &parent in stored(metatable, index).iter().take(MAX_CHAIN) {
                    let list =
                        if parent.kind() == Kinds::FUNCTION { &mut functions } else { &mut chain };
                    if !list.contains(&parent) {
                        list.push(parent);
                    }
                }
            }
        }
        self.intern(if functions.is_empty() { Kinds::NONE } else { Kinds::FUNCTION }, functions)
    }

    fn table(&mut self, id: TableId) -> TableFacts {
        let solver = self.solver;
        let table = solver.tables.get(id);
        let mut facts = TableFacts {
            constructor: table.constructor,
            library: table.library,
            has_escaped: table.has_escaped,
            is_dictionary: table.is_dictionary,
            ..TableFacts::default()
        };
        for &field in &table.fields {
            let field = solver.tables.field(field);
            let values = self.node(field.stored);
            match field.key {
                Key::METATABLE => facts.metatables = values,
                Key::STRING => facts.computed = self.union(facts.computed, values),
                Key::OTHER | Key::KEYS => {}
                Key::UNKNOWN => {
                    facts.computed = self.union(facts.computed, values);
                    facts.elements = self.union(facts.elements, values);
                }
                key if key.is_name() => {
                    let name = solver.names.text(key);
                    facts.positions.insert(name.to_vec(), facts.fields.len());
                    facts.fields.push((name.to_vec(), values));
                }
                _ => facts.elements = self.union(facts.elements, values),
            }
        }
        facts
    }
}
