//! Gathers the statements between calls into regions, and cuts large functions into parts.

use mua_analysis::infer::Proven;

use crate::flat::{Body, Expression, Form, Role, Statement};
use crate::walk;

/// The most that a region weighs, unless it is a single statement.
const HEAVIEST_REGION: usize = 300;
/// The most that one Rust function weighs. rustc's time grows faster than a function's size.
const HEAVIEST_PART: usize = 500;

/// A function that weighs more was not written by hand, and only its loops get a fast form.
const HEAVIEST_FAST: usize = 5000;

pub fn form(body: &mut Body<'_>) {
    let form =
        if walk::weight(&body.statements) > HEAVIEST_FAST { Form::Cold } else { Form::Straight };
    let statements = std::mem::take(&mut body.statements);
    body.statements = gather(body, form, statements);
}

/// Whether `block` can be, or be in, one region.
fn fits_region(block: &[Statement<'_>]) -> bool {
    use Statement::{Call, Loop, Operate, Region};
    !walk::any(block, |statement| {
        matches!(statement, Call(..) | Operate(..) | Loop(..) | Region(..))
    }) && walk::weight(block) <= HEAVIEST_REGION
}

struct Gathered<'c> {
    form: Form,
    done: Vec<Statement<'c>>,
    run: Vec<Statement<'c>>,
    run_weight: usize,
}

impl<'c> Gathered<'c> {
    fn extend_run(&mut self, statement: Statement<'c>) {
        let weight = walk::weight(std::slice::from_ref(&statement));
        if self.run_weight + weight > HEAVIEST_REGION {
            self.end_run();
        }
        self.run_weight += weight;
        self.run.push(statement);
    }

    fn end_run(&mut self) {
        if !self.run.is_empty() {
            self.done.push(Statement::Region(self.form, std::mem::take(&mut self.run)));
        }
        self.run_weight = 0;
    }

    fn push(&mut self, statement: Statement<'c>) {
        self.end_run();
        self.done.push(statement);
    }
}

/// `form` is that of the regions that are not loops.
fn gather<'c>(body: &mut Body<'c>, form: Form, block: Vec<Statement<'c>>) -> Vec<Statement<'c>> {
    let mut gathered = Gathered { form, done: Vec::new(), run: Vec::new(), run_weight: 0 };
    for statement in block {
        let fits = fits_region(std::slice::from_ref(&statement));
        match statement {
            Statement::If(mut condition, then, otherwise) if !fits => {
                if !matches!(condition, Expression::Variable(_)) {
                    let test = body.add_variable("test", Role::Temporary, Proven::Boolean);
                    gathered.extend_run(Statement::Declare(test, condition));
                    condition = Expression::Variable(test);
                }
                gathered.push(Statement::If(
                    condition,
                    gather(body, form, then),
                    gather(body, form, otherwise),
                ));
            }
            Statement::Block(label, inner) if !fits => {
                gathered.push(Statement::Block(label, gather(body, form, inner)))
            }
            Statement::Loop(label, inner) if fits_region(&inner) => {
                gathered.push(Statement::Region(Form::Loop(label), inner))
            }
            Statement::Loop(label, inner) => {
                gathered.push(Statement::Loop(label, gather(body, form, inner)))
            }
            Statement::Call(..) | Statement::Operate(..) | Statement::Region(..) => {
                gathered.push(statement)
            }
            _ => gathered.extend_run(statement),
        }
    }
    gathered.end_run();
    cut(gathered.done)
}

/// Wraps runs of `block` in parts until it is light enough.
fn cut(mut block: Vec<Statement<'_>>) -> Vec<Statement<'_>> {
    while walk::weight(&block) > HEAVIEST_PART {
        let (mut parts, mut part, mut part_weight) = (Vec::new(), Vec::new(), 0);
        for statement in block {
            let weight = walk::weight(std::slice::from_ref(&statement));
            if part_weight + weight > HEAVIEST_PART && !part.is_empty() {
                parts.push(Statement::Part(std::mem::take(&mut part)));
                part_weight = 0;
            }
            part_weight += weight;
            part.push(statement);
        }
        parts.push(Statement::Part(part));
        block = parts;
    }
    block
}
