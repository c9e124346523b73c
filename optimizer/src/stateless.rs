//! A second form of a typed function, for the calls that need no state. Entering one costs more than
//! a small function does.
//!
//! The function's state is its own, so if it is [self-contained](is_self_contained), the library is as
//! it was at the start. Reads of the library and their guards can then go. What is left has no effect
//! outside the call, so a side exit needs no frame state: the call starts again in the state.

use std::collections::{HashMap, HashSet};

use mua_analysis::flow::Kinds;
use mua_analysis::ir::{Chunk, FunctionId};
use mua_analysis::program::{Declared, Program};
use mua_analysis::reach::is_self_contained;
use mua_analysis::{Dialect, Intrinsic};

use crate::ir::types::EXACT;
use crate::ir::{Check, Entry, Form, Graph, Instruction, Label, Lookup, Op, Type, ValueId};
use crate::plan::Plan;
use crate::{Constant, Name, Optimized, Options, Pass, Symbols};

/// The functions of `math` that are no intrinsics, and are the methods of `f64` with the same names.
/// Each has its number of arguments, and says whether mini-lua has it.
const METHODS: [(&str, usize, bool); 9] = [
    ("acos", 1, true),
    ("asin", 1, true),
    ("atan", 1, true),
    ("atan2", 2, true),
    ("cosh", 1, false),
    ("log10", 1, true),
    ("sinh", 1, false),
    ("tan", 1, true),
    ("tanh", 1, false),
];

/// A function that has no checkpoint, and names no closure. Its tables are lists with integer keys,
/// which no other value holds, and which no loop carries. The captures follow its own parameters.
pub struct Stateless {
    /// The program, with that function as its only graph.
    pub optimized: Optimized,
    /// How many operands each `Return` has.
    pub results: usize,
    /// The method of `f64` that each call is, by its result. The operands are the arguments.
    pub methods: HashMap<ValueId, &'static str>,
}

impl Plan<'_> {
    /// The type of the parameter at `position`, if the signature has it and is trusted.
    pub(crate) fn proven_parameter(&self, function: FunctionId, position: usize) -> Option<Type> {
        let declared = self.program.declared(function, position);
        (self.options.trusts_signature && is_known(&declared)).then(|| type_of(declared))
    }
}

fn is_known(declared: &Declared) -> bool {
    !declared.kinds.intersects(Kinds::UNKNOWN)
}

/// What an argument is, once it has been converted with no state.
fn type_of(declared: Declared) -> Type {
    let (least, greatest) = declared.range.unwrap_or((-EXACT, EXACT));
    let parts = [
        (Kinds::NIL, Type::NIL),
        (Kinds::BOOLEAN, Type::BOOLEAN),
        (Kinds::INTEGER, Type::integer(least, greatest)),
        (Kinds::FRACTION, Type::NUMBER),
        (Kinds::STRING, Type::STRING),
    ];
    let parts = parts.into_iter().filter(|&(kinds, _)| declared.kinds.intersects(kinds));
    parts.fold(Type::NEVER, |all, (_, part)| all.join(part))
}

