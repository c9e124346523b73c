//! The whole program: its functions in modules, and the `Program` that describes it to the runtime.

use std::fmt::Write;

use mua_analysis::ir::FunctionId;
use mua_analysis::program::Program;
use mua_optimizer::ir::Entry;
use mua_optimizer::{Optimized, Stateless};

use crate::Sources;
use crate::data::{self, Tables};
use crate::function::{self, Context, Generics};

/// rustc optimises modules side by side, so one is closed when it has this many bytes.
const MODULE_SIZE: usize = 100_000;

pub fn print(
    program: &Program,
    optimized: &Optimized,
    sources: Sources<'_>,
    generics: &Generics,
) -> String {
    let chunk = &program.chunk;
    let mut tables = Tables::new(chunk, &optimized.symbols);
    let mut graphs = vec![None; chunk.functions.len()];
    for graph in optimized.graphs.iter().filter(|graph| graph.entry == Entry::Call) {
        graphs[graph.function.index()] = Some(graph);
    }
    let lines: Vec<_> =
        sources.texts.iter().map(|text| text.split(|&byte| byte == b'\n').collect()).collect();
    let positions: Vec<_> = optimized.code.iter().map(data::positions).collect();
    let context = Context {
        program,
        optimized,
        graphs: &graphs,
        lines: &lines,
        positions: &positions,
        generics,
        stateless: None,
    };
    let mut modules = vec![String::new()];
    for graph in &optimized.graphs {
        modules.extend(
            modules.last().filter(|module| module.len() > MODULE_SIZE).map(|_| String::new()),
        );
        if let Some(module) = modules.last_mut() {
            function::print(module, graph, context, &mut tables);
        }
    }
    let descriptor = descriptor(context, sources, &mut tables);
    let mut text = format!("type Sites = [Site; {}];\n\n", tables.site_count());
    match &modules[..] {
        [only] => text += only,
        _ => (1..).zip(&modules).for_each(|(number, module)| {
            _ = writeln!(
                text,
                "use self::part{number}::*;\nmod part{number} {{\nuse super::*;\n\n{module}}}\n"
            );
        }),
    }
    text + &descriptor
}

/// The items of a module that has `fn stateless`.
pub fn print_stateless(program: &Program, stateless: &Stateless) -> String {
    let (optimized, generics) = (&stateless.optimized, &Generics::default());
    let (graphs, lines, positions) = Default::default();
    let context = Context {
        program,
        optimized,
        graphs,
        lines,
        positions,
        generics,
        stateless: Some(stateless),
    };
    let mut text = "use self::stateless::{List, Value, View, Vm};\n\n".to_owned();
    let mut tables = Tables::new(&program.chunk, &optimized.symbols);
    function::print(&mut text, &optimized.graphs[0], context, &mut tables);
    text
}

fn descriptor(context: Context<'_>, sources: Sources<'_>, tables: &mut Tables<'_>) -> String {
    let Context { program, optimized, generics, .. } = context;
    let chunk = &program.chunk;
    let loops: Vec<_> =
        optimized.graphs.iter().filter(|graph| graph.entry != Entry::Call).collect();
    let mut text = format!(
        "Program {{\n    dialect: Dialect::{:?},\n    takes_steps: {},\n    functions: &[\n",
        chunk.dialect, optimized.takes_steps,
    );
    for (function, graph) in (0..).map(FunctionId).zip(context.graphs) {
        let entry = graph.map_or("run_baseline".into(), |graph| {
            function::name(chunk, graph) + "_entry" + &generics.arguments(graph)
        });
        let entry_of = |head| {
            loops
                .binary_search_by_key(&(function, Entry::Loop(head)), |graph| {
                    (graph.function, graph.entry)
                })
                .ok()
        };
        let data = data::function(program, optimized, function, &entry_of);
        _ = writeln!(text, "        Function {{ entry: {entry}, data: {} }},", data.literal());
    }
    let loops: Vec<_> = loops
        .iter()
        .map(|graph| function::name(chunk, graph) + &generics.arguments(graph))
        .collect();
    let modules = program.modules.iter().enumerate().skip(1).map(|(position, module)| {
        let file = sources.files.get(position).copied().unwrap_or(&module.name);
        format!("({:?}, {file:?}, {})", module.name, module.main.0)
    });
    _ = writeln!(text, "    ],\n    loops: &[{}],", loops.join(", "));
    _ = writeln!(text, "    modules: &[{}],", modules.collect::<Vec<_>>().join(", "));
    for (field, data) in tables.finish() {
        _ = writeln!(text, "    {field}: {},", data.literal());
    }
    if generics.captures.is_empty() {
        return format!("pub(super) static PROGRAM: Program = {text}}};\n");
    }
    let declared = generics.join(|name| name + ": Native");
    let types = generics.join(|name| format!("_: PhantomData<{name}>"));
    format!(
        "pub(super) fn program<{declared}>({types}) -> &'static Program {{ const {{ &{text}}} }} }}\n"
    )
}
