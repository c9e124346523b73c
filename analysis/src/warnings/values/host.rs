//! Uses of a host's objects and functions that do not fit its definitions.

use super::Checker;
use super::calls::{given, written_operands};
use super::needs::{may_spell_number, refused};
use crate::Definitions;
use crate::definitions::{Parameter, Signature, Type};
use crate::flow::{Kinds, Values};
use crate::ir::{Call, Expression, SiteId};
use crate::library::ANY;
use crate::warnings::spelling::{closest, is_typo, listed};
use crate::warnings::{Warning, WarningKind};

/// How a call fails to fit a signature.
enum Misfit {
    Punctuation,
    Count(String),
    /// The operand at a position.
    Type(usize, String, Option<String>),
}

impl<'p> Checker<'p> {
    /// Checks a read of a field of a declared object, or a store. A script may add a field to a
    /// table, so a store is wrong only if it is a misspelling.
    pub(super) fn check_declared_field(&mut self, site: SiteId, is_store: bool) {
        let (Some(definitions), values, name) =
            (self.definitions, self.facts.operand(site, 0), self.name(site))
        else {
            return;
        };
        let has_it = |&object| definitions.field(object, name.as_bytes()).is_some();
        if values.kinds().intersects(Kinds::TABLE | Kinds::STRING | Kinds::UNKNOWN)
            || values.may_be_file
            || values.declared.iter().any(has_it)
            || !is_store && self.facts.is_stored_in_unknown(name.as_bytes())
        {
            return;
        }
        let objects = values.declared.iter().flat_map(|&object| definitions.ancestry(object));
        let names: Vec<&str> =
            objects.flat_map(|object| object.fields.keys().map(String::as_str)).collect();
        let misspelt = names.iter().copied().find(|other| is_typo(name, other));
        let help = match misspelt.or_else(|| closest(name, names.iter().copied())) {
            _ if is_store && misspelt.is_none() => return,
            Some(other) => Some(format!("did you mean `{other}`?")),
            None => (!names.is_empty()).then(|| format!("it has {}", listed(&names))),
        };
        let owner = match &*definitions.object(values.declared[0]).name {
            "" => "this value of the host's".to_owned(),
            name => format!("the host's `{name}`"),
        };
        self.warn(WarningKind::UnknownField, site, format!("{owner} has no field `{name}`"), help);
    }

    pub(super) fn check_declared_call(&mut self, call: &'p Call) {
        let (Some(definitions), callee) = (self.definitions, self.facts.operand(call.site, 0))
        else {
            return;
        };
        let objects = callee.declared.iter().map(|&object| definitions.object(object));
        if callee.kinds().intersects(Kinds::FUNCTION | Kinds::TABLE | Kinds::UNKNOWN)
            || objects.clone().any(|object| !object.is_function)
        {
            return;
        }
        let signatures = objects.flat_map(|object| &object.signatures);
        let misfits: Option<Vec<_>> =
            signatures.map(|signature| self.compare(call, signature, definitions)).collect();
        let (kind, position, message, help) = match misfits.and_then(|all| all.into_iter().next()) {
            None => return,
            Some(Misfit::Punctuation) => return self.warn_of_punctuation(call),
            Some(Misfit::Count(message)) => (WarningKind::ArgumentCount, 0, message, None),
            Some(Misfit::Type(position, message, help)) => {
                (WarningKind::WrongType, position, message, help)
            }
        };
        let span = self.argument_span(call, position);
        self.report(call.site, Warning::new(kind, span, message, help));
    }

    fn compare(
        &self,
        call: &Call,
        signature: &Signature,
        definitions: &Definitions,
    ) -> Option<Misfit> {
        let (parameters, given, name) =
            (&signature.parameters, given(call), self.callee_title(call));
        let is_method = parameters.first().is_some_and(|first| first.name == "self");
        let has_receiver = self
            .facts
            .operand(call.site, 1)
            .kinds()
            .intersects(Kinds::USERDATA | Kinds::TABLE | Kinds::UNKNOWN);
        let is_needed = |parameter: &Parameter| {
            !definitions.expand(&parameter.value).kinds.intersects(Kinds::NIL | Kinds::UNKNOWN)
        };
        let fewest = parameters.iter().rposition(is_needed).map_or(0, |last| last + 1);
        let most = if signature.is_variadic { ANY } else { parameters.len() };
        let count = given.misfit(&name, fewest.max(is_method.into()), most);
        let is_shifted = match given.is_method {
            true => !is_method && given.count == parameters.len() + 1 && count.is_some(),
            false => is_method && !has_receiver && matches!(call.callee, Expression::Field { .. }),
        };
        if is_shifted {
            return Some(Misfit::Punctuation);
        } else if let Some(message) = count {
            return Some(Misfit::Count(message));
        }
        let mut operands = written_operands(call).zip(parameters).zip(1..);
        operands.find_map(|((argument, parameter), position)| {
            let (values, wanted) =
                (self.facts.operand(call.site, position), definitions.expand(&parameter.value));
            let (found, help) = match refused(values, accepted(&wanted, values, definitions)) {
                _ if wanted.kinds.intersects(Kinds::UNKNOWN) => return None,
                Some(noun) => (noun.to_owned(), None),
                None => unlisted_string(&wanted, values)?,
            };
            let (wanted, parameter, subject) =
                (&parameter.value.text, &parameter.name, self.subject(argument));
            let message =
                format!("`{name}` needs `{wanted}` as `{parameter}`, but {subject} is {found}");
            Some(Misfit::Type(position, message, help))
        })
    }
}

/// The kinds among `values` that a host takes for `wanted`, with Lua's conversions.
fn accepted(wanted: &Type, values: &Values, definitions: &Definitions) -> Kinds {
    let mut accepted = wanted.kinds;
    for object in wanted.objects.iter().map(|&object| definitions.object(object)) {
        accepted = accepted | if object.is_function { Kinds::FUNCTION } else { Kinds::TABLE };
    }
    if wanted.kinds.intersects(Kinds::NUMBER | Kinds::STRING) {
        accepted = accepted
            | Kinds::NUMBER
            | if may_spell_number(values) { Kinds::STRING } else { Kinds::NONE };
    }
    if wanted.kinds.intersects(Kinds::NIL | Kinds::BOOLEAN) {
        accepted = accepted | Kinds::NIL | Kinds::ABSENT;
    }
    accepted
}

/// The constant string that `values` is, if it is none of those that `wanted` lists; and advice.
fn unlisted_string(wanted: &Type, values: &Values) -> Option<(String, Option<String>)> {
    let ([text], Kinds::STRING) = (values.strings(), values.kinds()) else { return None };
    let text = String::from_utf8_lossy(text);
    let choices: Vec<&str> = wanted.strings.iter().map(String::as_str).collect();
    let help = match closest(&text, choices.iter().copied()) {
        _ if wanted.is_any_string || choices.is_empty() || choices.contains(&&*text) => {
            return None;
        }
        Some(other) => format!("did you mean `{other}`?"),
        None => format!("the choices are {}", listed(&choices)),
    };
    Some((format!("{text:?}"), Some(help)))
}
