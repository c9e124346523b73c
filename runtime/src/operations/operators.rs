//! Arithmetic, comparison, length and concatenation in full, with coercions and metamethods.

use super::is_mini;
use crate::control::limits::SCANNED_PER_STEP;
use crate::number::{self, NumberText};
use crate::out_of_line::out_of_line;
use crate::value::tag;
use crate::{Dialect, Event, Raised, Result, Site, Type, Value, View, Vm};

/// An arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    /// Unary minus, which is given its operand twice.
    Negate,
}

impl Operator {
    /// The operator on numbers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => number::modulo(left, right),
            Self::Power => number::power(left, right),
            Self::Negate => -left,
        }
    }

    /// Its metamethod.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn event(self) -> Event {
        use Event::{Add, Divide, Modulo, Multiply, Negate, Power, Subtract};
        [Add, Subtract, Multiply, Divide, Modulo, Power, Negate][self as usize]
    }
}

impl View<'_> {
    /// The number that it is, or that it spells.
    #[inline]
    pub fn to_number(self, dialect: Dialect) -> Option<f64> {
        self.as_number().or_else(|| number::parse(self.as_bytes()?, dialect))
    }

    /// `self == other`, unless that is for `__eq` to say, or takes steps.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_equals(self, other: View<'_>, vm: &Vm) -> Option<bool> {
        if self.as_float() == other.as_float() {
            return Some(true);
        }
        if self.is(other) {
            return Some(self.as_number().is_none());
        }
        if self.bits().min(other.bits()) < tag::LONG_STRING {
            Some(false)
        } else {
            self.try_equal_objects(other, vm)
        }
    }

    #[inline(never)]
    fn try_equal_objects(self, other: View<'_>, vm: &Vm) -> Option<bool> {
        let is_quick = self.equality_steps(other) == 0 && vm.equality_handler(self, other).is_nil();
        is_quick.then(|| self.raw_equals(other))
    }

    /// The steps that [`raw_equals`](Self::raw_equals) takes: none, but for long strings of one
    /// length.
    #[inline]
    pub fn equality_steps(self, other: View<'_>) -> usize {
        match (self.as_bytes(), other.as_bytes()) {
            (Some(left), Some(right)) if left.len() == right.len() && !self.is(other) => {
                self.scanning_steps()
            }
            _ => 0,
        }
    }

    /// `self < other`, for two numbers, or two strings that differ early.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_less(self, other: View<'_>) -> Option<bool> {
        let (left, right) = (self.as_float(), other.as_float());
        if left.is_nan() || right.is_nan() {
            out_of_line(move || self.try_order(other)).map(|order| order < 0)
        } else {
            Some(left < right)
        }
    }

    /// `self <= other`, for two numbers, or two strings that differ early.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_less_or_equal(self, other: View<'_>) -> Option<bool> {
        let (left, right) = (self.as_float(), other.as_float());
        if left.is_nan() || right.is_nan() {
            out_of_line(move || self.try_order(other)).map(|order| order <= 0)
        } else {
            Some(left <= right)
        }
    }

    /// The order of two strings as a sign, or 1 for two numbers of which one is NaN.
    #[inline(never)]
    fn try_order(self, other: View<'_>) -> Option<i8> {
        match (self.as_bytes(), other.as_bytes()) {
            (Some(left), Some(right)) if left.len().min(right.len()) <= SCANNED_PER_STEP => {
                Some(left.cmp(right) as i8)
            }
            (Some(left), Some(right)) => {
                let order = left[..SCANNED_PER_STEP].cmp(&right[..SCANNED_PER_STEP]);
                order.is_ne().then_some(order as i8)
            }
            _ => self.as_number().and(other.as_number()).map(|_| 1),
        }
    }

    /// `#self`, for a table or a string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_length(self, vm: &Vm, dialect: Dialect) -> Option<i64> {
        match (self.as_table(), dialect) {
            (Some(table), Dialect::Lua) => Some(table.length(vm)),
            (Some(table), Dialect::Mini) => Some(table.sequence_length(vm)),
            (None, _) => self.as_bytes().map(|bytes| bytes.len() as i64),
        }
    }
}

impl Vm {
    /// An arithmetic operator in a script.
    #[inline]
    pub fn arithmetic_at(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        site: &Site,
    ) -> Result<Value> {
        match (left.as_number(), right.as_number()) {
            (Some(left), Some(right)) => Ok(Value::number(operator.apply(left, right))),
            _ => self.arithmetic_on_others(operator, left, right, site),
        }
    }

