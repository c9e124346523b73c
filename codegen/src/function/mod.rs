//! One graph as a Rust function, and the entry through which the runtime calls it.
//!
//! In generated code, `vm` is the state, `s` the program's sites, `me` the running closure and `rest`
//! the values of `...`.

mod calls;
mod captures;
mod control;
mod memory;
mod operations;
mod stateless;
mod values;

use std::fmt::Write;

use mua_analysis::Dialect;
use mua_analysis::ir::{Chunk, FunctionId, SiteId};
use mua_analysis::program::Program;
use mua_optimizer::ir::{Entry, Graph, Instruction, Representation, Type, ValueId};
use mua_optimizer::{Optimized, Stateless};

use crate::data::Tables;
pub use captures::Generics;

/// What is the same for every function.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    pub program: &'c Program,
    pub optimized: &'c Optimized,
    /// For each function, its graph if the whole of it is compiled.
    pub graphs: &'c [Option<&'c Graph>],
    /// The lines of each module, if they are to be shown.
    pub lines: &'c [Vec<&'c [u8]>],
    /// For each function, where the runtime finds its baseline instructions.
    pub positions: &'c [Vec<u32>],
    pub generics: &'c Generics,
    /// Set if the graph is a function's form for calls that need no state.
    pub stateless: Option<&'c Stateless>,
}

struct Printer<'p, 't> {
    context: Context<'p>,
    chunk: &'p Chunk,
    graph: &'p Graph,
    tables: &'p mut Tables<'t>,
    text: &'p mut String,
    depth: usize,
    /// The statement that takes a side exit to the checkpoint that holds.
    exit: String,
    /// The results of each open block or loop.
    labels: Vec<&'p Instruction>,
    /// For each value, the position of the last instruction that uses it, counting through bodies.
    last_uses: Vec<u32>,
    /// The position of the last instruction that was printed.
    position: u32,
    /// Whether the instruction that is being printed is compiled for size.
    is_compact: bool,
    /// The module and the line that were last shown.
    shown: (usize, u32),
    /// The results of captures, each of which is also kept as a double.
    doubled: Vec<ValueId>,
}

/// `name` with only what Rust allows in a name.
fn identifier(name: &str) -> String {
    name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect()
}

/// The name of the Rust function for `graph`.
pub fn name(chunk: &Chunk, graph: &Graph) -> String {
    let name = match chunk.function(graph.function) {
        function if function.first_line == 0 => "main".into(),
        function if function.name.is_empty() => "function".into(),
        function => identifier(&function.name),
    };
    match graph.entry {
        Entry::Call => format!("{name}_f{}", graph.function.0),
        Entry::Loop(head) => format!("{name}_f{}_loop{head}", graph.function.0),
    }
}

pub fn print(text: &mut String, graph: &Graph, context: Context<'_>, tables: &mut Tables<'_>) {
    let (chunk, last_uses) = (&context.program.chunk, control::last_uses(graph));
    let (exit, labels, shown) = Default::default();
    let mut printer = Printer {
        context,
        chunk,
        graph,
        tables,
        text,
        depth: 0,
        exit,
        labels,
        last_uses,
        position: 0,
        is_compact: false,
        shown,
        doubled: Vec::new(),
    };
    if let Some(stateless) = context.stateless {
        return printer.stateless_function(stateless.results);
    }
    printer.show_line(mua_optimizer::site_of_function(chunk, graph.function));
    printer.heading();
    printer.frame();
    printer.list(&graph.body);
    printer.close("}\n");
    if graph.entry == Entry::Call {
        printer.entry();
    }
}

impl Printer<'_, '_> {
    fn line(&mut self, line: &str) {
        // Deep nesting must not make the text grow faster than the script.
        const DEEPEST: usize = 24;
        self.text.extend(std::iter::repeat_n("    ", self.depth.min(DEEPEST)).chain([line, "\n"]));
    }

    fn open(&mut self, line: &str) {
        self.line(line);
        self.depth += 1;
    }

    fn close(&mut self, line: &str) {
        self.depth -= 1;
        self.line(line);
    }

    /// Shows the script's line for `site` as a comment, unless it was the last to be shown.
    fn show_line(&mut self, site: SiteId) {
        let (function, line) = mua_optimizer::place_of(self.chunk, site);
        let module = self.context.program.module_of(function);
        let text = self
            .context
            .lines
            .get(module)
            .and_then(|lines| lines.get((line as usize).checked_sub(1)?));
        if let Some(text) =
            text.filter(|_| std::mem::replace(&mut self.shown, (module, line)) != (module, line))
        {
            let text: String =
                String::from_utf8_lossy(text.trim_ascii()).chars().take(100).collect();
            self.line(&format!(
                "// {line}: {}",
                text.replace(|letter: char| letter.is_control() || !letter.is_ascii(), " ")
            ));
        }
    }

    /// The site that stands for `function`.
    fn site_of(&self, function: FunctionId) -> String {
        values::site(mua_optimizer::site_of_function(self.chunk, function))
    }

    fn is_variadic(&self) -> bool {
        self.chunk.function(self.graph.function).is_variadic
    }

