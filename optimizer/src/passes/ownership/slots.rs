//! Numbers the slots, so that values which are never needed together share one, and says which to empty
//! before each call.

use std::collections::{BTreeSet, HashMap};

use super::liveness::{Liveness, Roots};
use crate::bits::BitSet;
use crate::ir::{Graph, Instruction, Label, Op, Ownership, ValueId, walk};

struct Dropper<'d> {
    graph: &'d Graph,
    drops_early: bool,
    /// What is live during each call that is still to come, the next one last.
    during: Vec<BitSet>,
    /// The slots that may be filled at the end of each open block.
    blocks: HashMap<Label, BTreeSet<u32>>,
}

fn slot_of(graph: &Graph, value: ValueId) -> Option<u32> {
    match graph.value(value).ownership {
        Ownership::Held(slot) => Some(slot),
        _ => None,
    }
}

fn slots_of(graph: &Graph, live: &BitSet, except: Option<ValueId>) -> BTreeSet<u32> {
    let values = live.members().into_iter().map(|root| ValueId(root as u32));
    values.filter(|&root| Some(root) != except).filter_map(|root| slot_of(graph, root)).collect()
}

pub fn assign(graph: &mut Graph, body: &mut [Instruction], drops_early: bool) {
    let roots = Roots::of(graph, body);
    let Liveness { beside, during, .. } = Liveness::of(&roots, body);
    for value in
        graph.values.iter_mut().filter(|value| matches!(value.ownership, Ownership::Held(_)))
    {
        value.ownership = Ownership::Held(u32::MAX);
    }
    // A value's definition comes before all that are defined while it is live.
    walk(body, &mut |instruction| {
        for &result in &instruction.results {
            if let (Some(_), Some(beside)) = (slot_of(graph, result), beside.get(&result)) {
                let taken = slots_of(graph, beside, Some(result));
                let slot = (0..).find(|slot| !taken.contains(slot)).unwrap_or_default();
                (graph.values[result.index()].ownership, graph.slots) =
                    (Ownership::Held(slot), graph.slots.max(slot + 1));
            }
        }
    });
    Dropper { graph, drops_early, during, blocks: HashMap::new() }.list(body, BTreeSet::new());
}

impl Dropper<'_> {
    /// Notes the slots that `instruction` fills. A copy of what some table has as well is seldom the
    /// last owner, so it is left to be overwritten unless that could be noticed.
    fn fill(&self, instruction: &Instruction, filled: &mut BTreeSet<u32>) {
        for slot in instruction.results.iter().filter_map(|&result| slot_of(self.graph, result)) {
            if self.drops_early || instruction.op.gives_owned() || !instruction.body.is_empty() {
                filled.insert(slot);
            } else {
                filled.remove(&slot);
            }
        }
    }

    fn list(&mut self, instructions: &mut [Instruction], mut filled: BTreeSet<u32>) {
        for instruction in instructions {
            match instruction.op {
                Op::If(_) => self.list(&mut instruction.body, filled.clone()),
                Op::Block(label) => {
                    self.list(&mut instruction.body, filled);
                    filled = self.blocks.remove(&label).unwrap_or_default();
                }
                Op::Break(label) => self.blocks.entry(label).or_default().extend(&filled),
                Op::Loop(_) => {
                    walk(std::slice::from_mut(instruction), &mut |inner| {
                        let mut own = BTreeSet::new();
                        self.fill(inner, &mut own);
                        filled.append(&mut own);
                    });
                    self.list(&mut instruction.body, filled.clone());
                }
                op if op.may_free() => {
                    let live = slots_of(self.graph, &self.during.pop().unwrap_or_default(), None);
                    instruction.dropped = filled.difference(&live).copied().collect();
                    filled.retain(|slot| live.contains(slot));
                }
                _ => {}
            }
            self.fill(instruction, &mut filled);
        }
    }
}
