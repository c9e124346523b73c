//! Values of a type that an operation refuses, and metamethods that it ignores.

use super::Checker;
use super::calls::written_operands;
use super::needs::refused;
use super::uses::{Operation, Reach, Role, Use};
use crate::flow::Kinds;
use crate::ir::{Call, Expression, SiteId};
use crate::warnings::{Warning, WarningKind};

impl<'p> Checker<'p> {
    pub(super) fn check_operand(&mut self, found: &Use<'p>) {
        let Role::Operand(operation, site, position) = found.role else { return };
        let values = self.facts.operand(site, position);
        // A parameter's values are reported where they are passed.
        let is_parameter = matches!(*found.expression, Expression::Local(local)
            if !found.follows_assignment && self.usage.parameters.contains_key(&local)
                && (self.needs.contains_key(&local) || self.needs_if_given.contains_key(&local) && !values.kinds().intersects(Kinds::NIL)));
        if is_parameter || self.is_doubtful(found.expression, found.reach) {
            return;
        }
        let noun = self.misfit(values, self.need_of(operation, site, position));
        let Some(noun) = noun else { return self.check_order(operation, site, position) };
        let rule = match operation {
            Operation::Arithmetic(symbol) => format!("`{symbol}` takes numbers"),
            Operation::Order(symbol) => format!("`{symbol}` takes two numbers or two strings"),
            Operation::Concat if self.is_mini() => "mini-lua's `..` takes strings".to_owned(),
            Operation::Concat => "`..` takes strings and numbers".to_owned(),
            Operation::Length => "`#` takes a string or a table".to_owned(),
            Operation::Index => "only a table can be indexed".to_owned(),
            Operation::Store => "only a table's fields can be set".to_owned(),
            Operation::Call => "only a function can be called".to_owned(),
            Operation::Count => "`for` counts with numbers".to_owned(),
            Operation::Traverse => "`pairs` and `ipairs` take a table".to_owned(),
        };
        let is_iterator = self.chunk.site(site).operands.starts_with('\t');
        let help = match operation {
            Operation::Call if is_iterator && noun == "a table" => {
                Some("write `pairs(t)` or `ipairs(t)`")
            }
            _ if noun == "a function" => Some("to call it, add `()`"),
            Operation::Concat => Some("convert it with `tostring`"),
            Operation::Arithmetic("+") if noun == "a string" => Some("join strings with `..`"),
            Operation::Count if noun == "a table" => Some("write `#t` for the length of a table"),
            _ => None,
        };
        let message = format!("{rule}, but {} is {noun}", self.subject(found.expression));
        self.warn(WarningKind::WrongType, site, message, help.map(str::to_owned));
    }

    /// Whether `expression` may well have other values, where it runs, than the facts list.
    pub(super) fn is_doubtful(&self, expression: &Expression, reach: Reach) -> bool {
        let is_tested = match *expression {
            Expression::Local(local) => {
                self.usage.tested_locals.contains(&local) && reach != Reach::Always
            }
            Expression::Field { site, .. } => {
                self.usage.tested_names.contains(&self.chunk.site(site).key[..])
            }
            // The host can change a global between two calls, and the order of stores is not known.
            Expression::Global(site) => {
                reach != Reach::Always
                    || self.usage.early_reads.contains(&site)
                    || self.usage.tested_names.contains(&self.chunk.site(site).key[..])
            }
            _ => false,
        };
        is_tested || self.may_be_guarded(expression, reach)
    }

    pub(super) fn subject(&self, expression: &Expression) -> String {
        match (self.written(expression), expression) {
            (Some(written), _) => format!("`{written}`"),
            (_, Expression::Call(call)) if !self.callee_name(call).is_empty() => {
                format!("the result of `{}`", self.callee_name(call))
            }
            _ => "this".to_owned(),
        }
    }

    fn check_order(&mut self, operation: Operation, site: SiteId, position: usize) {
        let (Operation::Order(symbol), 0) = (operation, position) else { return };
        let kinds = [0, 1].map(|position| {
            self.facts.operand(site, position).kinds().without(Kinds::ABSENT | Kinds::NIL)
        });
        if kinds.iter().any(|kinds| kinds.is_only(Kinds::NUMBER)) && kinds.contains(&Kinds::STRING)
        {
            let message =
                format!("`{symbol}` takes two numbers or two strings, and here has one of each");
            self.warn(
                WarningKind::WrongType,
                site,
                message,
                Some("convert one side with `tonumber`".into()),
            );
        }
    }