/// The function that has the program's signature, cut to so many `results`, if it can do with no state.
pub fn stateless(program: &Program, results: usize) -> Option<Stateless> {
    let signature = program.signature.as_ref()?;
    (signature.parameters.iter().all(is_known) && is_self_contained(&program.chunk))
        .then_some(())?;
    let options = Options {
        // rustc hoists what it can, and with no risk of a needless exit.
        disabled: [Pass::Layouts, Pass::Hoist].into(),
        stop_after: Some(Pass::DeadCode),
        trusts_signature: true,
        ..Options::default()
    };
    let mut optimized = crate::optimize(program, &options);
    let is_it = |graph: &Graph| (graph.function, graph.entry) == (signature.function, Entry::Call);
    let mut graph = std::mem::take(&mut optimized.graphs).into_iter().find(is_it)?;
    let (body, absent) = (std::mem::take(&mut graph.body), [graph.parameters[0]].into());
    let captures = &program.chunk.function(Chunk::MAIN).upvalues;
    let captures = Vec::from_iter(captures.iter().map(|local| (local, graph.add_value(Type::ANY))));
    graph.parameters.extend(captures.iter().map(|capture| capture.1));
    let upvalues = program.chunk.function(signature.function).upvalues.iter();
    let upvalues = upvalues.map(|local| Some(captures.iter().find(|it| it.0 == local)?.1));
    let (library, replacements, fields, blocks, methods) = Default::default();
    let mut rewriter = Rewriter {
        graph: &mut graph,
        symbols: &optimized.symbols,
        dialect: program.chunk.dialect,
        results,
        upvalues: upvalues.collect::<Option<_>>()?,
        absent,
        library,
        replacements,
        fields,
        blocks,
        methods,
    };
    let body = rewriter.list(body)?;
    let methods = rewriter.methods;
    graph.body = body;
    optimized.graphs.push(graph);
    Some(Stateless { optimized, results, methods })
}

/// Each method gives `None` for code that needs a state.
struct Rewriter<'r> {
    graph: &'r mut Graph,
    symbols: &'r Symbols,
    dialect: Dialect,
    results: usize,
    /// The parameter that stands for each upvalue of the function.
    upvalues: Vec<ValueId>,
    /// The values that only a state has.
    absent: HashSet<ValueId>,
    /// The paths of those that are the library's.
    library: HashMap<ValueId, String>,
    /// What takes the place of a removed instruction's result.
    replacements: HashMap<ValueId, ValueId>,
    /// The named fields of each table, which never change.
    fields: HashMap<ValueId, Vec<(Name, ValueId)>>,
    /// The results of each block.
    blocks: HashMap<Label, Vec<ValueId>>,
    methods: HashMap<ValueId, &'static str>,
}

