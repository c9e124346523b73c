//! What is decided for each function before any is built: how much of it is compiled, and how it is
//! called.

use std::ops::Range;

use mua_analysis::Dialect;
use mua_analysis::Intrinsic;
use mua_analysis::flow::{Facts, Kinds, Values};
use mua_analysis::ir::{Chunk, FunctionId, SiteId};
use mua_analysis::program::Program;
use mua_analysis::reach::Captures;

use crate::baseline::{Code, Instruction, Liveness, Operand, Operation, Register, Rest};
use crate::calls::CallGraph;
use crate::ir::{Entry, Lowering};
use crate::options::Options;

/// rustc's time grows faster than a function does, so larger ones have only their loops compiled.
pub const LARGEST_COMPILED: usize = 2500;
/// A frame state may need every register, so functions with more stay baseline code.
const MOST_REGISTERS: u32 = 400;
/// A loop that goes round no more often than this in all is left to baseline code.
const FEW_TURNS: f64 = 200.0;
/// The largest top level without a loop that is compiled. A host may run such a chunk often.
const LARGEST_SCRIPT: usize = 60;

/// The library functions that give just one result, besides those of `math` and `bit`.
const GIVE_ONE: [&str; 22] = [
    "getmetatable",
    "rawequal",
    "rawget",
    "rawset",
    "require",
    "setmetatable",
    "tonumber",
    "tostring",
    "type",
    "os.clock",
    "string.char",
    "string.format",
    "string.len",
    "string.lower",
    "string.rep",
    "string.reverse",
    "string.sub",
    "string.upper",
    "table.concat",
    "coroutine.create",
    "coroutine.status",
    "coroutine.wrap",
];

/// How much of a function becomes Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Whole,
    /// It seldom runs, so only its loops are worth rustc's time.
    RunsOnce,
    /// None of it: nothing calls it.
    Unused,
    /// Its loops, as far as they are small enough.
    TooLarge,
    /// None of it: it only raises an error, or has too many locals.
    Baseline,
    /// None of it: a profile shows that it does next to no work.
    Idle,
}

/// How many results a function is predicted to give.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Count {
    /// It has not been seen to return.
    Never,
    Exactly(u32),
    Varies,
}

impl Count {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Never, either) | (either, Self::Never) => either,
            _ if self == other => self,
            _ => Self::Varies,
        }
    }
}

pub struct Outline {
    pub tier: Tier,
    pub liveness: Option<Liveness>,
    /// For each instruction, whether it can only lead to a call of `error`.
    pub is_cold: Vec<bool>,
    /// How often each instruction may run in one call.
    pub turns: Vec<f64>,
    /// How often it may be called.
    runs: f64,
    /// How many instructions do work, cold ones aside.
    pub size: usize,
    /// How many of those are slow anyway: calls that stay calls, and concatenations.
    pub slow: usize,
    pub has_loop: bool,
    /// Whether it uses a global, or hands its environment on to a closure.
    pub uses_environment: bool,
    /// For each parameter, whether the Rust function takes it as a double.
    pub takes_number: Vec<bool>,
    /// Whether nothing but code that runs once is seen to call it.
    pub is_seldom_called: bool,
    results: Count,
}

pub struct Plan<'p> {
    pub program: &'p Program,
    pub chunk: &'p Chunk,
    pub facts: &'p Facts,
    pub options: &'p Options,
    pub code: &'p [Code],
    pub calls: CallGraph,
    pub captures: Captures,
    /// Whether the program can see when an object is freed.
    pub watches_collection: bool,
    pub outlines: Vec<Outline>,
}

/// How many of `code`'s instructions in `range` do work.
pub fn size_of(code: &Code, is_cold: &[bool], range: Range<usize>) -> usize {
    let is_work = |position: &usize| {
        let operation = &code.instructions[*position].operation;
        !is_cold[*position]
            && !matches!(
                operation,
                Operation::Block { .. } | Operation::Jump { .. } | Operation::Move
            )
    };
    range.filter(is_work).count()
}

/// Whether an instruction in `range` asks if `register` is nil, or hands it on unseen.
pub fn is_tested(code: &Code, register: Register, range: Range<usize>) -> bool {
    let instructions = &code.instructions[range];
    instructions.iter().enumerate().any(|(position, instruction)| {
        let is_test = match instruction.operation {
            Operation::Branch { .. } | Operation::Not => true,
            Operation::Compare(_) => {
                instruction.operands.contains(&Operand::Constant(crate::Constant::Nil))
            }
            Operation::Move => instructions
                .get(position + 1)
                .is_some_and(|next| matches!(next.operation, Operation::Branch { .. })),
            _ => false,
        };
        is_test && instruction.operands.contains(&Operand::Register(register))
    })
}

