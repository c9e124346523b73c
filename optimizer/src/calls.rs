//! The call graph, and from it how often each function may run.

use std::collections::HashSet;

use mua_analysis::flow::{Facts, TableId, Values};
use mua_analysis::ir::{FunctionId, SiteId, SiteKind};
use mua_analysis::program::Program;

use crate::baseline::{Code, Operation};
use crate::bits::BitSet;

/// A function that runs no more often than this is not worth rustc's time.
const SELDOM: f64 = 64.0;
/// The library's functions that call an argument once, and those that may do so again and again.
const CALL_ONCE: [&str; 4] = ["pcall", "xpcall", "coroutine.create", "coroutine.wrap"];
const CALL_OFTEN: [&str; 5] =
    ["load", "string.gsub", "table.foreach", "table.foreachi", "table.sort"];
/// The events for which the library calls a metamethod, at no site of the script.
const LIBRARY_EVENTS: [&[u8]; 4] = [b"__gc", b"__lt", b"__pairs", b"__tostring"];

/// One way in which an instruction may run a function.
#[derive(Clone, Copy)]
pub struct Call {
    /// The instruction's position in its baseline code.
    pub position: usize,
    pub callee: FunctionId,
    /// Whether the library may call it many times for that one instruction.
    pub is_repeated: bool,
}

pub struct CallGraph {
    /// What each function may call.
    pub calls: Vec<Vec<Call>>,
    /// The functions that code outside the program may call.
    pub exported: Vec<bool>,
    pub is_recursive: Vec<bool>,
}

/// For each of `count` functions, whether it may lie on a cycle of `calls`.
pub fn recursive(count: usize, calls: impl Iterator<Item = (usize, usize)>) -> Vec<bool> {
    let mut neighbours = [vec![Vec::new(); count], vec![Vec::new(); count]];
    for (caller, callee) in calls {
        neighbours[0][caller].push(callee);
        neighbours[1][callee].push(caller);
    }
    // A function with no callers left, or no callees, lies on no cycle.
    let mut degrees =
        neighbours.each_ref().map(|lists| lists.iter().map(Vec::len).collect::<Vec<_>>());
    let mut remains = vec![true; count];
    let mut pending: Vec<_> =
        (0..count).filter(|&function| degrees.iter().any(|degree| degree[function] == 0)).collect();
    while let Some(function) = pending.pop() {
        if !std::mem::take(&mut remains[function]) {
            continue;
        }
        for side in 0..2 {
            for &other in &neighbours[side][function] {
                degrees[1 - side][other] -= 1;
                pending.extend((degrees[1 - side][other] == 0).then_some(other));
            }
        }
    }
    remains
}

/// The functions that the operation at `site` may run, each with whether it may do so many times.
pub fn callees(facts: &Facts, site: SiteId, arguments: Option<usize>) -> Vec<(FunctionId, bool)> {
    let mut found: Vec<_> =
        facts.handlers(site).functions().iter().map(|&function| (function, false)).collect();
    if let Some(arguments) = arguments {
        let callee = facts.operand(site, 0);
        found.extend(callee.functions().iter().map(|&function| (function, false)));
        let is_one_of = |paths: &[&str]| callee.builtins().iter().any(|path| paths.contains(path));
        if is_one_of(&CALL_ONCE) || is_one_of(&CALL_OFTEN) {
            let passed =
                (1..=arguments).flat_map(|position| facts.operand(site, position).functions());
            found.extend(passed.map(|&function| (function, is_one_of(&CALL_OFTEN))));
        }
    }
    found
}

