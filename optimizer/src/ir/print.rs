//! The SSA form as text.

use std::fmt::Write;

use mua_analysis::ir::{Chunk, FunctionId};

use super::{
    Assumption, Callee, Check, Entry, Graph, Instruction, Lookup, ObjectKind, Op, Ownership,
    Results, State, ValueId,
};
use crate::symbols::{Constant, Layout, Name, Symbols};

struct Printer<'a> {
    graph: &'a Graph,
    chunk: &'a Chunk,
    symbols: &'a Symbols,
    text: String,
}

/// The text of `graph`.
pub fn print(graph: &Graph, chunk: &Chunk, symbols: &Symbols) -> String {
    let mut printer = Printer { graph, chunk, symbols, text: String::new() };
    let kind = match graph.entry {
        Entry::Call if graph.is_borrowing => "borrowing function".into(),
        Entry::Call => "function".into(),
        Entry::Loop(position) => format!("loop at {position} of"),
    };
    let (name, parameters) =
        (printer.function(graph.function), printer.definitions(&graph.parameters));
    printer.text = format!("{kind} {name}({parameters})\n");
    printer.list(&graph.body, 1);
    printer.text
}

/// `NextEntry` as `next_entry`.
fn lower_case(name: &str) -> String {
    let mut text = String::new();
    for (previous, letter) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        text.extend((letter.is_uppercase() && previous.is_lowercase()).then_some('_'));
        text.push(letter.to_ascii_lowercase());
    }
    text.replace(['(', '{'], " ")
        .replace([')', '}', '"'], "")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

impl Printer<'_> {
    fn function(&self, id: FunctionId) -> String {
        match self.chunk.function(id) {
            function if function.first_line == 0 => "main".into(),
            function if function.name.is_empty() => format!("<line {}>", function.first_line),
            function => function.name.clone(),
        }
    }

    fn name(&self, name: Name) -> String {
        self.symbols.bytes(name).escape_ascii().to_string()
    }

    fn layout(&self, layout: Layout) -> String {
        let names: Vec<_> =
            self.symbols.names(layout).iter().map(|&name| self.name(name)).collect();
        format!("{{{}}}", names.join(" "))
    }

    fn value(&self, id: ValueId) -> String {
        let value = self.graph.value(id);
        match value.constant {
            Some(Constant::Number(bits)) => f64::from_bits(bits).to_string(),
            Some(Constant::Boolean(value)) => value.to_string(),
            Some(Constant::String(name)) => format!("\"{}\"", self.name(name)),
            Some(other) => lower_case(&format!("{other:?}")),
            None => format!(
                "{}%{}",
                value.local.map_or("", |local| &self.chunk.local(local).name),
                id.0
            ),
        }
    }

    fn values(&self, values: &[ValueId]) -> String {
        values.iter().map(|&value| self.value(value)).collect::<Vec<_>>().join(", ")
    }

    fn definitions(&self, values: &[ValueId]) -> String {
        let definitions = values.iter().map(|&id| {
            let owner = match self.graph.value(id).ownership {
                Ownership::Borrowed | Ownership::Uncounted => String::new(),
                Ownership::Held(slot) => format!(" in slot {slot}"),
                Ownership::Moved => " moved".into(),
            };
            format!("{}: {}{owner}", self.value(id), self.graph.type_of(id))
        });
        definitions.collect::<Vec<_>>().join(", ")
    }

    fn check(&self, check: Check) -> String {
        match check {
            Check::Type(passed) => passed.to_string(),
            Check::Function(function) => self.function(function),
            _ => lower_case(&format!("{check:?}")),
        }
    }

    fn op(&self, op: Op) -> String {
        let field = |name, lookup| match lookup {
            Lookup::Record(_, position) => format!("{} at {position}", self.name(name)),
            _ => format!("{} {}", self.name(name), lower_case(&format!("{lookup:?}"))),
        };
        let detail = match op {
            Op::Block(label) | Op::Loop(label) | Op::Break(label) | Op::Continue(label) => {
                format!("'{}", label.0)
            }
            Op::If(when) => return if when { "if" } else { "unless" }.into(),
            Op::Guard(check) | Op::Is(check) => self.check(check),
            Op::Arithmetic(operator) => return lower_case(&format!("{operator:?}")),
            Op::Intrinsic(intrinsic) => return intrinsic.function.path().into(),
            Op::GetGlobal(name, _)
            | Op::SetGlobal(name, _)
            | Op::Inherited(name)
            | Op::Event(name, _)
            | Op::Handler(name, _) => self.name(name),
            Op::GetCell(local) | Op::SetCell(local) => self.chunk.local(local).name.clone(),
            Op::GetField(name, lookup) | Op::SetField(name, lookup) => field(name, lookup),
            Op::CheckLayout(layout) | Op::NewTable(layout) | Op::BlankTable { layout, .. } => {
                self.layout(layout)
            }
            Op::NewClosure { function, .. } | Op::Call(Callee::Direct(function), _) => {
                self.function(function)
            }
            Op::Call(Callee::Borrowing(function) | Callee::Lending(function), _) => {
                format!("borrowing {}", self.function(function))
            }
            Op::Register { register, .. } => register.0.to_string(),
            _ => return lower_case(&format!("{op:?}")),
        };
        let name = lower_case(&format!("{op:?}"));
        format!("{} {detail}", name.split(' ').next().unwrap_or_default())
    }

    fn state(&self, state: &State) -> String {
        let frames = state.frames.iter().map(|frame| {
            let mut values: Vec<_> = frame.registers.iter().map(|&(_, value)| value).collect();
            match &frame.results {
                Some(Results::Known(results)) => values.extend(results),
                Some(Results::Packed(results)) => values.push(*results),
                None => {}
            }
            format!(
                "{}@{}[{}]",
                self.function(frame.function),
                frame.position,
                self.values(&values)
            )
        });
        let objects = state.objects.iter().map(|(name, object)| {
            let kind = match object.kind {
                ObjectKind::Table(layout) => self.layout(layout),
                ObjectKind::Closure(function, _) => self.function(function),
                ObjectKind::Cell => "cell".into(),
            };
            format!("where {} = {kind}({})", self.value(*name), self.values(&object.parts))
        });
        frames.chain(objects).collect::<Vec<_>>().join(" ")
    }

    fn list(&mut self, instructions: &[Instruction], depth: usize) {
        for instruction in instructions {
            let mut parts = vec![self.op(instruction.op), self.values(&instruction.operands)];
            if !instruction.results.is_empty() {
                parts.insert(0, self.definitions(&instruction.results) + " =");
            }
            parts.extend(instruction.state.as_ref().map(|state| self.state(state)));
            if instruction.assumption != Assumption::None {
                parts.push(lower_case(&format!("assuming {:?}", instruction.assumption)));
            }
            parts.retain(|part| !part.is_empty());
            _ = writeln!(self.text, "{}{}", "  ".repeat(depth), parts.join(" "));
            self.list(&instruction.body, depth + 1);
        }
    }
}