    #[inline(never)]
    fn arithmetic_on_others(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        site: &Site,
    ) -> Result<Value> {
        let mut coerce = |operand: View<'_>| match site.dialect() {
            Dialect::Lua if operand.as_string().is_some() => {
                self.at(site, |vm| vm.coerce_to_number(operand, Dialect::Lua))
            }
            _ => Ok(operand.as_number()),
        };
        let left_number = coerce(left)?;
        if let Some(left) = left_number
            && let Some(right) = coerce(right)?
        {
            return Ok(Value::number(operator.apply(left, right)));
        }
        self.at(site, |vm| {
            vm.call_either(operator.event(), left, right, site).unwrap_or_else(|| {
                let (culprit, position) =
                    if left_number.is_some() { (right, 1) } else { (left, 0) };
                Err(vm.operand_error("perform arithmetic on", culprit, Some(site), position))
            })
        })
    }

    /// Calls the metamethod of the first operand that has one.
    #[inline(always)]
    fn call_either(
        &mut self,
        event: Event,
        left: View<'_>,
        right: View<'_>,
        site: &Site,
    ) -> Option<Result<Value>> {
        let handler = Some(self.metamethod(left, event))
            .filter(|handler| !handler.is_nil())
            .unwrap_or_else(|| self.metamethod(right, event));
        if handler.is_nil() || site.dialect() == Dialect::Mini {
            return None;
        }
        let handler = handler.to_value();
        Some(self.call_one(handler.view(), &[left, right]))
    }

    /// `#operand` in a script.
    pub fn length_at(&mut self, operand: View<'_>, site: &Site) -> Result<Value> {
        if let Some(length) = operand.try_length(self, site.dialect()) {
            return Ok(Value::integer(length));
        }
        self.at(site, |vm| {
            vm.call_either(Event::Length, operand, View::NIL, site)
                .unwrap_or_else(|| Err(vm.operand_error("get length of", operand, Some(site), 0)))
        })
    }

    /// The metamethod for `event` that both operands have, or nil.
    fn common_handler(&self, event: Event, left: View<'_>, right: View<'_>) -> View<'_> {
        let handler = self.metamethod(left, event);
        let is_common = !handler.is_nil()
            && left.type_of() == right.type_of()
            && handler.raw_equals(self.metamethod(right, event));
        if is_common { handler } else { View::NIL }
    }

    #[inline]
    fn equality_handler(&self, left: View<'_>, right: View<'_>) -> View<'_> {
        match left.type_of() {
            Type::Table | Type::Userdata => self.common_handler(Event::Equal, left, right),
            _ => View::NIL,
        }
    }

    fn call_comparison(&mut self, handler: Value, left: View<'_>, right: View<'_>) -> Result<bool> {
        Ok(self.call_one(handler.view(), &[left, right])?.view().is_truthy())
    }

    /// `left == right` in a script.
    pub fn equal_at(&mut self, left: View<'_>, right: View<'_>, site: &Site) -> Result<bool> {
        match left.try_equals(right, self) {
            Some(is_equal) => Ok(is_equal),
            None if left.as_string().is_some() => self
                .at(site, |vm| vm.spend(left.equality_steps(right)))
                .map(|()| left.raw_equals(right)),
            None if site.dialect() == Dialect::Mini => Ok(false),
            None => self.at(site, |vm| {
                vm.call_comparison(vm.equality_handler(left, right).to_value(), left, right)
            }),
        }
    }

    /// `left < right`, by Lua's rules.
    #[inline]
    pub fn less(&mut self, left: View<'_>, right: View<'_>) -> Result<bool> {
        left.try_less(right).map_or_else(|| self.order_others(Event::Less, left, right, None), Ok)
    }

    /// `left < right` in a script.
    pub fn less_at(&mut self, left: View<'_>, right: View<'_>, site: &Site) -> Result<bool> {
        let in_full = || self.at(site, |vm| vm.order_others(Event::Less, left, right, Some(site)));
        left.try_less(right).map_or_else(in_full, Ok)
    }

    /// `left <= right` in a script.
    pub fn less_or_equal_at(
        &mut self,
        left: View<'_>,
        right: View<'_>,
        site: &Site,
    ) -> Result<bool> {
        let in_full =
            || self.at(site, |vm| vm.order_others(Event::LessOrEqual, left, right, Some(site)));
        left.try_less_or_equal(right).map_or_else(in_full, Ok)
    }

    #[inline(never)]
    fn order_others(
        &mut self,
        event: Event,
        left: View<'_>,
        right: View<'_>,
        site: Option<&Site>,
    ) -> Result<bool> {
        if let Some((first, second)) = left.as_bytes().zip(right.as_bytes()) {
            self.spend(left.scanning_steps().min(right.scanning_steps()))?;
            return Ok(if matches!(event, Event::Less) { first < second } else { first <= second });
        }
        if !is_mini(site) {
            let handler = self.common_handler(event, left, right);
            if !handler.is_nil() {
                return self.call_comparison(handler.to_value(), left, right);
            }
            let less = self.common_handler(Event::Less, right, left);
            if !less.is_nil() {
                return Ok(!self.call_comparison(less.to_value(), right, left)?);
            }
        }
        Err(self.order_error(left, right))
    }

    /// Raises the error for two values that have no order.
    #[cold]
    pub fn order_error(&self, left: View<'_>, right: View<'_>) -> Raised {
        self.runtime_error(match (left.type_name(), right.type_name()) {
            (left, right) if left == right => format!("attempt to compare two {left} values"),
            (left, right) => format!("attempt to compare {left} with {right}"),
        })
    }

    /// `a .. b .. c`, if all are strings or, in Lua, numbers.
    pub fn try_concat(&self, operands: &[View<'_>], dialect: Dialect) -> Option<Value> {
        self.join_operands(operands, dialect)?.ok()
    }

    fn join_operands(&self, operands: &[View<'_>], dialect: Dialect) -> Option<Result<Value>> {
        /// How many operands are joined at once.
        const GROUP: usize = 8;
        let (group, rest) = operands.split_at(operands.len().min(GROUP));
        let mut texts = [const { None }; GROUP];
        let mut parts = [&[][..]; GROUP];
        for ((operand, part), text) in group.iter().zip(&mut parts).zip(&mut texts) {
            *part = match operand.as_bytes() {
                Some(bytes) => bytes,
                None if dialect == Dialect::Mini => return None,
                None => text.insert(NumberText::new(operand.as_number()?, dialect)).bytes(),
            };
        }
        let joined = self.join(group.first()?.as_string(), &parts[..group.len()]);
        match joined {
            Ok(head) if !rest.is_empty() => {
                Some(self.join_operands(rest, dialect)?.and_then(|tail| {
                    self.join_operands(&[head.view(), tail.view()], dialect)
                        .unwrap_or(Ok(Value::NIL))
                }))
            }
            joined => Some(joined),
        }
    }

    /// `a .. b .. c` in a script.
    pub fn concat_at(&mut self, operands: &[View<'_>], site: &Site) -> Result<Value> {
        let dialect = site.dialect();
        let is_text = |operand: View<'_>| -> bool {
            operand.as_string().is_some()
                || dialect == Dialect::Lua && operand.as_number().is_some()
        };
        self.at(site, |vm| {
            if let Some(joined) = vm.join_operands(operands, dialect) {
                return joined;
            }
            let error = |vm: &Self, culprit: View<'_>, position| {
                vm.operand_error("concatenate", culprit, Some(site), position)
            };
            if dialect == Dialect::Mini {
                let position = operands.iter().position(|&operand| !is_text(operand)).unwrap_or(0);
                return Err(error(vm, operands[position], position));
            }
            let mut right = operands[operands.len() - 1].to_value();
            for (position, &left) in operands.iter().enumerate().rev().skip(1) {
                let joined = (vm.join_operands(&[left, right.view()], dialect))
                    .or_else(|| vm.call_either(Event::Concat, left, right.view(), site))
                    .unwrap_or_else(|| match is_text(left) {
                        true => Err(error(vm, right.view(), position + 1)),
                        false => Err(error(vm, left, position)),
                    })?;
                right = joined;
            }
            Ok(right)
        })
    }

    /// The start, limit and step of a numeric `for` in a script, as numbers.
    pub fn count_bounds_at(&mut self, bounds: [View<'_>; 3], site: &Site) -> Result<[f64; 3]> {
        let mut numbers = [0.0; 3];
        for ((bound, number), name) in
            bounds.iter().zip(&mut numbers).zip(["initial value", "limit", "step"])
        {
            let found = self.coerce_to_number(*bound, site.dialect());
            let Some(found) = found.map_err(|raised| self.unwind(raised, site))? else {
                let raised = self.runtime_error(format!("'for' {name} must be a number"));
                return Err(self.unwind(raised, site));
            };
            *number = found;
        }
        Ok(numbers)
    }
}