    /// Checks the type of each argument that is written, and tells whether one is wrong.
    pub(super) fn check_argument_types(&mut self, call: &'p Call, reach: Reach) -> bool {
        for (argument, position) in written_operands(call).zip(1..) {
            let values = self.facts.operand(call.site, position);
            let need = match self.builtin(call) {
                Some(path) => self
                    .library_need(path, position, call.site)
                    .filter(|&(_, is_optional)| {
                        !is_optional || !values.kinds().intersects(Kinds::NIL | Kinds::ABSENT)
                    })
                    .map(|found| found.0),
                None => self.need_of_argument(call, position).or_else(|| {
                    let is_given = !values.kinds().intersects(Kinds::NIL | Kinds::FALSE);
                    self.shared_need(&self.needs_if_given, call, position).filter(|_| is_given)
                }),
            };
            let is_passed_on = matches!(*argument, Expression::Local(local)
                if self.usage.parameters.contains_key(&local) && self.needs.contains_key(&local));
            if let Some(need) = need
                && let Some(noun) = self.misfit(values, need)
                && !is_passed_on
                && !self.is_doubtful(argument, reach)
                && !matches!(argument, Expression::Call(inner) if self.gives_nothing(inner))
            {
                let (name, wanted) = (self.callee_title(call), need.wanted.noun());
                let parameter = self.parameter_title(call, position);
                let message = format!(
                    "`{name}` needs {wanted} as {parameter}, but {} is {noun}",
                    self.subject(argument)
                );
                let help = (noun == "a function").then(|| "to call it, add `()`".to_owned());
                let warning = Warning::new(
                    WarningKind::WrongType,
                    self.argument_span(call, position),
                    message,
                    help,
                );
                self.report_with_use(call.site, warning, need.site);
                return true;
            }
        }
        false
    }

    /// Checks that what a method call finds can be called.
    pub(super) fn check_method_value(&mut self, call: &Call, site: SiteId) {
        let need = self.need_of(Operation::Call, call.site, 0);
        if let Some(noun) = self.misfit(self.facts.operand(call.site, 0), need)
            && !self.usage.tested_names.contains(self.name(site).as_bytes())
        {
            let message =
                format!("only a function can be called, but `{}` is {noun}", self.name(site));
            self.warn(WarningKind::WrongType, site, message, None);
        }
    }

    /// Checks the elements of the list in a call of `table.concat`.
    pub(super) fn check_joined_elements(&mut self, call: &Call) {
        let lists = self.facts.operand(call.site, 1);
        let elements = lists.tables().iter().map(|&id| self.facts.table(id).elements());
        let nouns: Option<Vec<_>> = elements
            .map(|values| refused(values, Kinds::STRING | Kinds::NUMBER | Kinds::NIL))
            .collect();
        if let Some([noun, ..]) = nouns.as_deref().filter(|_| !lists.is_unknown()) {
            let message =
                format!("`table.concat` joins strings and numbers, but this list holds {noun}");
            let span = self.argument_span(call, 1);
            self.report(call.site, Warning::new(WarningKind::WrongType, span, message, None));
        }
    }

    /// Reports `warning` at `site`, and says where the operation that fails is.
    pub(super) fn report_with_use(
        &mut self,
        site: SiteId,
        mut warning: Warning,
        operation: SiteId,
    ) {
        if self.module(site) != self.module(operation) {
            let (module, line) = (
                &self.program.modules[self.module(operation)].name,
                self.chunk.site(operation).line,
            );
            let source = if module.is_empty() {
                "the main script".to_owned()
            } else {
                format!("the module `{module}`")
            };
            warning.diagnostic.help.get_or_insert(format!("it is used on line {line} of {source}"));
        } else if site != operation {
            warning.diagnostic =
                warning.diagnostic.with_label(self.place(operation).span, "it is used here");
        }
        self.report(site, warning);
    }

    /// Checks for a table with a metamethod that only later versions of Lua would run at `site`.
    pub(super) fn check_ignored_metamethod(
        &mut self,
        site: SiteId,
        position: usize,
        operation: &str,
        event: &str,
        found: &Use<'_>,
    ) {
        let values = self.facts.operand(site, position);
        let handlers = |&table| self.facts.table(table).metamethods(event.as_bytes());
        let is_declared = |table| handlers(table).any(|handlers| !handlers.functions().is_empty());
        // A metamethod that falls back on the operation means the raw one.
        let is_inside =
            |table| handlers(table).any(|handlers| handlers.functions().contains(&found.function));
        let tables = values.tables();
        if self.is_mini()
            || values.is_unknown()
            || tables.is_empty()
            || !tables.iter().all(is_declared)
            || tables.iter().any(is_inside)
        {
            return;
        }
        let message = format!("`{operation}` ignores this table's `{event}` in Lua 5.1");
        let help =
            Some("later versions would call it; call a method of the table instead".to_owned());
        let mut warning =
            Warning::new(WarningKind::IgnoredMetamethod, self.place(site).span, message, help);
        warning.is_for_later_lua = true;
        self.report(site, warning);
    }
}
