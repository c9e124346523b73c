//! Blocks, branches and returns, and the merging of registers where paths meet.

use super::Builder;
use crate::baseline::{Operation, Register, Rest, Wanted};
use crate::ir::{Instruction, Label, Op, Results, Type, ValueId, Varargs, edit_jumps, walk};

/// One path to the end of a block.
pub struct Edge {
    registers: Vec<ValueId>,
    results: Option<Results>,
    checkpoint: Option<u32>,
}

/// A place in baseline code that jumps go to.
pub struct Target {
    /// How many frames there are at it.
    pub depth: usize,
    pub position: u32,
    pub label: Label,
    pub kind: TargetKind,
}

pub enum TargetKind {
    /// The end of a block. If calls end there, `results` is how many each gives the next instruction.
    End { edges: Vec<Edge>, results: Option<u32> },
    /// The head of a loop, with the registers that it carries and their values, and its
    /// limit if it counts in integers.
    Head { carried: Vec<(Register, ValueId)>, limit: Option<ValueId> },
}

impl Builder<'_, '_> {
    pub(super) fn block(&mut self, start: u32, end: u32) -> Option<()> {
        self.merging(end, None, |this| this.run(start, end))
    }

    /// Runs `work`, in which paths go on at `position` by jumping there or by falling through.
    pub(super) fn merging(
        &mut self,
        position: u32,
        results: Option<u32>,
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let (label, start, frames) = (self.graph.add_label(), self.list.len(), self.frames.clone());
        let kind = TargetKind::End { edges: Vec::new(), results };
        self.targets.push(Target { depth: frames.len(), position, label, kind });
        let falls_through = work(self).is_some();
        let is_jumped_to = matches!(&self.targets.last()?.kind, TargetKind::End { edges, .. } if !edges.is_empty());
        if falls_through && is_jumped_to {
            self.arrive(self.targets.len() - 1);
        }
        let Some(Target { kind: TargetKind::End { edges, .. }, .. }) = self.targets.pop() else {
            return None;
        };
        if edges.is_empty() {
            return falls_through.then_some(());
        }
        self.frames = frames;
        self.close(label, start, position, edges);
        Some(())
    }

    /// Wraps the instructions from `start` on that can jump to `label` in a block.
    fn close(&mut self, label: Label, start: usize, position: u32, mut edges: Vec<Edge>) {
        let jumps =
            |instruction: &Instruction| instruction.any(&mut |inner| inner.op == Op::Break(label));
        let first = start + self.list[start..].iter().position(jumps).unwrap_or_default();
        let mut body = self.list.split_off(first);
        if let [Instruction { op: Op::Break(_), .. }] = body[..] {
            let Edge { registers, results, checkpoint } = edges.remove(0);
            (self.frame_mut().registers, self.frame_mut().results, self.checkpoint) =
                (registers, results, checkpoint);
            return;
        }
        // Values are numbered as they are made, so those from this one on lie inside the block.
        let (mut first_inside, mut has_checkpoint) = (ValueId(u32::MAX), false);
        walk(&mut body, &mut |instruction| {
            first_inside = instruction.results.iter().copied().fold(first_inside, ValueId::min);
            has_checkpoint |= instruction.op == Op::Checkpoint;
        });
        let mut columns: Vec<(Vec<ValueId>, ValueId)> = Vec::new();
        let mut merge = |this: &mut Self, column: Vec<ValueId>| {
            let is_outside =
                column[0] < first_inside || this.graph.value(column[0]).constant.is_some();
            if is_outside && column.iter().all(|&value| value == column[0]) {
                return column[0];
            }
            if let Some((_, merged)) = columns.iter().find(|(other, _)| *other == column) {
                return *merged;
            }
            let merged = this.merged_value(&column);
            columns.push((column, merged));
            merged
        };
        let mut registers = vec![self.graph.nil(); edges[0].registers.len()];
        for register in self.live_before(position) {
            registers[register.index()] =
                merge(self, edges.iter().map(|edge| edge.registers[register.index()]).collect());
        }
        let result = |edge: &Edge, position: usize| match &edge.results {
            Some(Results::Known(values)) => values[position],
            Some(Results::Packed(value)) => *value,
            None => unreachable!("every path gives results, or none does"),
        };
        let mut column =
            |position| merge(self, edges.iter().map(|edge| result(edge, position)).collect());
        let results = edges[0].results.as_ref().map(|results| match results {
            Results::Known(values) => Results::Known((0..values.len()).map(&mut column).collect()),
            Results::Packed(_) => Results::Packed(column(0)),
        });
        let mut edge = 0;
        edit_jumps(&mut body, Op::Break(label), &mut |jump, _| {
            jump.operands = columns.iter().map(|(column, _)| column[edge]).collect();
            edge += 1;
        });
        let is_unchanged =
            !has_checkpoint && edges.iter().all(|edge| edge.checkpoint == edges[0].checkpoint);
        self.checkpoint = edges[0].checkpoint.filter(|_| is_unchanged);
        (self.frame_mut().registers, self.frame_mut().results) = (registers, results);
        let results = columns.into_iter().map(|(_, merged)| merged).collect();
        self.list.push(Instruction {
            results,
            body,
            ..self.instruction(Op::Block(label), Vec::new())
        });
    }

