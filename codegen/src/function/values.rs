//! How values are named, converted and defined.

use mua_analysis::ir::SiteId;
use mua_optimizer::Constant;
use mua_optimizer::ir::{Ownership, Representation, Type, ValueId};

use super::{Printer, identifier};

pub fn site(site: SiteId) -> String {
    format!("&s[{}]", site.0)
}

/// What an expression gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Given {
    As(Representation),
    /// A `Value`, which owns its reference.
    Owned,
}

/// `expression`, which is held as `from`, held as `to`. The optimiser has proved that it can be.
fn convert(expression: String, from: Representation, to: Representation) -> String {
    use Representation::{Boolean, Cell, Closure, Float, Integer, Record, Table, View};
    match (from, to) {
        _ if from == to => expression,
        (Integer, Float) => format!("({expression} as f64)"),
        (Float, Integer) => format!("truncate({expression})"),
        (Integer, View) => format!("View::integer({expression})"),
        (Float, View) => format!("View::number({expression})"),
        (Boolean, View) => format!("View::boolean({expression})"),
        (Table | Closure | Cell | Record, View) => format!("{expression}.view()"),
        (View, Float) => format!("{expression}.as_float()"),
        (View, Integer) => format!("truncate({expression}.as_float())"),
        (View, Boolean) => format!("{expression}.is_truthy()"),
        (View, Table | Record) => format!("table({expression})"),
        (View, Closure) => format!("closure({expression})"),
        (View, Cell) => format!("cell({expression})"),
        _ => convert(convert(expression, from, View), View, to),
    }
}

/// What the names of the runtime's methods end in for a value that is held so.
pub fn suffix(representation: Representation) -> &'static str {
    match representation {
        Representation::Table => "_table",
        Representation::Closure => "_closure",
        Representation::Cell => "_cell",
        _ => "",
    }
}

/// `expression`, which is held as `held`, as a `Value`.
pub fn to_owned(expression: String, held: Representation) -> String {
    match held {
        Representation::Integer => format!("Value::integer({expression})"),
        Representation::Float => format!("Value::number({expression})"),
        Representation::Boolean => format!("Value::boolean({expression})"),
        _ => format!("{}.to_value()", convert(expression, held, Representation::View)),
    }
}

/// How a function gives a result of this type unboxed or borrowed.
pub fn as_result(returns: Type) -> Representation {
    match returns.representation() {
        plain @ (Representation::Integer | Representation::Float | Representation::Boolean) => {
            plain
        }
        _ => Representation::View,
    }
}

fn float_literal(number: f64) -> String {
    match number {
        _ if !number.is_finite() => format!("double({:#x})", number.to_bits()),
        _ if number.is_sign_negative() => format!("({number:?}_f64)"),
        _ => format!("{number:?}_f64"),
    }
}

impl Printer<'_, '_> {
    pub(super) fn representation(&self, value: ValueId) -> Representation {
        self.graph.type_of(value).representation()
    }

    pub(super) fn name(&self, value: ValueId) -> String {
        match self.graph.value(value).local.map(|local| &self.chunk.local(local).name) {
            _ if value == self.graph.parameters[0] => "me".into(),
            Some(name) if !name.is_empty() => format!("{}_{}", identifier(name), value.0),
            _ => format!("v{}", value.0),
        }
    }

    /// `value`, held as `wanted`.
    pub(super) fn read(&self, value: ValueId, wanted: Representation) -> String {
        let held = self.representation(value);
        let expression = match self.graph.value(value).constant {
            None => self.name(value),
            Some(Constant::Nil) => "View::NIL".into(),
            Some(Constant::Boolean(value)) => value.to_string(),
            Some(Constant::Number(bits))
                if held == Representation::Integer && wanted != Representation::Float =>
            {
                let integer = f64::from_bits(bits) as i64;
                if integer < 0 { format!("({integer}_i64)") } else { format!("{integer}_i64") }
            }
            Some(Constant::Number(bits)) => {
                return convert(float_literal(f64::from_bits(bits)), Representation::Float, wanted);
            }
            Some(Constant::String(name)) if self.context.stateless.is_some() => {
                format!(
                    "View::Text(b\"{}\")",
                    self.context.optimized.symbols.bytes(name).escape_ascii()
                )
            }
            Some(Constant::String(name)) => {
                format!("s[{}].key()", self.context.optimized.symbols.site_of(name).0)
            }
            Some(Constant::IpairsStep) => "View::intrinsic(Intrinsic::IpairsStep)".into(),
            Some(Constant::Next) => "View::intrinsic(Intrinsic::Next)".into(),
        };
        convert(expression, held, wanted)
    }

