//! Functions that are generic over the types of the Rust functions that they call.

use std::collections::BTreeSet;

use mua_analysis::Dialect;
use mua_optimizer::ir::{Callee, Entry, Gives, Graph, Instruction, Op, Representation, Type};

use super::calls::RAISE;
use super::values::Given;
use super::{Printer, name};

/// The type parameters of a program. `C2` is the type of the capture at position 2.
#[derive(Default)]
pub struct Generics {
    /// The captures that have one.
    pub captures: BTreeSet<u16>,
    /// The functions and loops that take them.
    graphs: BTreeSet<(u32, Entry)>,
}

fn callees(graph: &Graph) -> Vec<Callee> {
    let mut callees = Vec::new();
    for outer in &graph.body {
        outer.any(&mut |instruction| {
            if let Op::Call(callee, _) = instruction.op {
                callees.push(callee);
            }
            false
        });
    }
    callees
}

/// Each capture that `graph` itself calls, with the upvalue that holds it.
fn called(graph: &Graph) -> BTreeSet<(u16, Option<u16>)> {
    let capture = |callee| match callee {
        Callee::Capture { capture, upvalue } => Some((capture, upvalue)),
        _ => None,
    };
    callees(graph).into_iter().filter_map(capture).collect()
}

impl Generics {
    pub fn of(graphs: &[Graph]) -> Self {
        let captures = graphs.iter().flat_map(called).map(|(capture, _)| capture).collect();
        let mut generics = Self { captures, graphs: BTreeSet::new() };
        let mut has_grown = !generics.captures.is_empty();
        while std::mem::take(&mut has_grown) {
            for graph in graphs {
                let is_generic = callees(graph).into_iter().any(|callee| match callee {
                    Callee::Direct(callee) => generics.graphs.contains(&(callee.0, Entry::Call)),
                    _ => matches!(callee, Callee::Capture { .. }),
                });
                has_grown |= is_generic && generics.graphs.insert((graph.function.0, graph.entry));
            }
        }
        generics
    }

    /// What `each` gives for the parameters' names, with commas between.
    pub fn join(&self, each: fn(String) -> String) -> String {
        Vec::from_iter(self.captures.iter().map(|capture| each(format!("C{capture}")))).join(", ")
    }

    fn list(&self, graph: &Graph, start: &str, each: fn(String) -> String) -> String {
        match self.graphs.contains(&(graph.function.0, graph.entry)) {
            true => format!("{start}{}>", self.join(each)),
            false => String::new(),
        }
    }

    /// What follows the name of `graph` where it is defined.
    pub fn parameters(&self, graph: &Graph) -> String {
        self.list(graph, "<", |name| name + ": Native")
    }

    /// What follows it where it is used.
    pub fn arguments(&self, graph: &Graph) -> String {
        self.list(graph, "::<", |name| name)
    }
}

impl Printer<'_, '_> {
    /// Goes on in a function of its own if this one calls a capture, and gives the name of the one that
    /// is then open. An inlined Rust function brings its locals along, so it needs a host's stack.
    pub(super) fn choose_instance(&mut self, signature: &str, arguments: &str) -> String {
        let (name, generics) = (name(self.chunk, self.graph), self.context.generics);
        if called(self.graph).is_empty() {
            return name;
        }
        let name = name + "_instance";
        let direct = generics.arguments(self.graph);
        let indirect = generics.list(self.graph, "::<", |_| "Indirect".into());
        self.line(&format!(
            "if vm.has_host_stack() {{ {name}{direct}({arguments}) }} else {{ {name}{indirect}({arguments}) }}"
        ));
        self.close("}\n");
        self.line("#[inline(never)]");
        self.open(&format!("fn {name}{signature}"));
        name
    }

    /// Checks the type of each capture that the running closure holds, once for all of its calls.
    /// Also declares a double for each result: as a value, a number would leave its register.
    pub(super) fn find_captures(&mut self) {
        for (capture, upvalue) in called(self.graph) {
            if let Some(position) = upvalue {
                self.line(&format!(
                    "let capture{capture} = native_of::<C{capture}>(upvalue(me, {position}));"
                ));
            }
        }
        for outer in &self.graph.body {
            outer.any(&mut |call| {
                if let (Op::Call(Callee::Capture { .. }, _), &[result]) =
                    (call.op, &call.results[..])
                {
                    self.line(&format!("let mut double{} = 0.0;", result.0));
                    self.doubled.push(result);
                }
                false
            });
        }
    }

    /// `is_found` says that [`find_captures`](Self::find_captures) has checked the capture's type.
    pub(super) fn call_capture(
        &mut self,
        call: &Instruction,
        (capture, is_found): (u16, bool),
        gives: Gives,
        at: &str,
    ) {
        let (callee, arguments) = (self.view(call.operands[0]), self.views(&call.operands[1..]));
        let native = match is_found {
            true => format!("capture{capture}"),
            false => format!("native_of::<C{capture}>({callee})"),
        };
        // Boxing a double must make any NaN the canonical one. With NaN sent to the slow path it is a
        // plain bit cast, which rustc cancels against the unboxing in the callee.
        let is_simple = call.operands[1..].iter().map(|&value| match self.representation(value) {
            Representation::Float => format!("!is_nan({}) && ", self.float(value)),
            _ if self.graph.type_of(value).is(Type::ANY) => String::new(),
            _ => format!("!{}.is_marker() && ", self.view(value)),
        });
        let is_clear =
            call.dropped.iter().map(|slot| format!("!slot{slot}.view().is_counted() && "));
        let is_simple: String = is_simple.chain(is_clear).collect();
        let (direct, otherwise, finished) = if self.chunk.dialect == Dialect::Mini {
            let direct = format!("call_native_from_mini(native, {arguments}, {at})");
            (direct, "call_from_mini", "outcome".into())
        } else {
            self.line(&format!("frame.at({at});"));
            let finish = match gives {
                Gives::Nothing => "called_for_none",
                Gives::One => "called_for_one",
                Gives::All | Gives::Tail => "called_for_all",
            };
            let direct = format!("begin_native_call(native, {arguments})");
            (direct, "begin_closure_call", format!("vm.{finish}(outcome, {at})"))
        };
        self.open(&format!("let called = match {native} {{"));
        self.line(&format!(
            "Some(native) if {is_simple}vm.can_run(native, {callee}) => vm.{direct},"
        ));
        self.open("_ => {");
        self.line("cold_path();");
        self.clear_slots(call);
        self.line(&format!("Err(vm.{otherwise}({callee}, {arguments}, {at}))"));
        self.close("}");
        self.close("};");
        let result = call.results.first().copied();
        let settled = |value: &str, double: &str| {
            result.map_or("()".into(), |result| {
                let value = self.settled(result, value.into(), Given::Owned);
                format!("double{} = {double}; {value}", result.0)
            })
        };
        let number = settled("Value::number(number)", "number");
        let value = settled("value", &format!("double_of::<C{capture}>(&value)"));
        let name = result.map_or("_".into(), |result| self.name(result));
        self.open(&format!("let {name} = match called {{"));
        self.line(&format!("Ok(number) => {{ {number} }}"));
        self.line(&format!(
            "Err(outcome) => {{ let Ok(value) = {finished} else {{ {RAISE} }}; {value} }}"
        ));
        self.close("};");
    }
}
