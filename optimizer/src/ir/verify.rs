//! Checks the rules of the SSA form. Tests run this after each pass.

use super::{Graph, Instruction, Label, Op, Type, ValueId};

struct Verifier<'g> {
    graph: &'g Graph,
    is_visible: Vec<bool>,
    /// Each open label, how many values a jump gives it, and whether one came after an effect or
    /// after a checkpoint inside it.
    labels: Vec<(Op, usize, bool)>,
}

/// The checkpoint that instructions may exit to.
#[derive(Clone, Copy, PartialEq)]
enum Checkpoint {
    Void,
    /// It lies inside this many labels.
    Valid(usize),
}

/// Says what is wrong with `graph`, if anything is.
pub fn verify(graph: &mut Graph) -> Result<(), String> {
    let mut body = std::mem::take(&mut graph.body);
    let is_visible = graph.values.iter().map(|value| value.constant.is_some()).collect();
    let mut verifier = Verifier { graph, is_visible, labels: Vec::new() };
    graph.parameters.iter().for_each(|parameter| verifier.is_visible[parameter.index()] = true);
    let outcome = verifier.list(&mut body, Checkpoint::Void);
    graph.body = body;
    outcome
}

impl Verifier<'_> {
    fn list(
        &mut self,
        instructions: &mut [Instruction],
        mut checkpoint: Checkpoint,
    ) -> Result<(), String> {
        let last = instructions.len().checked_sub(1).ok_or("a list is empty")?;
        for (position, instruction) in instructions.iter_mut().enumerate() {
            let op = instruction.op;
            let fail = |problem: &str| Err(format!("{op:?} {problem}"));
            if op.is_terminator() != (position == last) {
                return fail("breaks the rule that just the last of a list is a terminator");
            }
            let mut hidden = None;
            instruction.for_each_use(&mut |value| {
                hidden = hidden.or(Some(*value).filter(|value| !self.is_visible[value.index()]))
            });
            if let Some(ValueId(value)) = hidden {
                return fail(&format!("uses %{value} outside its scope"));
            }
            if instruction.may_exit() && checkpoint == Checkpoint::Void {
                return fail("may exit, but has no checkpoint");
            }
            if !self.has_operand_types(instruction) {
                return fail("has an operand of the wrong type");
            }
            checkpoint = self.step(instruction, checkpoint)?;
            instruction.results.iter().for_each(|result| self.is_visible[result.index()] = true);
        }
        let results = instructions.iter().flat_map(|instruction| &instruction.results);
        results.for_each(|result| self.is_visible[result.index()] = false);
        Ok(())
    }

    fn has_operand_types(&self, instruction: &Instruction) -> bool {
        let mut types = instruction.operands.iter().map(|&operand| self.graph.type_of(operand));
        let first = match instruction.op {
            Op::Arithmetic(_) | Op::InRange | Op::Advance | Op::FloorDivide | Op::KeyProduct => {
                return types.all(|operand| operand.is(Type::NUMBER));
            }
            Op::GetIndex | Op::RawIndex | Op::SetIndex | Op::SetPlainElement | Op::SetField(..) => {
                Type::TABLE
            }
            Op::CheckLayout(_) | Op::Metatable | Op::Inherited(_) | Op::NextEntry => Type::TABLE,
            Op::GetCell(_) | Op::SetCell(_) => Type::CELL,
            _ => return true,
        };
        types.next().is_some_and(|operand| operand.is(first))
    }

    /// Checks the body or the jump of `instruction`, and gives the checkpoint after it.
    fn step(
        &mut self,
        instruction: &mut Instruction,
        checkpoint: Checkpoint,
    ) -> Result<Checkpoint, String> {
        let count = instruction.results.len();
        match instruction.op {
            Op::Checkpoint => return Ok(Checkpoint::Valid(self.labels.len())),
            Op::If(_) => self
                .within(Op::Break(Label(u32::MAX)), 0, &mut instruction.body, checkpoint)
                .map(drop)?,
            Op::Block(label) => {
                let is_void =
                    self.within(Op::Break(label), count, &mut instruction.body, checkpoint)?;
                return Ok(if is_void { Checkpoint::Void } else { checkpoint });
            }
            Op::Loop(label) => {
                instruction
                    .results
                    .iter()
                    .for_each(|result| self.is_visible[result.index()] = true);
                self.within(Op::Continue(label), count, &mut instruction.body, Checkpoint::Void)?;
            }
            jump @ (Op::Break(_) | Op::Continue(_)) => {
                let depth = self
                    .labels
                    .iter()
                    .rposition(|&(op, count, _)| op == jump && count == instruction.operands.len());
                let depth = depth.ok_or(format!("{jump:?} fits no open label"))?;
                self.labels[depth].2 |=
                    !matches!(checkpoint, Checkpoint::Valid(inside) if inside <= depth);
            }
            op if op.has_effect() => return Ok(Checkpoint::Void),
            _ => {}
        }
        Ok(checkpoint)
    }

    fn within(
        &mut self,
        jump: Op,
        count: usize,
        body: &mut [Instruction],
        checkpoint: Checkpoint,
    ) -> Result<bool, String> {
        self.labels.push((jump, count, false));
        self.list(body, checkpoint)?;
        Ok(self.labels.pop().is_some_and(|(.., is_void)| is_void))
    }
}