impl CallGraph {
    /// `has_host` is whether Rust code may call what the program leaves in globals or returns.
    pub fn new(program: &Program, facts: &Facts, code: &[Code], has_host: bool) -> Self {
        let mut loads_code = false;
        let mut calls_of = |code: &Code| {
            let mut calls = Vec::new();
            for (position, instruction) in code.instructions.iter().enumerate() {
                let arguments = match instruction.operation {
                    _ if instruction.site.index() >= program.chunk.sites.len() => continue,
                    // The last argument may stand for several.
                    Operation::Call { .. } => Some(instruction.operands.len() + 2),
                    Operation::Next { .. } => Some(0),
                    Operation::GetGlobal
                    | Operation::GetField
                    | Operation::GetIndex
                    | Operation::Length => None,
                    Operation::SetGlobal
                    | Operation::SetField
                    | Operation::SetIndex
                    | Operation::Concat => None,
                    Operation::Arithmetic(_) | Operation::Compare(_) => None,
                    _ => continue,
                };
                loads_code |=
                    arguments.is_some() && Self::loads_code(program, facts, instruction.site);
                let found = callees(facts, instruction.site, arguments).into_iter();
                calls.extend(found.map(|(callee, is_repeated)| Call {
                    position,
                    callee,
                    is_repeated,
                }));
            }
            calls
        };
        let calls: Vec<_> = code.iter().map(&mut calls_of).collect();
        let pairs = calls.iter().enumerate().flat_map(|(caller, calls)| {
            calls.iter().map(move |call| (caller, call.callee.index()))
        });
        let is_recursive = recursive(code.len(), pairs);
        Self {
            exported: exported(
                program,
                facts,
                has_host || loads_code || facts.changes_environment(),
            ),
            calls,
            is_recursive,
        }
    }

    /// Whether the call at `site` may bring in code that the program does not have.
    fn loads_code(program: &Program, facts: &Facts, site: SiteId) -> bool {
        facts.operand(site, 0).builtins().iter().any(|&path| match path {
            "require" => !program
                .modules
                .iter()
                .flat_map(|module| &module.requires)
                .any(|require| require.site == site),
            _ => ["dofile", "load", "loadfile", "loadstring"].contains(&path),
        })
    }

    /// About how often each function runs; infinitely often, if that is more than seldom. `turns` says
    /// how often an instruction runs in one call of its function.
    pub fn runs(&self, program: &Program, turns: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut runs = vec![0.0; self.calls.len()];
        let mut pending: Vec<_> =
            program.modules.iter().map(|module| (module.main.index(), 1.0)).collect();
        pending.extend(
            (0..runs.len())
                .filter(|&function| self.exported[function])
                .map(|function| (function, f64::INFINITY)),
        );
        while let Some((function, more)) = pending.pop() {
            if runs[function] > SELDOM {
                continue;
            }
            let more = if runs[function] + more > SELDOM { f64::INFINITY } else { more };
            runs[function] += more;
            for call in &self.calls[function] {
                let each =
                    if call.is_repeated { f64::INFINITY } else { turns(function, call.position) };
                pending.push((call.callee.index(), more * each));
            }
        }
        runs
    }
}

/// For each function, whether something other than the script's own instructions may call it.
fn exported(program: &Program, facts: &Facts, is_open: bool) -> Vec<bool> {
    let functions = (0..program.chunk.functions.len() as u32).map(FunctionId);
    let mut exported: Vec<_> =
        functions.map(|function| facts.has_escaped(function) || !facts.is_complete()).collect();
    let tables = (0..facts.table_count()).map(|table| facts.table(TableId(table)));
    // The analysis has lost track of what is read under these names, so it may be any function so named.
    let sites = (0..).map(SiteId).zip(&program.chunk.sites);
    let lost =
        sites.filter(|&(id, site)| site.kind == SiteKind::Name && facts.result(id).is_unknown());
    let names: HashSet<_> = lost.map(|(_, site)| &site.key[..]).chain(LIBRARY_EVENTS).collect();
    for table in tables {
        let fields =
            table.names().filter(|name| names.contains(name)).filter_map(|name| table.field(name));
        fields.flat_map(Values::functions).for_each(|function| exported[function.index()] = true);
    }
    if !is_open {
        return exported;
    }
    let results = |function| (0..4).map(move |position| facts.returned(function, position));
    let contents = |table| {
        let table = facts.table(table);
        table.names().filter_map(move |name| table.field(name)).chain([
            table.elements(),
            table.computed(),
            table.metatables(),
        ])
    };
    let mut pending: Vec<_> = program
        .modules
        .iter()
        .flat_map(|module| results(module.main))
        .chain(contents(facts.globals()))
        .collect();
    let (mut seen_tables, mut seen_functions) = (BitSet::default(), BitSet::default());
    while let Some(values) = pending.pop() {
        for &table in values.tables().iter().filter(|table| seen_tables.add(table.0 as usize)) {
            pending.extend(contents(table));
        }
        for &function in
            values.functions().iter().filter(|function| seen_functions.add(function.index()))
        {
            exported[function.index()] = true;
            pending.extend(results(function));
        }
    }
    exported
}
