//! The passes over the SSA form, and their order. Each keeps the rules that `ir::verify` checks.

mod checks;
mod dead_code;
mod effects;
mod escape;
mod fold;
mod garbage;
mod hoist;
mod infer;
mod layouts;
mod narrow;
mod ownership;
mod redundancy;
mod returns;

use crate::explain::Note;
use crate::ir::{self, Effects, Graph};
use crate::plan::Plan;
use crate::{Pass, Symbols};

struct Runner<'r> {
    plan: &'r Plan<'r>,
    symbols: &'r Symbols,
    graphs: &'r mut [Graph],
}

/// Runs every pass, or those that the options ask for.
pub fn run(plan: &Plan<'_>, symbols: &Symbols, graphs: &mut [Graph], notes: &mut Vec<Note>) {
    Runner { plan, symbols, graphs }.all(notes);
}

impl Runner<'_> {
    fn all(&mut self, notes: &mut Vec<Note>) -> Option<()> {
        let (plan, symbols) = (self.plan, self.symbols);
        let refold = |graph: &mut Graph, has_changed: bool| {
            if has_changed && plan.options.runs(Pass::Fold) {
                fold::run(graph, symbols);
            }
        };
        self.finish(Pass::Specialise)?;
        self.finish(Pass::Inline)?;
        self.graphs.iter_mut().for_each(|graph| garbage::run(graph, plan));
        self.each(Pass::Fold, |graph| fold::run(graph, symbols))?;
        self.each(Pass::Escape, |graph| {
            let has_changed = escape::run(graph, plan, symbols, notes);
            refold(graph, has_changed);
        })?;
        self.each(Pass::Layouts, layouts::run)?;
        self.each(Pass::Redundancy, |graph| {
            let has_changed = redundancy::run(graph, Effects { symbols, summaries: &[] });
            refold(graph, has_changed);
        })?;
        let summaries = effects::run(self.graphs, plan, symbols, notes);
        let have_changed = returns::run(self.graphs, plan.code.len());
        self.graphs
            .iter_mut()
            .zip(have_changed)
            .for_each(|(graph, has_changed)| refold(graph, has_changed));
        self.finish(Pass::Effects)?;
        let effects = Effects { symbols, summaries: &summaries };
        self.each(Pass::Redundancy, |graph| {
            let has_changed = redundancy::run(graph, effects);
            refold(graph, has_changed);
        })?;
        self.each(Pass::Narrow, |graph| {
            let has_changed = narrow::counters(graph);
            refold(graph, has_changed);
            narrow::keys(graph);
        })?;
        self.each(Pass::Hoist, |graph| {
            if hoist::run(graph, effects) && plan.options.runs(Pass::Redundancy) {
                redundancy::run(graph, effects);
            }
        })?;
        self.each(Pass::DeadCode, dead_code::run)?;
        self.each(Pass::Checks, |graph| {
            checks::run(graph, effects);
            dead_code::run(graph);
        })?;
        let drops_early = plan.watches_collection || !plan.facts.is_complete();
        self.graphs.iter_mut().for_each(|graph| ownership::run(graph, drops_early));
        self.finish(Pass::Ownership)
    }

    fn each(&mut self, pass: Pass, work: impl FnMut(&mut Graph)) -> Option<()> {
        if self.plan.options.runs(pass) {
            self.graphs.iter_mut().for_each(work);
        }
        self.finish(pass)
    }

    /// Gives `None` if nothing is to run after `pass`.
    fn finish(&mut self, pass: Pass) -> Option<()> {
        for graph in self.graphs.iter_mut().filter(|_| self.plan.options.verifies) {
            if let Err(problem) = ir::verify(graph) {
                panic!(
                    "after {pass:?}, {problem}:\n{}",
                    ir::print(graph, self.plan.chunk, self.symbols)
                );
            }
        }
        (self.plan.options.stop_after != Some(pass)).then_some(())
    }
}