    fn merged_value(&mut self, column: &[ValueId]) -> ValueId {
        let merged = self.graph.add_value(
            column.iter().fold(Type::NEVER, |all, &value| all.join(self.type_of(value))),
        );
        self.graph.values[merged.index()].local = column.iter().find_map(|&value| {
            self.graph.value(value).local.filter(|_| self.graph.value(value).constant.is_none())
        });
        let mut all = super::Prediction { is_complete: true, ..Default::default() };
        for &value in column {
            let one = self.refined(value, super::Prediction::default());
            all.kinds = all.kinds | one.kinds;
            all.is_complete &= one.is_complete
                || self
                    .type_of(value)
                    .is(Type::UNCOUNTED.join(Type::STRING).without(Type::BUILTIN));
            all.tables.extend(
                one.tables
                    .into_iter()
                    .filter(|table| !all.tables.contains(table))
                    .collect::<Vec<_>>(),
            );
            all.functions.extend(
                one.functions
                    .into_iter()
                    .filter(|id| !all.functions.contains(id))
                    .collect::<Vec<_>>(),
            );
            all.builtins.extend(
                one.builtins
                    .into_iter()
                    .filter(|path| !all.builtins.contains(path))
                    .collect::<Vec<_>>(),
            );
        }
        if all.is_complete {
            self.set_prediction(merged, all.into());
        }
        merged
    }

    /// Ends the current path with a jump to the block that is the target at `index`.
    fn arrive(&mut self, index: usize) -> Option<()> {
        self.move_to(self.targets[index].position);
        self.settle_results(index)?;
        // A later pass may allocate on the way out, so a checkpoint must hold here.
        self.ensure_checkpoint();
        let (registers, results) = (self.frame().registers.clone(), self.frame().results.clone());
        if let TargetKind::End { edges, .. } = &mut self.targets[index].kind {
            edges.push(Edge { registers, results, checkpoint: self.checkpoint });
        }
        self.emit(Op::Break(self.targets[index].label), Vec::new())
    }

    /// Gives the results for the next instruction the form that all paths to a target agree on.
    fn settle_results(&mut self, index: usize) -> Option<()> {
        let TargetKind::End { results: count, .. } = self.targets[index].kind else {
            return Some(());
        };
        match (self.frame().results.clone(), count) {
            (Some(Results::Known(values)), Some(count)) if values.len() != count as usize => {
                self.exit_here()
            }
            (Some(Results::Known(values)), None) => {
                self.ensure_checkpoint();
                let packed = self.pure(Op::Pack, values, Type::RESULTS);
                self.frame_mut().results = Some(Results::Packed(packed));
                Some(())
            }
            (Some(Results::Packed(_)), Some(count)) => self.expect_results(count),
            _ => Some(()),
        }
    }

    pub(super) fn jump<T>(&mut self, position: u32) -> Option<T> {
        let depth = self.frames.len();
        let is_backward = position <= self.frame().position;
        let index = self.targets.iter().rposition(|target| {
            (target.depth, target.position) == (depth, position)
                && matches!(target.kind, TargetKind::Head { .. }) == is_backward
        });
        match index {
            Some(index) if is_backward => self.go_round(index),
            Some(index) => self.arrive(index),
            // The jump leaves the one loop that this graph is.
            None => {
                self.move_to(position);
                self.exit_here()
            }
        }?;
        None
    }

    pub(super) fn branch(&mut self, condition: ValueId, when: bool, position: u32) -> Option<()> {
        self.when(condition, when, |this| this.jump(position))
    }

    /// Runs `work`, which must end its path, where whether `condition` holds is `when`.
    pub(super) fn when(
        &mut self,
        condition: ValueId,
        when: bool,
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        if let Some(truth) = self.type_of(condition).truth() {
            return if truth == when { work(self) } else { Some(()) };
        }
        let instruction = self.instruction(Op::If(when), vec![condition]);
        let before = (self.frames.clone(), self.checkpoint, self.site);
        let outer = std::mem::take(&mut self.list);
        work(self);
        let body = std::mem::replace(&mut self.list, outer);
        (self.frames, self.checkpoint, self.site) = before;
        self.add(Instruction { body, ..instruction })
    }

