//! Blocks, branches and loops.

use mua_analysis::ir::{Block, Expression, KeyOrder, LocalId, SiteId, Statement};
use mua_runtime::{Intrinsic, View};

use super::expression::number_data;
use super::{Compiler, Jumps};
use crate::bytecode::{Op, Register};

impl Compiler<'_> {
    pub(super) fn block(&mut self, block: &[Statement]) {
        self.scoped(|this| block.iter().for_each(|statement| this.statement(statement)));
    }

    fn statement(&mut self, statement: &Statement) {
        let free = self.free;
        match statement {
            Statement::Local { locals, values } => {
                self.push_adjusted(values, locals.len());
                return self.declare(locals, free);
            }
            Statement::Assign { targets, values } => self.assign(targets, values),
            Statement::Evaluate(expression) => self.evaluate(expression, free),
            Statement::Block(block) => self.block(block),
            Statement::If { branches, otherwise } => self.branches(branches, otherwise),
            Statement::While { condition, body, site } => {
                self.breakable(|this, exits| this.while_loop(condition, body, *site, exits));
            }
            Statement::Repeat { body, condition, site } => {
                self.breakable(|this, exits| this.repeat_loop(body, condition, *site, exits));
            }
            Statement::Count { local, start, limit, step, body, site } => {
                self.breakable(|this, exits| {
                    this.count_loop(*local, [start, limit, step], body, *site, exits);
                });
            }
            Statement::Keys { local, order, table, body, site } => {
                let iterator = match order {
                    KeyOrder::Sequence => Intrinsic::IpairsStep,
                    KeyOrder::All => Intrinsic::Next,
                };
                self.emit(Op::Load, [free, 0, 0]).with_integer(View::intrinsic(iterator).bits());
                self.claim(1);
                self.push(table);
                self.breakable(|this, _| this.iterate(Op::StartKeys, free, &[*local], body, *site));
            }
            Statement::Iterate { locals, values, body, site } => {
                self.push_adjusted(values, 3);
                self.breakable(|this, _| this.iterate(Op::StartIterate, free, locals, body, *site));
            }
            Statement::Return(values) => self.return_values(values),
            Statement::Break => {
                let position = self.emit(Op::Jump, [0, 0, 0]).position;
                self.breaks.push(position);
            }
            Statement::Labelled(label, block) => {
                self.block(block);
                let exits = self.exits.remove(label).unwrap_or_default();
                self.land(exits);
            }
            Statement::Exit(label) => {
                let position = self.emit(Op::Jump, [0, 0, 0]).position;
                self.exits.entry(*label).or_default().push(position);
            }
            Statement::Line(line) => self.next_line = Some(*line),
        }
        self.free = free;
    }

    fn branches(&mut self, branches: &[(Expression, Block)], otherwise: &[Statement]) {
        let mut exits = Jumps::new();
        for (position, (condition, body)) in branches.iter().enumerate() {
            let mut jumps = Jumps::new();
            if let [Statement::Break] | [Statement::Line(_), Statement::Break] = body[..] {
                self.branch(condition, true, &mut jumps);
                self.breaks.append(&mut jumps);
                continue;
            }
            if let [Statement::Exit(label)] | [Statement::Line(_), Statement::Exit(label)] =
                body[..]
            {
                self.branch(condition, true, &mut jumps);
                self.exits.entry(label).or_default().append(&mut jumps);
                continue;
            }
            self.branch(condition, false, &mut jumps);
            self.block(body);
            let is_last = position + 1 == branches.len() && otherwise.is_empty();
            let has_left = matches!(
                body.last(),
                Some(Statement::Return(_) | Statement::Break | Statement::Exit(_))
            );
            if !is_last && !has_left {
                self.jump(Op::Jump, 0, &mut exits);
            }
            self.land(jumps);
        }
        self.block(otherwise);
        self.land(exits);
    }

    /// Compiles a loop, after which its `break`s and the jumps that it adds to the list land.
    fn breakable(&mut self, compile: impl FnOnce(&mut Self, &mut Jumps)) {
        let outer = std::mem::take(&mut self.breaks);
        let mut exits = Jumps::new();
        compile(self, &mut exits);
        exits.append(&mut std::mem::replace(&mut self.breaks, outer));
        self.land(exits);
    }

    fn while_loop(
        &mut self,
        condition: &Expression,
        body: &Block,
        site: SiteId,
        exits: &mut Jumps,
    ) {
        let start = self.label();
        self.branch(condition, false, exits);
        self.block(body);
        self.jump_back(Op::Loop, 0, start).at(site);
    }

    fn repeat_loop(
        &mut self,
        body: &Block,
        condition: &Expression,
        site: SiteId,
        exits: &mut Jumps,
    ) {
        let start = self.label();
        self.scoped(|this| {
            body.iter().for_each(|statement| this.statement(statement));
            this.branch(condition, true, exits);
        });
        self.jump_back(Op::Loop, 0, start).at(site);
    }

    fn count_loop(
        &mut self,
        local: LocalId,
        bounds: [&Expression; 3],
        body: &Block,
        site: SiteId,
        exits: &mut Jumps,
    ) {
        let [counter, ..] = bounds.map(|bound| self.push(bound));
        self.jump(Op::StartCount, counter, exits).with_site(site);
        let start = self.label();
        self.scoped(|this| {
            let mut register = counter;
            if this.chunk.local(local).is_assigned {
                this.copy(this.free, counter);
                register = this.claim(1);
            }
            this.declare(&[local], register);
            this.block(body);
        });
        match *bounds[2] {
            Expression::Number(step) if step > 0.0 => {
                self.jump_back(Op::CountUp, counter, start).with(number_data(step)).at(site)
            }
            _ => self.jump_back(Op::Count, counter, start).at(site),
        };
    }

    /// A loop over the iterator in the register `first`, which `start` prepares.
    fn iterate(
        &mut self,
        start: Op,
        first: Register,
        locals: &[LocalId],
        body: &Block,
        site: SiteId,
    ) {
        let mut entry = Jumps::new();
        self.jump(start, first, &mut entry).at(site);
        self.free = first;
        self.claim(4);
        let start = self.label();
        let results = self.free;
        self.scoped(|this| {
            this.claim(locals.len());
            this.declare(locals, results);
            this.block(body);
        });
        self.land(entry);
        // The library's iterators give two values, so the shortcut for them sets no more.
        if locals.len() <= 2 {
            self.jump_back(Op::Iterate, first, start).at(site);
        } else {
            (0..3).for_each(|offset| self.copy(results + offset, first + offset));
        }
        self.claim(3);
        self.emit(Op::Call, [results, 2, locals.len() as u16]).with_site(site);
        self.free = results;
        self.claim(locals.len());
        self.jump_back(Op::Continue, first, start).at(site);
    }
}
