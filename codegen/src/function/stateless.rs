//! The form of a typed function that needs no state. The runtime's module `stateless` has types that
//! stand in for the state and its values, so most instructions are printed in the usual way.

use mua_optimizer::ir::{Instruction, Op, Representation, ValueId};

use super::Printer;
use super::values::Given;

/// The least capacity of every list, if the function stores into any. A store beyond it starts the call
/// again in the state.
const ROOM: usize = 16;

impl Printer<'_, '_> {
    /// Prints `fn stateless`, which takes a view for each parameter.
    pub(super) fn stateless_function(&mut self, results: usize) {
        let graph = self.graph;
        let parameters = &graph.parameters[1..];
        let typed = self.join(parameters, |this, value| this.name(value) + ": View<'a>");
        self.line("#[inline]");
        self.open(&format!(
            "pub(super) fn stateless<'a>({typed}) -> Option<[View<'a>; {results}]> {{"
        ));
        self.line("let vm = &Vm;");
        self.exit = "return None".into();
        for &parameter in parameters {
            let (name, held) = (self.name(parameter), self.representation(parameter));
            let cast = match held {
                Representation::Integer => "as_integer",
                Representation::Float => "as_number",
                Representation::Boolean => "as_boolean",
                _ => continue,
            };
            self.attempt(&[parameter], &format!("{name}.{cast}()"), Given::As(held));
        }
        self.make_room();
        self.list(&graph.body);
        self.close("}\n");
    }

    /// Declares the storage of each list here, since a list may outlive the block that makes it.
    fn make_room(&mut self) {
        let (mut lists, mut least) = (Vec::new(), 0);
        for outer in &self.graph.body {
            outer.any(&mut |instruction| {
                match instruction.op {
                    Op::NewTable(_) => {
                        lists.push((instruction.results[0], instruction.operands.len()))
                    }
                    Op::SetIndex | Op::SetPlainElement => least = ROOM,
                    Op::Intrinsic(_) if instruction.op.has_effect() => least = ROOM,
                    _ => {}
                }
                false
            });
        }
        for (ValueId(number), length) in lists {
            let room = length.max(least);
            self.line(&format!("let list{number} = List::<[_; {room}]>::with_room();"));
        }
    }

    /// Prints `instruction`, if it is written in another way where there is no state.
    pub(super) fn stateless_instruction(&mut self, instruction: &Instruction) -> Option<()> {
        let methods = &self.context.stateless?.methods;
        let (operands, results) = (&instruction.operands[..], &instruction.results[..]);
        let place = |this: &Self| (this.table(operands[0]), this.integer(operands[1]));
        match instruction.op {
            Op::NewTable(_) => {
                let list =
                    format!("list{}.fill([{}])", results[0].0, self.join(operands, Self::view));
                self.attempt(results, &list, Given::As(Representation::Table));
            }
            Op::GetIndex | Op::RawIndex => {
                let (list, key) = place(self);
                self.define(
                    results[0],
                    format!("{list}.get({key})"),
                    Given::As(Representation::View),
                );
            }
            Op::SetIndex | Op::SetPlainElement => {
                let ((list, key), value) = (place(self), self.view(operands[2]));
                self.exit_if(&format!("{list}.set({key}, {value}).is_none()"));
            }
            Op::Call(..) => {
                let arguments = self.join(operands, Self::float);
                let call = format!("f64::{}({arguments})", methods[&results[0]]);
                self.define(results[0], call, Given::As(Representation::Float));
            }
            _ => return None,
        }
        Some(())
    }
}
