//! Gives each access to a field at a predicted position a check of its table's layout. A table never
//! loses a field's place, so later passes let one check serve every field, across calls too.

use crate::ir::{Graph, Instruction, Lookup, Op, Type};

pub fn run(graph: &mut Graph) {
    let body = std::mem::take(&mut graph.body);
    graph.body = list(graph, body);
}

fn list(graph: &mut Graph, instructions: Vec<Instruction>) -> Vec<Instruction> {
    let mut checked = Vec::with_capacity(instructions.len());
    for mut instruction in instructions {
        if let Op::GetField(_, Lookup::Record(layout, _))
        | Op::SetField(_, Lookup::Record(layout, _)) = instruction.op
        {
            let mut check =
                instruction.beside(Op::CheckLayout(layout), vec![instruction.operands[0]]);
            instruction.operands.push(graph.add_result(&mut check, Type::RECORD));
            checked.push(check);
        } else if !instruction.body.is_empty() {
            instruction.body = list(graph, instruction.body);
        }
        checked.push(instruction);
    }
    checked
}
