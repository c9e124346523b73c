//! What is made of a profile: which code is left to baseline code, and what is predicted.
//!
//! All of it is a prediction like any other, so a profile that misleads costs time and nothing else.

use mua_analysis::flow::Kinds;
use mua_analysis::ir::{FunctionId, SiteId};
use mua_analysis::profile::Feedback;

use crate::baseline::{Code, Instruction, Operation};
use crate::plan::{Outline, Plan, Tier, size_of};

/// What has not happened in this many chances is predicted not to happen.
const EVIDENCE: u64 = 100;
/// The functions that are left out for being seldom called do at most one part in this of the work.
const SELDOM_SHARE: u64 = 2000;
/// A call is hot if it makes one part in this of all operations.
const HOT_SHARE: u64 = 500;
/// Among callees that cannot all be switched on, one is worth its test if it has one call in this many.
const CALLEE_SHARE: u64 = 8;

/// A profile, as the builder asks it. With none, it knows nothing.
#[derive(Clone, Copy)]
pub struct Guide<'p> {
    feedback: &'p Feedback,
    evidence: u64,
    /// How many operations the run did.
    work: u64,
}

/// The callees to switch on, the most frequent first.
pub struct Callees {
    pub functions: Vec<FunctionId>,
    /// Whether any other would be a surprise.
    pub is_complete: bool,
}

impl<'p> Guide<'p> {
    pub fn new(plan: &Plan<'p>) -> Self {
        let feedback = &plan.options.profile;
        let runs =
            (0..plan.chunk.sites.len() as u32).filter_map(|site| feedback.runs(SiteId(site)));
        let evidence = if plan.options.compiles_everything { 1 } else { EVIDENCE };
        Self { feedback, evidence, work: runs.fold(0, u64::saturating_add) }
    }

    /// How often `site` ran, if that is enough to go by.
    fn ample_runs(self, site: SiteId) -> Option<u64> {
        self.feedback.runs(site).filter(|&runs| runs >= self.evidence)
    }

    /// The kinds of an operand of `site`, if they are known and no metamethod can be behind them.
    pub fn kinds(self, site: SiteId, position: usize) -> Option<Kinds> {
        let kinds = self.ample_runs(site).map(|_| self.feedback.operand(site, position))?;
        (kinds != Kinds::NONE && !kinds.intersects(Kinds::UNKNOWN)).then_some(kinds)
    }

    /// At most `most` of the callees of `site`, among those that are `possible`.
    pub fn callees(
        self,
        site: SiteId,
        most: usize,
        possible: impl Fn(FunctionId) -> bool,
    ) -> Option<Callees> {
        let (runs, seen) = (self.ample_runs(site)?, self.feedback.callees(site));
        let mut chosen = Vec::from_iter(seen.iter().filter(|&&(function, _)| possible(function)));
        let are_all_known = seen.iter().map(|&(_, calls)| calls).sum::<u64>() == runs;
        let is_complete = are_all_known && chosen.len() <= most;
        if !is_complete {
            chosen.retain(|&&(_, calls)| calls * CALLEE_SHARE >= runs);
            chosen.truncate(most);
        }
        let functions = Vec::from_iter(chosen.into_iter().map(|&(function, _)| function));
        (!functions.is_empty()).then_some(Callees { functions, is_complete })
    }

    /// Whether the call at `site` is worth more code than others.
    pub fn is_hot(self, site: SiteId) -> bool {
        self.ample_runs(site).is_some_and(|runs| runs >= self.work / HOT_SHARE)
    }

    /// How often `instruction` ran, if the interpreter counts just that.
    fn runs(self, instruction: &Instruction) -> Option<u64> {
        use Operation as Op;
        match instruction.operation {
            Op::GetGlobal
            | Op::SetGlobal
            | Op::GetField
            | Op::SetField
            | Op::GetIndex
            | Op::SetIndex => {}
            Op::Arithmetic(_) | Op::Compare(_) | Op::Length | Op::Concat => {}
            Op::Call { .. } | Op::Closure(_) | Op::Table { .. } | Op::Bound { .. } => {}
            _ => return None,
        }
        self.feedback.runs(instruction.site)
    }

    /// About how many operations `function` did, if the profile has its module.
    fn work_of(self, function: FunctionId, code: &Code) -> Option<u64> {
        let runs = code.instructions.iter().filter_map(|instruction| match instruction.operation {
            Operation::Loop { .. } => self.feedback.runs(instruction.site),
            _ => self.runs(instruction),
        });
        Some(runs.fold(self.feedback.calls(function)?, u64::saturating_add))
    }