impl Rewriter<'_> {
    fn list(&mut self, instructions: Vec<Instruction>) -> Option<Vec<Instruction>> {
        let mut list = Vec::new();
        for mut instruction in instructions {
            for operand in &mut instruction.operands {
                *operand = self.replacements.get(operand).copied().unwrap_or(*operand);
            }
            if !self.remove(&instruction) {
                self.rewrite(instruction, &mut list)?;
            }
        }
        Some(list)
    }

    /// Tells whether `instruction` is left out, because it only serves the state or reads the library.
    fn remove(&mut self, instruction: &Instruction) -> bool {
        let text = |name| String::from_utf8_lossy(self.symbols.bytes(name));
        let first = instruction.operands.first().and_then(|first| self.library.get(first));
        let path = match (instruction.op, first) {
            (Op::Checkpoint | Op::CheckStack | Op::NumbersArePlain | Op::SafePoint, _) => {
                return true;
            }
            (Op::WantsSafePoint, _) => return self.replace(instruction, Constant::Boolean(false)),
            (Op::Upvalue(position), _) if instruction.operands[0] == self.graph.parameters[0] => {
                self.replacements.insert(instruction.results[0], self.upvalues[position as usize]);
                return true;
            }
            (Op::NewClosure { .. }, _) => {
                self.absent.extend(&instruction.results);
                return true;
            }
            (Op::GetGlobal(name, _), _) => text(name).into_owned(),
            (Op::GetField(name, Lookup::String), None) => format!("string.{}", text(name)),
            (Op::GetField(name, Lookup::Library), Some(table)) => format!("{table}.{}", text(name)),
            (Op::Guard(Check::Type(Type::TABLE)), Some(path)) if self.is_module(path) => {
                path.clone()
            }
            (Op::Guard(Check::Intrinsic(function)), Some(path)) if function.path() == path => {
                path.clone()
            }
            _ => return false,
        };
        match (&*path, self.dialect) {
            ("math.pi", _) => self.replace(instruction, Constant::number(std::f64::consts::PI)),
            ("math.huge", Dialect::Lua) => {
                self.replace(instruction, Constant::number(f64::INFINITY))
            }
            _ => {
                self.absent.insert(instruction.results[0]);
                self.library.insert(instruction.results[0], path);
                true
            }
        }
    }

    /// Whether the library has a table at `path`.
    fn is_module(&self, path: &str) -> bool {
        matches!((path, self.dialect), ("math" | "string" | "table", _) | ("bit", Dialect::Lua))
    }

    fn replace(&mut self, instruction: &Instruction, constant: Constant) -> bool {
        self.replacements.insert(instruction.results[0], self.graph.constant(constant));
        true
    }

    /// Whether `value` is a number, a string, a boolean or nil.
    fn is_scalar(&self, value: ValueId) -> bool {
        let proven = self.graph.type_of(value);
        proven.is(Type::ANY)
            && proven.may_be(Type::NIL.join(Type::BOOLEAN).join(Type::NUMBER).join(Type::STRING))
            && !self.absent.contains(&value)
    }

    fn is_list(&self, value: ValueId) -> bool {
        self.graph.type_of(value) == Type::TABLE && !self.absent.contains(&value)
    }

    /// Adds what `instruction` becomes to `list`. Whatever it reads must be a scalar, but for a list that
    /// it works on, so no value of a wider type can be anything else.
    fn rewrite(&mut self, mut instruction: Instruction, list: &mut Vec<Instruction>) -> Option<()> {
        let takes_list = match instruction.op {
            Op::Block(label) => {
                self.blocks.insert(label, instruction.results.clone());
                false
            }
            Op::Break(label) => {
                let mut passed = instruction.operands.iter().zip(&self.blocks[&label]);
                let fits = passed.all(|(&value, &result)| match self.is_list(result) {
                    true => self.is_list(value) && !self.fields.contains_key(&value),
                    false => self.is_scalar(value),
                });
                return fits.then(|| list.push(instruction));
            }
            Op::Return => {
                let listed = instruction.operands.iter().take(self.results);
                listed.copied().all(|value| self.is_scalar(value)).then_some(())?;
                instruction.operands.resize(self.results, self.graph.nil());
                false
            }
            Op::NewTable(layout) => {
                let names = self.symbols.names(layout);
                instruction.operands.iter().all(|&value| self.is_scalar(value)).then_some(())?;
                let values = instruction.operands.drain(..=names.len()).skip(1);
                let fields = Vec::from_iter(names.iter().copied().zip(values));
                self.fields
                    .extend((!fields.is_empty()).then_some((instruction.results[0], fields)));
                false
            }
            Op::GetField(name, _) => {
                let fields = self.fields.get(&instruction.operands[0])?;
                let value = fields.iter().find(|field| field.0 == name).map(|field| field.1);
                let value = value.unwrap_or_else(|| self.graph.nil());
                self.replacements.insert(instruction.results[0], value);
                return Some(());
            }
            Op::GetIndex | Op::RawIndex if self.is_named(&instruction) => {
                return self.choose_field(&instruction, list);
            }
            Op::GetIndex | Op::RawIndex | Op::SetIndex | Op::SetPlainElement => {
                self.index_by_integer(&mut instruction, list)?;
                true
            }
            Op::Call(..) => {
                self.call_method(&mut instruction, list)?;
                false
            }
            Op::TableLength => true,
            Op::Intrinsic(intrinsic) => match (intrinsic.function, intrinsic.form) {
                (_, Form::Library(_)) => return None,
                (_, Form::Function(_)) => false,
                (Intrinsic::Byte | Intrinsic::Len | Intrinsic::Sub | Intrinsic::Type, _) => false,
                (Intrinsic::Insert, _) if intrinsic.inputs.len() == 2 => true,
                _ => return None,
            },
            Op::Guard(check) | Op::Is(check) => match check {
                Check::Type(
                    Type::NIL | Type::PRESENT | Type::BOOLEAN | Type::NUMBER | Type::STRING,
                )
                | Check::Integer(_)
                | Check::Truthy
                | Check::Count(1)
                | Check::NotNan => false,
                _ => return None,
            },
            Op::Loop(_) | Op::If(_) | Op::Continue(_) | Op::Exit => false,
            Op::Arithmetic(_) | Op::FloorDivide | Op::ToKey(_) | Op::KeyProduct => false,
            Op::Compare(_) | Op::TryCompare(_) | Op::Same | Op::Not | Op::Length => false,
            Op::Limit(_) | Op::InRange | Op::Advance => false,
            _ => return None,
        };
        let (lists, scalars) = instruction.operands.split_at(takes_list.into());
        lists.iter().all(|&value| self.is_list(value)).then_some(())?;
        scalars.iter().all(|&value| self.is_scalar(value)).then_some(())?;
        instruction.body = self.list(instruction.body)?;
        list.push(instruction);
        Some(())
    }

    /// Adds `op` of `operand`, at the place of `user`, and gives its result.
    fn before(
        &mut self,
        user: &Instruction,
        op: Op,
        operand: ValueId,
        list: &mut Vec<Instruction>,
    ) -> Option<ValueId> {
        self.is_scalar(operand).then_some(())?;
        let mut instruction = user.beside(op, vec![operand]);
        let result = self.graph.add_result(&mut instruction, Type::ANY);
        list.push(instruction);
        Some(result)
    }

    fn index_by_integer(
        &mut self,
        access: &mut Instruction,
        list: &mut Vec<Instruction>,
    ) -> Option<()> {
        let key = access.operands[1];
        if self.graph.type_of(key).range().is_none() {
            (!self.graph.is_likely_name(key)).then_some(())?;
            let number = self.before(access, Op::Guard(Check::Type(Type::NUMBER)), key, list)?;
            access.operands[1] = self.before(access, Op::ToKey(64), number, list)?;
        }
        Some(())
    }

    fn is_named(&self, read: &Instruction) -> bool {
        self.fields.contains_key(&read.operands[0]) && self.graph.is_likely_name(read.operands[1])
    }

    /// Makes a read with a computed name into a comparison with each name in turn.
    fn choose_field(&mut self, read: &Instruction, list: &mut Vec<Instruction>) -> Option<()> {
        let key =
            self.before(read, Op::Guard(Check::Type(Type::STRING)), read.operands[1], list)?;
        let (label, mut body) = (self.graph.add_label(), Vec::new());
        for (name, value) in self.fields[&read.operands[0]].clone() {
            let name = self.graph.any_constant(Constant::String(name), self.symbols);
            let mut test = read.beside(Op::Same, vec![key, name]);
            let is_it = self.graph.add_result(&mut test, Type::BOOLEAN);
            let found = vec![read.beside(Op::Break(label), vec![value])];
            body.extend([
                test,
                Instruction { body: found, ..read.beside(Op::If(true), vec![is_it]) },
            ]);
        }
        body.push(read.beside(Op::Break(label), vec![self.graph.nil()]));
        let results = read.results.clone();
        list.push(Instruction { results, body, ..read.beside(Op::Block(label), Vec::new()) });
        Some(())
    }

    fn call_method(&mut self, call: &mut Instruction, list: &mut Vec<Instruction>) -> Option<()> {
        let wanted = self.library.get(&call.operands.remove(0))?.strip_prefix("math.")?;
        let (method, ..) = METHODS.into_iter().find(|&(name, count, is_in_mini)| {
            (name, count) == (wanted, call.operands.len())
                && (is_in_mini || self.dialect == Dialect::Lua)
        })?;
        for position in 0..call.operands.len() {
            let guard = Op::Guard(Check::Type(Type::NUMBER));
            call.operands[position] = self.before(call, guard, call.operands[position], list)?;
        }
        let &[result] = &call.results[..] else { return None };
        self.graph.values[result.index()].proven = Type::NUMBER;
        self.methods.insert(result, method);
        Some(())
    }
}
