//! What a value is likely to be, from the flow analysis and from where it was inlined.

use std::rc::Rc;

use mua_analysis::flow::{Kinds, TableId, Values};
use mua_analysis::ir::FunctionId;

use super::Builder;
use crate::Pass;
use crate::ir::{Type, ValueId};
use crate::plan::Plan;

#[derive(Clone, Default)]
pub struct Prediction {
    /// The likely kinds; none, where there is no prediction.
    pub kinds: Kinds,
    /// Whether anything that is not listed would be a surprise.
    pub is_complete: bool,
    pub tables: Vec<TableId>,
    pub functions: Vec<FunctionId>,
    pub builtins: Vec<&'static str>,
}

fn common(first: Kinds, second: Kinds) -> Kinds {
    first.without(first.without(second))
}

impl Prediction {
    pub fn of(values: &Values) -> Self {
        Self {
            kinds: values.likely(),
            is_complete: Plan::is_complete(values),
            tables: values.tables().to_vec(),
            functions: values.functions().to_vec(),
            builtins: values.builtins().to_vec(),
        }
    }

    /// The same, with the kinds that a profile has, if it has any.
    fn observing(self, observed: Option<Kinds>) -> Self {
        let Some(kinds) = observed else { return self };
        // Kinds do not tell which tables or functions there are.
        let is_complete = self.is_complete || !kinds.intersects(Kinds::TABLE | Kinds::FUNCTION);
        Self { kinds, is_complete, ..self }
    }

    /// Leaves what `other` allows too, unless nothing would be left.
    pub fn narrow(&mut self, other: &Self) {
        fn keep_common<T: PartialEq + Clone>(own: &mut Vec<T>, other: &[T]) {
            if own.iter().any(|item| other.contains(item)) {
                own.retain(|item| other.contains(item));
            }
        }
        if other.is_complete && !self.is_complete || self.kinds == Kinds::NONE {
            *self = other.clone();
        } else if other.is_complete && self.kinds.intersects(other.kinds) {
            self.kinds = common(self.kinds, other.kinds);
            keep_common(&mut self.tables, &other.tables);
            keep_common(&mut self.functions, &other.functions);
        }
    }

    /// Whether it is predicted to be one of `kinds`. Nil aside: an operation on that is an error.
    pub fn is(&self, kinds: Kinds) -> bool {
        self.kinds.without(Kinds::NIL | Kinds::FALSE).is_only(kinds)
    }

    pub fn may_be(&self, kinds: Kinds) -> bool {
        self.kinds.intersects(kinds)
    }
}

fn kinds_of(proven: Type) -> Kinds {
    let number = if proven.range().is_some() { Kinds::INTEGER } else { Kinds::NUMBER };
    let pairs = [
        (Type::NIL, Kinds::NIL),
        (Type::BOOLEAN, Kinds::BOOLEAN),
        (Type::NUMBER, number),
        (Type::STRING, Kinds::STRING),
        (Type::TABLE, Kinds::TABLE),
        (Type::FUNCTION, Kinds::FUNCTION),
    ];
    pairs
        .into_iter()
        .filter(|&(part, _)| proven.may_be(part))
        .fold(Kinds::NONE, |all, (_, kinds)| all | kinds)
}

impl Builder<'_, '_> {
    pub(super) fn predict(&mut self, value: ValueId, values: &Values) {
        self.set_prediction(value, Rc::new(Prediction::of(values)));
    }

    pub(super) fn set_prediction(&mut self, value: ValueId, prediction: Rc<Prediction>) {
        if self.graph.value(value).constant.is_none() && self.plan.options.runs(Pass::Specialise) {
            self.graph.values[value.index()].predicted = prediction.kinds;
            self.predictions.resize(self.predictions.len().max(value.index() + 1), None);
            self.predictions[value.index()] = Some(prediction);
        }
    }

    pub(super) fn own_prediction(&self, value: ValueId) -> Option<Rc<Prediction>> {
        self.predictions.get(value.index())?.clone()
    }

    pub(super) fn copy_prediction(&mut self, from: ValueId, to: ValueId) {
        if let Some(prediction) = self.own_prediction(from) {
            self.set_prediction(to, prediction);
        }
    }

    /// Predicts `value`, which the current instruction gives at `position`, unless it has a prediction.
    pub(super) fn predict_result(&mut self, value: ValueId, position: usize) -> ValueId {
        if self.own_prediction(value).is_none() && self.has_facts() {
            self.predict(value, self.plan.facts.results(self.site, position));
        }
        value
    }

    /// Whether the analysis has facts about the current site.
    fn has_facts(&self) -> bool {
        self.site.index() < self.plan.chunk.sites.len() && self.plan.options.runs(Pass::Specialise)
    }

    /// The prediction for `value`, which is the operand at `position` of the current site.
    pub(super) fn operand(&self, value: ValueId, position: usize) -> Prediction {
        let at_site =
            self.has_facts().then(|| Prediction::of(self.plan.facts.operand(self.site, position)));
        let observed = self.guide.kinds(self.site, position);
        self.refined(value, at_site.map(|at_site| at_site.observing(observed)).unwrap_or_default())
    }

    /// `prediction`, with what else is known of `value`.
    pub(super) fn refined(&self, value: ValueId, mut prediction: Prediction) -> Prediction {
        if let Some(own) = self.own_prediction(value) {
            prediction.narrow(&own);
        }
        let proven = self.type_of(value);
        if let Some(function) = self.graph.function_of(value) {
            return Prediction {
                kinds: Kinds::FUNCTION,
                is_complete: true,
                functions: vec![function],
                ..Prediction::default()
            };
        }
        if [Type::NUMBER, Type::STRING, Type::TABLE, Type::BOOLEAN, Type::NIL]
            .iter()
            .any(|&kind| proven.is(kind))
        {
            let kinds = common(prediction.kinds, kinds_of(proven));
            prediction.kinds = if kinds == Kinds::NONE { kinds_of(proven) } else { kinds };
        }
        prediction
    }

    /// The script's functions that may run as metamethods at the current site.
    pub(super) fn handlers(&self) -> Prediction {
        if self.has_facts() {
            Prediction::of(self.plan.facts.handlers(self.site))
        } else {
            Prediction::default()
        }
    }
}