    /// Changes what `plan` decided from the flow analysis alone.
    pub fn revise(self, plan: &mut Plan<'_>) {
        let functions = (0..).map(FunctionId).zip(plan.code);
        let work = Vec::from_iter(functions.clone().map(|(id, code)| self.work_of(id, code)));
        for (((function, code), outline), work) in functions.zip(&mut plan.outlines).zip(&work) {
            let (Some(calls), Some(work)) = (self.feedback.calls(function), work) else { continue };
            if calls >= EVIDENCE && outline.is_seldom_called {
                outline.is_seldom_called = false;
                plan.calls.exported[function.index()] = true;
                if matches!(outline.tier, Tier::RunsOnce | Tier::Unused) {
                    outline.tier = Tier::Whole;
                }
            }
            // After a side exit, the rest of the call is baseline code, but for loops that are
            // compiled on their own. The more that is, the surer it must be that none is taken.
            let loss = if outline.tier == Tier::Whole { work / calls.max(1) } else { 0 };
            self.mark_never_run(code, outline, calls, self.evidence.max(loss));
        }
        if !plan.options.compiles_everything {
            self.leave_out_seldom_called(plan, &work);
        }
    }

    /// Makes a side exit of each branch that was not taken in `evidence` chances.
    fn mark_never_run(self, code: &Code, outline: &mut Outline, calls: u64, evidence: u64) {
        let instructions = &code.instructions;
        // How many chances each instruction had to run: the count of the last that did, on its way.
        let mut chances = vec![0; instructions.len()];
        chances[0] = calls;
        for (position, instruction) in instructions.iter().enumerate() {
            let own = match instruction.operation {
                Operation::Loop { .. } => self.feedback.runs(instruction.site),
                _ => self.runs(instruction),
            };
            let passed = own.filter(|&runs| runs > 0).unwrap_or(chances[position]);
            for next in instruction.successors(position).into_iter().flatten() {
                chances[next] = chances[next].max(passed);
            }
        }
        for (position, instruction) in instructions.iter().enumerate().rev() {
            let mut successors = instruction.successors(position).into_iter().flatten().peekable();
            outline.is_cold[position] |= match self.runs(instruction) {
                Some(runs) => runs == 0 && chances[position] >= evidence,
                None => successors.peek().is_some() && successors.all(|next| outline.is_cold[next]),
            };
        }
        // What only cold code leads to is never built, so it does not count against inlining.
        let mut is_reached = vec![false; instructions.len()];
        is_reached[0] = true;
        for (position, instruction) in instructions.iter().enumerate() {
            outline.is_cold[position] |= !is_reached[position];
            if !outline.is_cold[position] {
                let successors = instruction.successors(position).into_iter().flatten();
                successors.for_each(|next| is_reached[next] = true);
            }
        }
        outline.size = size_of(code, &outline.is_cold, 0..instructions.len());
    }

    /// Leaves the functions that did next to none of the `work` as baseline code.
    fn leave_out_seldom_called(self, plan: &mut Plan<'_>, work: &[Option<u64>]) {
        let mut by_work =
            Vec::from_iter((0..).zip(work).filter_map(|(id, &work)| Some((work?, id))));
        by_work.sort();
        let (mut is_left_out, mut allowance) = (vec![false; work.len()], self.work / SELDOM_SHARE);
        for (work, function) in by_work {
            let Some(rest) = allowance.checked_sub(work) else { break };
            (is_left_out[function], allowance) = (true, rest);
        }
        // A call of baseline code may do anything, which would slow the compiled code around it.
        let mut compiled =
            Vec::from_iter((0..work.len()).filter(|&function| !is_left_out[function]));
        while let Some(caller) = compiled.pop() {
            let outline = &plan.outlines[caller];
            for (position, Instruction { site, .. }) in
                plan.code[caller].instructions.iter().enumerate()
            {
                let is_built = outline.tier == Tier::Whole || outline.turns[position] > 1.0;
                if !is_built || outline.is_cold[position] || site.index() >= plan.chunk.sites.len()
                {
                    continue;
                }
                let seen = self.feedback.callees(*site).iter().map(|(function, _)| function);
                // Metamethods are not recorded as callees.
                let called = self.ample_runs(*site).is_none().then(|| plan.facts.operand(*site, 0));
                let predicted = called.into_iter().chain([plan.facts.handlers(*site)]);
                for callee in seen.chain(predicted.flat_map(|values| values.functions())) {
                    compiled.extend(
                        std::mem::take(&mut is_left_out[callee.index()]).then_some(callee.index()),
                    );
                }
            }
        }
        for (outline, is_left_out) in plan.outlines.iter_mut().zip(is_left_out) {
            if is_left_out {
                outline.tier = Tier::Idle;
            }
        }
    }
}