impl<'p> Plan<'p> {
    pub fn new(
        program: &'p Program,
        facts: &'p Facts,
        code: &'p [Code],
        options: &'p Options,
    ) -> Self {
        let watches_collection = crate::baseline::watches_collection(&program.chunk);
        let calls = CallGraph::new(program, facts, code, !options.is_standalone);
        let mut plan = Self {
            program,
            chunk: &program.chunk,
            facts,
            options,
            code,
            calls,
            captures: Captures::of(&program.chunk),
            watches_collection,
            outlines: Vec::new(),
        };
        plan.outlines =
            (0..code.len() as u32).map(|function| plan.outline_of(FunctionId(function))).collect();
        plan.count_results();
        if !options.compiles_everything {
            plan.find_seldom_called(program);
        }
        plan
    }

    pub fn outline(&self, function: FunctionId) -> &Outline {
        &self.outlines[function.index()]
    }

    /// Whether a guard may rely on `values` being all that there is.
    pub fn is_complete(values: &Values) -> bool {
        !values.is_unknown() && !values.is_empty()
    }

    fn outline_of(&self, function: FunctionId) -> Outline {
        let code = &self.code[function.index()];
        let length = code.instructions.len();
        let (mut is_cold, mut turns, mut has_loop) =
            (vec![false; length], vec![1.0; length], false);
        for (position, instruction) in code.instructions.iter().enumerate().rev() {
            let successors = instruction.successors(position);
            is_cold[position] = match instruction.operation {
                Operation::Call { .. } if self.is_error(instruction.site) => true,
                Operation::Return(_) => false,
                _ => successors.into_iter().flatten().all(|next| is_cold[next]),
            };
            if let Operation::Loop { end, .. } = instruction.operation {
                let count = constant_turns(code, position)
                    .filter(|count| count.is_finite())
                    .unwrap_or(f64::INFINITY);
                turns[position..end as usize].iter_mut().for_each(|turns| *turns *= count);
                has_loop = true;
            }
        }
        let size = size_of(code, &is_cold, 0..length);
        let tier = match size {
            _ if code.registers > MOST_REGISTERS || is_cold[0] => Tier::Baseline,
            ..=LARGEST_COMPILED => Tier::Whole,
            _ => Tier::TooLarge,
        };
        let parameters = (0..).zip(&self.chunk.function(function).parameters);
        let takes_number = parameters.map(|(offset, &local)| {
            let values = self.facts.local(local);
            self.options.runs(crate::Pass::Specialise)
                && values.likely().is_only(Kinds::NUMBER)
                && (values.kinds() == values.likely()
                    || !is_tested(code, Register::FIRST.plus(offset), 0..length))
                && !values.is_unknown()
        });
        let is_slow = |&position: &usize| match &code.instructions[position] {
            _ if is_cold[position] => false,
            Instruction { operation: Operation::Call { .. }, site, .. } => {
                let callee = self.facts.operand(*site, 0);
                let is_fast = |path: &&str| {
                    Intrinsic::at(path)
                        .and_then(|function| Lowering::of(function, self.chunk.dialect).next())
                        .is_some_and(Lowering::is_fast)
                };
                !Self::is_complete(callee) || !callee.builtins().iter().all(is_fast)
            }
            instruction => matches!(instruction.operation, Operation::Concat),
        };
        Outline {
            slow: (0..length).filter(is_slow).count(),
            tier,
            liveness: (code.registers <= MOST_REGISTERS).then(|| Liveness::of(code)),
            has_loop,
            runs: f64::INFINITY,
            uses_environment: code.instructions.iter().any(|instruction| {
                matches!(
                    instruction.operation,
                    Operation::GetGlobal | Operation::SetGlobal | Operation::Closure(_)
                )
            }),
            takes_number: takes_number.collect(),
            is_seldom_called: false,
            results: Count::Never,
            is_cold,
            turns,
            size,
        }
    }

    fn is_error(&self, call: SiteId) -> bool {
        let callee = self.facts.operand(call, 0);
        callee.builtins() == ["error"]
            && callee.functions().is_empty()
            && self.chunk.dialect == Dialect::Lua
    }

    /// How many results the call at `site` is predicted to give, if that is always the same.
    pub fn results_of_call(&self, site: SiteId) -> Option<u32> {
        match self.count_of_call(site) {
            Count::Exactly(count) => Some(count),
            Count::Never | Count::Varies => None,
        }
    }

    /// The same, for any call of `function`.
    pub fn results_of(&self, function: FunctionId) -> Option<u32> {
        match self.outline(function).results {
            Count::Exactly(count) => Some(count),
            Count::Never | Count::Varies => None,
        }
    }

    fn count_of_call(&self, site: SiteId) -> Count {
        let callee = self.facts.operand(site, 0);
        if !Self::is_complete(callee) || callee.kinds().intersects(Kinds::TABLE | Kinds::USERDATA) {
            return Count::Varies;
        }
        let builtins = callee.builtins().iter().map(|&path| match path {
            "error" => Count::Never,
            "math.modf" | "math.frexp" | "math.randomseed" => Count::Varies,
            _ if path.starts_with("math.")
                || path.starts_with("bit.")
                || GIVE_ONE.contains(&path) =>
            {
                Count::Exactly(1)
            }
            _ => Count::Varies,
        });
        let functions = callee.functions().iter().map(|&function| self.outline(function).results);
        builtins.chain(functions).fold(Count::Never, Count::join)
    }