    /// The parameters of the Rust function, each with its type.
    fn parameters(&self) -> Vec<(String, &'static str)> {
        let state = if self.graph.is_borrowing { "&'v Vm" } else { "&mut Vm" };
        let fixed = match self.graph.entry {
            Entry::Call => [("vm", state), ("s", "&Sites"), ("me", "&Closure")],
            Entry::Loop(_) => {
                [("vm", state), ("me", "&Closure"), ("registers", "&mut Registers<'_>")]
            }
        };
        let own = self.graph.parameters[1..].iter().map(|&parameter| {
            (
                self.name(parameter),
                if self.representation(parameter) == Representation::Float {
                    "f64"
                } else {
                    "View<'_>"
                },
            )
        });
        let rest = (self.is_variadic() || self.graph.entry != Entry::Call)
            .then(|| ("rest".into(), "&[View<'_>]"));
        fixed.map(|(name, kind)| (name.into(), kind)).into_iter().chain(own).chain(rest).collect()
    }

    fn heading(&mut self) {
        let (name, parameters) = (name(self.chunk, self.graph), self.parameters());
        let typed: Vec<_> =
            parameters.iter().map(|(name, kind)| format!("{name}: {kind}")).collect();
        let result = match self.graph.returns.map(Type::representation) {
            None => "Value",
            Some(Representation::Integer) => "i64",
            Some(Representation::Float) => "f64",
            Some(Representation::Boolean) => "bool",
            Some(_) => "View<'v>",
        };
        let generics = self.context.generics;
        let declared =
            if self.graph.is_borrowing { "<'v>".into() } else { generics.parameters(self.graph) };
        let signature = format!("{declared}({}) -> Result<{result}> {{", typed.join(", "));
        self.open(&format!("pub(super) fn {name}{signature}"));
        let names = Vec::from_iter(parameters.iter().map(|(name, _)| &**name)).join(", ");
        let name = self.choose_instance(&signature, &names);
        if let Some(size) = self.graph.large_frame() {
            let call = format!("{name}_body{}({names})", generics.arguments(self.graph));
            if self.graph.entry == Entry::Call {
                let exit = self.leave("side_exit", &self.graph.state_at_entry(self.chunk));
                self.line(&format!("if vm.lacks_room_for({size}) {{ {exit} }}"));
                self.line(&call);
            } else {
                self.line(&format!("vm.with_room_for(frame_bytes({size}), |vm| {call})"));
            }
            self.close("}\n");
            self.line("#[inline(never)]");
            self.open(&format!("fn {name}_body{signature}"));
        }
        if self.graph.entry != Entry::Call {
            self.line("let s: &Sites = sites(me);");
        }
        self.find_captures();
    }

    fn frame(&mut self) {
        /// Every frame is taken to hold this many values.
        const USUAL: usize = 16;
        let live = control::most_live_across_calls(self.graph, &self.last_uses);
        if live > USUAL {
            self.line(&format!("weigh_frame::<{live}>();"));
        }
        let slots: Vec<_> = (0..self.graph.slots).map(|slot| format!("mut slot{slot}")).collect();
        let is_lua = self.chunk.dialect == Dialect::Lua;
        if self.graph.is_borrowing {
            slots.iter().for_each(|slot| self.line(&format!("let {slot} = Value::NIL;")));
        } else if is_lua || !slots.is_empty() {
            self.line("let mut storage = Storage::EMPTY;");
            let function = if is_lua { "me.view()" } else { "NO_LEVEL" };
            self.line(&format!(
                "let (frame, [{}]) = vm.enter(&mut storage, {function});",
                slots.join(", ")
            ));
        }
    }

    fn entry(&mut self) {
        let (name, parameters) = (name(self.chunk, self.graph), &self.graph.parameters[1..]);
        let generics = self.context.generics;
        let (declared, given) = (generics.parameters(self.graph), generics.arguments(self.graph));
        self.open(&format!("pub(super) fn {name}_entry{declared}(vm: &mut Vm, me: &Closure, arguments: &[View<'_>]) -> Result<Value> {{"));
        let mut arguments = String::new();
        for (position, &parameter) in parameters.iter().enumerate() {
            let mut argument = format!("argument(arguments, {position})");
            if self.representation(parameter) == Representation::Float {
                let name = self.name(parameter);
                self.line(&format!("let Some({name}) = {argument}.as_number() else {{ return run_baseline(vm, me, arguments) }};"));
                argument = name;
            }
            _ = write!(arguments, ", {argument}");
        }
        if self.is_variadic() {
            _ = write!(arguments, ", arguments_after(arguments, {})", parameters.len());
        }
        if self.graph.allocates {
            self.line("let Ok(()) = vm.safe_point() else { return Err(RAISED) };");
        }
        self.line(&format!("let outcome = {name}{given}(vm, sites(me), me{arguments});"));
        if let Some(returns) = self.graph.returns {
            let result = values::to_owned("result".into(), values::as_result(returns));
            self.line(&format!("let outcome = match outcome {{ Ok(result) => Ok({result}), Err(raised) => Err(raised) }};"));
        }
        self.line("vm.or_resume(outcome, me)");
        self.close("}\n");
    }
}
