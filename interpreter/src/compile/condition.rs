//! Expressions, for their truth.

use mua_analysis::ir::{Comparison, Expression, MAX_FIELD_NAME, SiteId};
use mua_runtime::View;

use super::expression::{constant, number_data};
use super::{Compiler, Jumps};
use crate::bytecode::{Data, Op, Register};

/// Whether `expression` is true, if it is a constant.
fn constant_truth(expression: &Expression) -> Option<bool> {
    constant(expression)
        .map(|_| !matches!(expression, Expression::Nil | Expression::Boolean(false)))
}

fn pick(sense: bool, when: Op, unless: Op) -> Op {
    if sense { when } else { unless }
}

impl Compiler<'_> {
    /// Jumps if the truth of `condition` is `sense`.
    pub(super) fn branch(&mut self, condition: &Expression, sense: bool, jumps: &mut Jumps) {
        let (free, condition) = (self.free, self.unmarked(condition));
        match (condition, sense) {
            (Expression::Not(operand), _) => self.branch(operand, !sense, jumps),
            (Expression::And(left, right), false) | (Expression::Or(left, right), true) => {
                self.branch(left, sense, jumps);
                self.branch(right, sense, jumps);
            }
            (Expression::And(left, right) | Expression::Or(left, right), _) => {
                let mut skips = Jumps::new();
                self.branch(left, !sense, &mut skips);
                self.branch(right, sense, jumps);
                self.land(skips);
            }
            (Expression::Compare { operator, left, right, site }, _) => match operator {
                Comparison::Equal => self.equality([left, right], sense, *site, jumps),
                Comparison::NotEqual => self.equality([left, right], !sense, *site, jumps),
                _ => self.order(*operator, [left, right], sense, *site, jumps),
            },
            _ => match constant_truth(condition) {
                Some(truth) if truth == sense => _ = self.jump(Op::Jump, 0, jumps),
                Some(_) => {}
                None => {
                    let tested = self.operand(condition);
                    self.jump(pick(sense, Op::If, Op::Unless), tested, jumps);
                }
            },
        }
        self.free = free;
    }

    /// If the truth of `expression` is `sense`, puts its value in `target` and jumps.
    pub(super) fn value_if(
        &mut self,
        expression: &Expression,
        sense: bool,
        target: Register,
        exits: &mut Jumps,
    ) {
        let (mut skips, expression) = (Jumps::new(), self.unmarked(expression));
        match (expression, sense, constant_truth(expression)) {
            (Expression::And(left, right), false, _) | (Expression::Or(left, right), true, _) => {
                self.value_if(left, sense, target, exits);
                self.value_if(right, sense, target, exits);
            }
            (Expression::And(left, right) | Expression::Or(left, right), ..) => {
                self.branch(left, !sense, &mut skips);
                self.value_if(right, sense, target, exits);
            }
            (Expression::Not(_) | Expression::Compare { .. }, ..) => {
                self.branch(expression, !sense, &mut skips);
                self.evaluate(&Expression::Boolean(sense), target);
                self.jump(Op::Jump, 0, exits);
            }
            (.., Some(truth)) if truth == sense => {
                self.evaluate(expression, target);
                self.jump(Op::Jump, 0, exits);
            }
            (.., Some(_)) => {}
            (.., None) => self.scoped(|this| {
                let tested = this.operand(expression);
                this.jump(pick(sense, Op::MoveIf, Op::MoveUnless), target, exits)
                    .with_integer(tested);
            }),
        }
        self.land(skips);
    }

    /// Evaluates a condition to `true` or `false`.
    pub(super) fn boolean(&mut self, condition: &Expression, target: Register) {
        let mut exits = Jumps::new();
        self.value_if(condition, true, target, &mut exits);
        self.emit(Op::Load, [target, 0, 0]).with_integer(View::boolean(false).bits());
        self.land(exits);
    }

    /// The value of `expression`, if it is a constant that equals only values with its bits.
    fn unique_constant(&self, expression: &Expression) -> Option<Data> {
        constant(expression).filter(|_| match *expression {
            Expression::Number(number) => number != 0.0 && !number.is_nan(),
            Expression::String(site) => self.chunk.site(site).key.len() <= MAX_FIELD_NAME,
            _ => true,
        })
    }

    fn equality(&mut self, sides: [&Expression; 2], sense: bool, site: SiteId, jumps: &mut Jumps) {
        let [left, right] = if constant(sides[0]).is_some() { [sides[1], sides[0]] } else { sides };
        if let Some(value) = self.unique_constant(right) {
            let left = self.operand(left);
            self.jump(pick(sense, Op::IfSame, Op::UnlessSame), left, jumps).with(value).at(site);
        } else if matches!(right, Expression::Number(0.0)) {
            let left = self.operand(left);
            self.jump(pick(sense, Op::IfZero, Op::UnlessZero), left, jumps).at(site);
        } else {
            let [left, right] = self.operands(left, right);
            self.jump(pick(sense, Op::IfEqual, Op::UnlessEqual), left, jumps)
                .with_integer(right)
                .at(site);
        }
    }

    fn order(
        &mut self,
        operator: Comparison,
        [left, right]: [&Expression; 2],
        sense: bool,
        site: SiteId,
        jumps: &mut Jumps,
    ) {
        let is_strict = matches!(operator, Comparison::Less | Comparison::Greater);
        let is_rising = matches!(operator, Comparison::Less | Comparison::LessOrEqual);
        let (tested, number, is_below) = match (left, right) {
            (_, &Expression::Number(number)) => (left, number, is_rising),
            (&Expression::Number(number), _) => (right, number, !is_rising),
            _ => {
                let [left, right] = self.operands(left, right);
                let [low, high] = if is_rising { [left, right] } else { [right, left] };
                let op = match is_strict {
                    true => pick(sense, Op::IfLess, Op::UnlessLess),
                    false => pick(sense, Op::IfAtMost, Op::UnlessAtMost),
                };
                self.jump(op, low, jumps).with_integer(high).at(site);
                return;
            }
        };
        let op = match (is_below, is_strict) {
            (true, true) => pick(sense, Op::IfLessNumber, Op::UnlessLessNumber),
            (true, false) => pick(sense, Op::IfAtMostNumber, Op::UnlessAtMostNumber),
            (false, true) => pick(sense, Op::IfGreaterNumber, Op::UnlessGreaterNumber),
            (false, false) => pick(sense, Op::IfAtLeastNumber, Op::UnlessAtLeastNumber),
        };
        let tested = self.operand(tested);
        self.jump(op, tested, jumps).with(number_data(number)).at(site);
    }
}