    fn count_results(&mut self) {
        let returns: Vec<Vec<_>> = self.code.iter().map(reachable_returns).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (function, returns) in returns.iter().enumerate() {
                let outline = &self.outlines[function];
                let counts = returns
                    .iter()
                    .filter(|&&position| !outline.is_cold[position - usize::from(position > 0)]);
                let counts = counts.map(|&position| {
                    let instructions = &self.code[function].instructions;
                    let listed = instructions[position].operands.len() as u32;
                    match instructions[position].operation {
                        Operation::Return(Rest::Nothing) => Count::Exactly(listed),
                        Operation::Return(Rest::Results) => {
                            match self.count_of_call(instructions[position - 1].site) {
                                Count::Exactly(more) => Count::Exactly(listed + more),
                                other => other,
                            }
                        }
                        _ => Count::Varies,
                    }
                });
                let results = counts.fold(outline.results, Count::join);
                has_changed |=
                    std::mem::replace(&mut self.outlines[function].results, results) != results;
            }
        }
    }

    /// Finds the functions that seldom run: top levels, and what only they call outside long loops.
    fn find_seldom_called(&mut self, program: &Program) {
        let runs =
            self.calls.runs(program, |function, position| self.outlines[function].turns[position]);
        for ((outline, runs), function) in
            self.outlines.iter_mut().zip(runs).zip(&self.chunk.functions)
        {
            let is_small_script = outline.size <= LARGEST_SCRIPT && self.code.len() == 1;
            outline.is_seldom_called = runs.is_finite();
            outline.runs = runs;
            outline.tier = match outline.tier {
                Tier::Whole if runs == 0.0 => Tier::Unused,
                Tier::Whole if function.first_line == 0 && is_small_script && !outline.has_loop => {
                    Tier::Whole
                }
                Tier::Whole if runs.is_finite() => Tier::RunsOnce,
                tier => tier,
            };
        }
    }

    /// The ways in which `function` is compiled.
    pub fn entries(&self, function: FunctionId) -> Vec<Entry> {
        let mut entries = Vec::new();
        match self.outline(function).tier {
            Tier::Whole => entries.push(Entry::Call),
            Tier::RunsOnce | Tier::TooLarge => {
                let length = self.code[function.index()].instructions.len();
                self.choose_loops(function, 0..length, self.outline(function).runs, &mut entries);
            }
            Tier::Baseline | Tier::Unused | Tier::Idle => {}
        }
        entries
    }

    /// Adds the outermost loops in `range`, which runs `runs` times, that are worth compiling.
    fn choose_loops(
        &self,
        function: FunctionId,
        mut range: Range<usize>,
        runs: f64,
        entries: &mut Vec<Entry>,
    ) {
        let (code, outline) = (&self.code[function.index()], self.outline(function));
        while let Some(head) = range.next() {
            let Operation::Loop { end, .. } = code.instructions[head].operation else { continue };
            let turns = match outline.tier {
                Tier::RunsOnce => runs * constant_turns(code, head).unwrap_or(f64::INFINITY),
                _ => f64::INFINITY,
            };
            range.start = end as usize;
            if turns <= FEW_TURNS
                || size_of(code, &outline.is_cold, head..range.start) > LARGEST_COMPILED
            {
                self.choose_loops(function, head + 1..range.start, turns, entries);
            } else if !outline.is_cold[head] {
                entries.push(Entry::Loop(head as u32));
            }
        }
    }
}

/// About how often the loop at `head` goes round, if it counts between constants.
fn constant_turns(code: &Code, head: usize) -> Option<f64> {
    let number = |operand| match operand {
        Operand::Constant(crate::Constant::Number(bits)) => Some(f64::from_bits(bits)),
        _ => None,
    };
    let [Operand::Register(counter), limit, step] = code.instructions[head].operands[..] else {
        return None;
    };
    // Lua's rounding of the start, which has the loop's own site, lies in between.
    let is_rounding = |instruction: &&Instruction| {
        matches!(instruction.operation, Operation::Arithmetic(_))
            && instruction.site == code.instructions[head].site
    };
    let start =
        code.instructions[..head].iter().rev().find(|instruction| !is_rounding(instruction))?;
    (matches!(start.operation, Operation::Move) && start.to == counter).then_some(())?;
    Some(((number(limit)? - number(start.operands[0])?) / number(step)?).abs() + 1.0)
}

fn reachable_returns(code: &Code) -> Vec<usize> {
    let mut is_reached = vec![false; code.instructions.len()];
    is_reached[0] = true;
    let mut returns = Vec::new();
    for (position, instruction) in code.instructions.iter().enumerate() {
        if is_reached[position] {
            instruction
                .successors(position)
                .into_iter()
                .flatten()
                .for_each(|next| is_reached[next] = true);
            returns
                .extend(matches!(instruction.operation, Operation::Return(_)).then_some(position));
        }
    }
    returns
}