    /// Takes the values that follow a list's operands, adding those that are known one by one.
    pub(super) fn take_rest(&mut self, values: &mut Vec<ValueId>, rest: Rest) -> Open {
        let known = match rest {
            Rest::Nothing => return Open::Nothing,
            Rest::Varargs => match &self.frame().varargs {
                Varargs::Known(known) => known,
                Varargs::Given => return Open::Varargs,
            },
            Rest::Results => match self.frame().results.as_ref().expect("a call comes just before")
            {
                Results::Known(known) => known,
                Results::Packed(packed) => return Open::Packed(*packed),
            },
        };
        values.extend(known);
        Open::Nothing
    }

    /// `values` and what follows them, as the operands of an instruction that takes a list.
    pub(super) fn packed(&mut self, mut values: Vec<ValueId>, open: Open) -> Vec<ValueId> {
        match open {
            Open::Nothing => {}
            Open::Packed(packed) => values.push(packed),
            Open::Varargs => values.push(self.pure(Op::Varargs, Vec::new(), Type::RESULTS)),
        }
        values
    }

    /// Builds a `Return`.
    pub(super) fn give<T>(&mut self, mut values: Vec<ValueId>, rest: Rest) -> Option<T> {
        let open = self.take_rest(&mut values, rest);
        self.give_list(values, open)?;
        None
    }

    /// Returns from the innermost frame.
    pub(super) fn give_list(&mut self, values: Vec<ValueId>, open: Open) -> Option<()> {
        if self.frames.len() == 1 {
            let operands = self.packed(values, open);
            return self.emit(Op::Return, operands);
        }
        self.frames.pop();
        self.site = self.current().site;
        self.receive(values, open)?;
        self.jump(self.frame().position + 1)
    }

    /// What the instruction that the frame at `depth` is at wants of its callee.
    pub(super) fn wanted_by(&self, depth: usize) -> Wanted {
        let frame = &self.frames[depth];
        match self.plan.code[frame.function.index()].instructions[frame.position as usize].operation
        {
            Operation::Call { wanted, .. } => wanted,
            Operation::Next { count, .. } => Wanted::Count(count),
            Operation::SetField => Wanted::Count(0),
            _ => Wanted::Count(1),
        }
    }

    /// Exactly `count` values, from `values` and what follows them.
    pub(super) fn adjusted(
        &mut self,
        mut values: Vec<ValueId>,
        open: Open,
        count: u32,
    ) -> Vec<ValueId> {
        let missing = (count as usize).saturating_sub(values.len());
        match open {
            Open::Nothing => {}
            Open::Varargs => (0..missing as u32)
                .for_each(|at| values.push(self.pure(Op::Vararg(at), Vec::new(), Type::ANY))),
            Open::Packed(packed) => values.extend(self.values(
                Op::Spread,
                vec![packed],
                &vec![Type::ANY; missing.max(1)],
            )),
        }
        values.resize(count as usize, self.graph.nil());
        values
    }

    /// Gives the current instruction what its callee returned.
    pub(super) fn receive(&mut self, values: Vec<ValueId>, open: Open) -> Option<()> {
        self.frame_mut().results = None;
        match self.wanted_by(self.frames.len() - 1) {
            Wanted::Count(count) => {
                let written = self.current().written().map(Register);
                for (position, (register, value)) in
                    written.zip(self.adjusted(values, open, count)).enumerate()
                {
                    let value = match self.current().operation {
                        Operation::Compare(_) => self.truth(value),
                        _ => self.predict_result(value, position),
                    };
                    self.set(register, value);
                }
            }
            Wanted::Tail => return self.give_list(values, open),
            Wanted::All => {
                self.frame_mut().results = Some(match (open, values.is_empty()) {
                    (Open::Nothing, _) => Results::Known(values),
                    (Open::Packed(packed), true) => Results::Packed(packed),
                    _ => {
                        let operands = self.packed(values, open);
                        Results::Packed(self.pure(Op::Pack, operands, Type::RESULTS))
                    }
                });
            }
        }
        Some(())
    }

    /// Whether `value` passes a condition, as a boolean.
    fn truth(&mut self, value: ValueId) -> ValueId {
        if self.type_of(value).is(Type::BOOLEAN) {
            return value;
        }
        let is_false = self.pure(Op::Not, vec![value], Type::BOOLEAN);
        self.pure(Op::Not, vec![is_false], Type::BOOLEAN)
    }

    /// Guards that the call before the current instruction gave `count` results, and takes them apart.
    pub(super) fn expect_results(&mut self, count: u32) -> Option<()> {
        let Some(Results::Packed(packed)) = self.frame().results else { return Some(()) };
        self.ensure_checkpoint();
        let guarded = self.guard(packed, crate::ir::Check::Count(count))?;
        let values = match count {
            0 => Vec::new(),
            1 => vec![guarded],
            _ => self.adjusted(Vec::new(), Open::Packed(guarded), count),
        };
        self.frame_mut().results = Some(Results::Known(values));
        Some(())
    }
}

/// What follows the values of a list that are known one by one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Open {
    Nothing,
    /// The results that this stands for.
    Packed(ValueId),
    /// The values of `...` that the Rust function was given.
    Varargs,
}