    pub(super) fn view(&self, value: ValueId) -> String {
        self.read(value, Representation::View)
    }

    pub(super) fn float(&self, value: ValueId) -> String {
        self.read(value, Representation::Float)
    }

    pub(super) fn integer(&self, value: ValueId) -> String {
        self.read(value, Representation::Integer)
    }

    pub(super) fn table(&self, value: ValueId) -> String {
        self.read(value, Representation::Table)
    }

    /// `value` as a `Value`.
    pub(super) fn owned(&self, value: ValueId) -> String {
        match self.representation(value) {
            _ if self.graph.value(value).ownership == Ownership::Moved => self.name(value),
            _ if self.graph.value(value).constant == Some(Constant::Nil) => "Value::NIL".into(),
            held => to_owned(self.read(value, held), held),
        }
    }

    /// `values` as `each` gives them, with commas between.
    pub(super) fn join(&self, values: &[ValueId], each: fn(&Self, ValueId) -> String) -> String {
        values.iter().map(|&value| each(self, value)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn views(&self, values: &[ValueId]) -> String {
        format!("&[{}]", self.join(values, Self::view))
    }

    /// `expression` as `result` is held, and kept alive as the optimiser has decided.
    pub(super) fn settled(&self, result: ValueId, expression: String, given: Given) -> String {
        let wanted = self.representation(result);
        let view = match (given, self.graph.value(result).ownership) {
            (Given::Owned, Ownership::Moved) => return expression,
            (Given::Owned, Ownership::Held(slot)) if self.graph.is_borrowing => {
                format!("vm.keep{}(&mut slot{slot}, {expression})", self.slot_suffix())
            }
            (Given::Owned, Ownership::Held(slot)) => {
                format!("slot{slot}.keep{}({expression})", self.slot_suffix())
            }
            (Given::Owned, Ownership::Borrowed) => format!("vm.adopt({expression})"),
            (Given::Owned, Ownership::Uncounted) => format!("uncounted(vm.adopt({expression}))"),
            (Given::As(held), Ownership::Uncounted) => {
                format!("uncounted({})", convert(expression, held, Representation::View))
            }
            (Given::As(held), Ownership::Held(slot)) if self.is_compact => {
                format!(
                    "slot{slot}.hold_out_of_line({})",
                    convert(expression, held, Representation::View)
                )
            }
            (Given::As(held), Ownership::Held(slot)) => {
                return format!(
                    "slot{slot}.hold{}({})",
                    suffix(wanted),
                    convert(expression, held, wanted)
                );
            }
            (Given::As(held), Ownership::Borrowed | Ownership::Moved) => {
                return convert(expression, held, wanted);
            }
        };
        convert(view, Representation::View, wanted)
    }

    /// What the name of a slot's method ends in, for the instruction that is being printed.
    pub(super) fn slot_suffix(&self) -> &'static str {
        if self.is_compact { "_out_of_line" } else { "" }
    }

    /// Defines `result` as `expression`.
    pub(super) fn define(&mut self, result: ValueId, expression: String, given: Given) {
        self.line(&format!(
            "let {} = {};",
            self.name(result),
            self.settled(result, expression, given)
        ));
    }

    /// Follows a `let` that has bound the name of `result` to what was `given`.
    pub(super) fn settle(&mut self, result: ValueId, given: Given) {
        let name = self.name(result);
        let settled = self.settled(result, name.clone(), given);
        if settled != name {
            self.line(&format!("let {name} = {settled};"));
        }
    }

    /// Defines `results`, of which there is at most one, as what the `variant` of `expression` holds.
    pub(super) fn unwrap(
        &mut self,
        results: &[ValueId],
        variant: &str,
        expression: &str,
        given: Given,
        otherwise: &str,
    ) {
        let name = results.first().map_or("_".into(), |&result| self.name(result));
        self.line(&format!("let {variant}({name}) = {expression} else {{ {otherwise} }};"));
        results.iter().for_each(|&result| self.settle(result, given));
    }

    /// The same for an `Option`, with a side exit for `None`.
    pub(super) fn attempt(&mut self, results: &[ValueId], expression: &str, given: Given) {
        self.unwrap(results, "Some", expression, given, &self.exit.clone());
    }

    pub(super) fn exit_if(&mut self, condition: &str) {
        self.line(&format!("if {condition} {{ {} }}", self.exit));
    }
}
