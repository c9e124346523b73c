//! Calls with `.` for `:` or the reverse, with the wrong number of arguments, or for no result.

use super::Checker;
use super::needs::Wanted;
use super::uses::{Reach, Role, Use};
use crate::flow::{Kinds, Values};
use crate::ir::{Call, Expression, FunctionId, Statement};
use crate::library::{self, ANY, Entry};
use crate::warnings::library::{Given, check_count};
use crate::warnings::{Warning, WarningKind};

pub(super) fn given(call: &Call) -> Given {
    let is_method = call.method.is_some();
    let is_open = call.arguments.last().is_some_and(Expression::is_open);
    Given { count: call.arguments.len() + usize::from(is_method), is_open, is_method }
}

/// The receiver of a method, and then the arguments.
pub(super) fn written_operands(call: &Call) -> impl Iterator<Item = &Expression> {
    call.method.map(|_| &call.callee).into_iter().chain(&call.arguments)
}

impl<'p> Checker<'p> {
    /// The one function of the library's that `call` calls.
    pub(super) fn builtin(&self, call: &Call) -> Option<&'static str> {
        let callee = self.facts.operand(call.site, 0);
        let is_only = callee.kinds().without(Kinds::ABSENT) == Kinds::FUNCTION
            && callee.functions().is_empty();
        if let ([path], true) = (callee.builtins(), is_only) { Some(path) } else { None }
    }

    /// What `call` may call, if that is only functions of the program's.
    pub(super) fn own_functions(&self, call: &Call) -> Option<&'p [FunctionId]> {
        let callee = self.facts.operand(call.site, 0);
        let is_only = callee.kinds().without(Kinds::ABSENT | Kinds::NIL) == Kinds::FUNCTION
            && callee.builtins().is_empty();
        is_only.then(|| callee.functions())
    }

    /// Those functions, if the call reaches each by the name that it is declared under. Any other
    /// is a callback, which may well leave out parameters and results.
    fn named_functions(&self, call: &Call) -> Option<&'p [FunctionId]> {
        let name = self.callee_name(call);
        let is_parameter = matches!(call.callee, Expression::Local(local) if call.method.is_none() && self.usage.parameters.contains_key(&local));
        let is_named = |&function: &FunctionId| {
            self.usage.names.get(&function) == Some(&name) && !self.is_stub(function)
        };
        self.own_functions(call).filter(|functions| !is_parameter && functions.iter().all(is_named))
    }

    /// Whether a function only holds the place of one that replaces it.
    fn is_stub(&self, function: FunctionId) -> bool {
        match &self.chunk.function(function).body[..] {
            [] => true,
            [Statement::Return(values)] => {
                matches!(values[..], [] | [Expression::Nil | Expression::Boolean(_)])
            }
            _ => self.facts.returned(function, 0).is_empty(),
        }
    }

    /// What a message calls the function that `call` calls.
    pub(super) fn callee_title(&self, call: &Call) -> String {
        match (self.builtin(call), self.own_functions(call)) {
            (Some(path), _) => path.to_owned(),
            (_, Some(&[function])) if !self.chunk.function(function).name.is_empty() => {
                self.chunk.function(function).name.clone()
            }
            _ if self.callee_name(call).is_empty() => "function".to_owned(),
            _ => self.callee_name(call).to_owned(),
        }
    }

    /// What a message calls the parameter for the operand at `position`.
    pub(super) fn parameter_title(&self, call: &Call, position: usize) -> String {
        let function = self.own_functions(call).and_then(<[_]>::first);
        match function
            .and_then(|&function| self.chunk.function(function).parameters.get(position - 1))
        {
            Some(&parameter) => format!("`{}`", self.chunk.local(parameter).name),
            None if call.method.is_some() && position == 1 => "its receiver".to_owned(),
            None => format!("argument {}", position - usize::from(call.method.is_some())),
        }
    }

    pub(super) fn check_call(&mut self, call: &'p Call, found: &Use<'p>) {
        self.check_strings(call, found.reach);
        if !self.facts.operand(call.site, 0).declared.is_empty() {
            return self.check_declared_call(call);
        }
        if found.reach == Reach::Never {
            return;
        }
        if let Some(site) = call.method.filter(|_| !self.may_be_guarded(&call.callee, found.reach))
        {
            self.check_method_value(call, site);
        }
        let is_reported = match self.builtin(call) {
            Some(path) => self.check_library_call(call, path, found),
            None => self.check_punctuation(call) || self.check_count(call),
        };
        if !is_reported {
            _ = self.check_argument_types(call, found.reach)
                || self.check_argument_fields(call, found.reach);
        }
    }

    /// Reports a call with `.` that needs `:`, or the reverse.
    pub(super) fn warn_of_punctuation(&mut self, call: &Call) {
        let name = self.callee_name(call);
        let (site, table, message, right) = match (call.method, &call.callee) {
            (Some(site), table) => {
                (site, table, format!("`{name}` is not a method, but `:` gives it a receiver"), '.')
            }
            (None, Expression::Field { table, site }) => (
                *site,
                &**table,
                format!("`{name}` is a method, but `.` gives it no receiver"),
                ':',
            ),
            _ => return,
        };
        let help = format!("write `{}{right}{name}(...)`", self.written(table).unwrap_or_default());
        self.warn(WarningKind::MethodCall, site, message, Some(help));
    }

    fn check_library_call(&mut self, call: &Call, path: &'static str, found: &Use<'_>) -> bool {
        let is_misspelt = match (call.method, &call.callee) {
            (Some(site), _) => {
                let receivers = self.facts.operand(site, 0);
                receivers.likely() == Kinds::TABLE
                    && receivers.tables().iter().all(|&id| self.facts.table(id).library().is_some())
            }
            (None, Expression::Field { table, site }) => {
                let is_object = matches!(
                    self.facts.operand(*site, 0).likely(),
                    Kinds::STRING | Kinds::USERDATA
                );
                let is_repeated = call.arguments.first().is_some_and(|first| {
                    self.written(first).is_some() && self.written(first) == self.written(table)
                });
                is_object && !is_repeated && !matches!(**table, Expression::String(_))
            }
            _ => false,
        };
        if is_misspelt {
            self.warn_of_punctuation(call);
            return true;
        }
        if let "pairs" | "ipairs" = path {
            self.check_ignored_metamethod(call.site, 1, path, &format!("__{path}"), found);
        }
        if path == "table.concat" && found.reach == Reach::Always {
            self.check_joined_elements(call);
        }
        if path == "load"
            && call.arguments.len() > 2
            && self.facts.operand(call.site, 1).kinds().without(Kinds::ABSENT) == Kinds::FUNCTION
        {
            let message = "`load` of a function takes 1 or 2 arguments".to_owned();
            let help = "unlike later versions, Lua 5.1 ignores the mode and the environment: call `setfenv` on the result";
            let mut warning = Warning::new(
                WarningKind::ArgumentCount,
                self.place(call.site).span,
                message,
                Some(help.to_owned()),
            );
            warning.is_for_later_lua = true;
            self.report(call.site, warning);
        }
        // A function that is passed around is called as a callback, with whatever arguments.
        let name = self.callee_name(call);
        let member = library::members(self.chunk.dialect).iter().find(|member| member.path == path);
        let Some(Entry::Function(fewest, most, _)) =
            member.filter(|member| name.ends_with(member.name)).map(|member| member.entry)
        else {
            return false;
        };
        if given(call).misfit(path, fewest, most).is_none() {
            return false;
        }
        let span = self.place(call.site).span;
        let warning = check_count(self.chunk.dialect, path, (fewest, most), given(call), span);
        warning.map(|warning| self.report(call.site, warning)).is_some()
    }

    fn check_punctuation(&mut self, call: &Call) -> bool {
        let Some(functions) = self.own_functions(call) else { return false };
        let is_wrong = |&function: &FunctionId| match (call.method, &call.callee) {
            (Some(_), _) => self.has_stray_receiver(call, function),
            (None, Expression::Field { site, .. }) => {
                let is_library = |&id| self.facts.table(id).library().is_some();
                !self.facts.operand(*site, 0).tables().iter().any(is_library)
                    && self.lacks_receiver(call, function)
            }
            _ => false,
        };
        let is_wrong = functions.iter().all(is_wrong);
        if is_wrong {
            if call.method.is_some() {
                self.stray_receivers.extend(self.facts.operand(call.site, 1).tables());
            }
            self.warn_of_punctuation(call);
        }
        is_wrong
    }

    fn lacks_receiver(&self, call: &Call, function: FunctionId) -> bool {
        let code = self.chunk.function(function);
        let Some(&first) =
            code.parameters.first().filter(|&&first| self.chunk.local(first).name == "self")
        else {
            return false;
        };
        let (Given { count, is_open, .. }, need) = (given(call), self.needs.get(&first));
        let receiver = self.facts.operand(call.site, 1);
        let is_shifted = count + 1 == code.parameters.len() && count > 0 && !is_open;
        let is_plain = receiver
            .kinds()
            .without(Kinds::ABSENT)
            .is_only(Kinds::NUMBER | Kinds::STRING | Kinds::BOOLEAN | Kinds::FUNCTION);
        let is_method = code.name.contains(':') && !self.is_stub(function);
        let is_self = call
            .arguments
            .first()
            .is_some_and(|first| self.written(first).is_some_and(|name| name == "self"));
        // An argument that may be the receiver is not, if the last parameter then lacks its own.
        let is_short = is_shifted
            && !is_self
            && self.need_of_argument(call, count + 1).is_some()
            && !self.has_method(receiver, self.callee_name(call));
        let is_on_instance = matches!(&call.callee, Expression::Field { table, site }
            if (self.are_instances(self.facts.operand(*site, 0)) || self.is_self(table) && self.chunk.function(function).name.contains(':'))
                && call.arguments.first().is_none_or(|first| self.written(first) != self.written(table)));
        let is_short =
            is_short || is_on_instance && count < code.parameters.len() && !is_open && !is_self;
        need.is_some_and(|&need| count == 0 || self.misfit(receiver, need).is_some())
            || is_method
                && !self.usage.tested_locals.contains(&first)
                && (is_plain
                    && (is_shifted
                        || code.is_variadic
                            && count > 0
                            && !receiver.kinds().intersects(Kinds::STRING)
                        || need.is_some_and(|need| need.wanted == Wanted::Indexable))
                    || is_short)
    }

    /// Whether `values` are objects that inherit all their methods, and so are not classes.
    fn are_instances(&self, values: &Values) -> bool {
        let is_member = |&function| {
            let code = self.chunk.function(function);
            code.name.contains(['.', ':'])
                || code
                    .parameters
                    .first()
                    .is_some_and(|&first| self.chunk.local(first).name == "self")
        };
        let is_instance = |&id| {
            let table = self.facts.table(id);
            let mut fields = table.names().filter_map(|name| table.field(name));
            table.field(b"__index").is_none()
                && fields.all(|field| !field.functions().iter().any(is_member))
        };
        !values.is_unknown() && values.tables().iter().all(is_instance)
    }

    fn has_method(&self, values: &Values, name: &str) -> bool {
        values.tables().iter().any(|&id| !self.facts.table(id).lookup(name.as_bytes()).is_empty())
    }

    fn has_stray_receiver(&self, call: &Call, function: FunctionId) -> bool {
        let code = self.chunk.function(function);
        let Some(&first) = code.parameters.first() else { return false };
        let name = &self.chunk.local(first).name;
        if matches!(&**name, "self" | "this" | "cls" | "class") || name.starts_with('_') {
            return false;
        }
        let receiver = self.facts.operand(call.site, 1);
        let need = self.needs.get(&first);
        // A function that takes a table may be a method whose receiver has another name.
        let takes_table =
            need.is_some_and(|need| matches!(need.wanted, Wanted::Indexable | Wanted::Table));
        let is_shifted = call.arguments.len() == code.parameters.len() && !code.is_variadic;
        let is_holder =
            |&id| self.facts.table(id).field(self.callee_name(call).as_bytes()).is_some();
        let is_module =
            receiver.likely() == Kinds::TABLE && receiver.tables().iter().all(is_holder);
        need.is_some_and(|&need| self.misfit(receiver, need).is_some())
            || is_shifted
                && self.named_functions(call).is_some()
                && (is_module || !takes_table && need.is_some())
    }

    fn check_count(&mut self, call: &Call) -> bool {
        let Some(functions) = self.own_functions(call) else { return false };
        let given = given(call);
        let codes = functions.iter().map(|&function| self.chunk.function(function));
        let most = codes
            .map(|code| if code.is_variadic { ANY } else { code.parameters.len() })
            .max()
            .unwrap_or(ANY);
        let declared =
            functions.first().map_or(0, |&function| self.chunk.function(function).parameters.len());
        let missing = (given.count + 1..=declared).find_map(|position| {
            let as_field = || {
                self.shared_need(&self.needs_as_field, call, position)
                    .filter(|_| !call.arguments.is_empty())
            };
            Some((position, self.need_of_argument(call, position).or_else(as_field)?))
        });
        let title = self.callee_title(call);
        if let Some((position, need)) = missing.filter(|_| !given.is_open) {
            let message = format!(
                "`{title}` needs {}, but is given no argument for it",
                self.parameter_title(call, position)
            );
            let warning =
                Warning::new(WarningKind::ArgumentCount, self.place(call.site).span, message, None);
            self.report_with_use(call.site, warning, need.site);
            return true;
        }
        // `module:f()` harms nothing if `f` takes nothing.
        let most = most.max(given.is_method.into());
        let Some(message) =
            given.misfit(&title, most.min(given.count), most).filter(|_| given.count > most)
        else {
            return false;
        };
        // A call of a method is also for the other classes that have one of that name.
        let is_for_others =
            !matches!(call.callee, Expression::Local(_) | Expression::Global(_)) || given.is_method;
        let is_hook = given.is_method
            && most == 1
            && self.written(&call.callee).is_some_and(|name| name == "self");
        let fits_other =
            self.arities.get(self.callee_name(call)).is_some_and(|&other| other >= given.count);
        if self.named_functions(call).is_none() || is_hook || is_for_others && fits_other {
            return false;
        }
        let span = self.argument_span(call, most + 1);
        self.report(call.site, Warning::new(WarningKind::ArgumentCount, span, message, None));
        true
    }

    pub(super) fn gives_nothing(&self, call: &Call) -> bool {
        match self.builtin(call) {
            Some(path) => {
                matches!(path, "print" | "table.insert" | "table.sort")
                    && self.callee_name(call) == path.trim_start_matches("table.")
            }
            None => self.named_functions(call).is_some_and(|all| {
                all.iter().all(|function| !self.usage.functions_with_result.contains(function))
            }),
        }
    }

    /// Checks that a call whose result is used has one, and tells whether it is reported.
    pub(super) fn check_result(&mut self, call: &Call, found: &Use<'_>) -> bool {
        let is_used = match found.role {
            Role::Discarded | Role::Returned | Role::Compared => false,
            // A method may be a hook, whose overrides do give something.
            Role::Tested => {
                self.written(&call.callee).is_some_and(|callee| !callee.starts_with("self"))
            }
            Role::Kept(Some(local)) => {
                !self.usage.tested_locals.contains(&local)
                    && !self.chunk.local(local).name.starts_with('_')
            }
            // Code that passes on all the results of a call does not count on any.
            Role::Argument(outer, _) if call.is_open => {
                self.need(found.role).is_some()
                    || matches!(self.builtin(outer), Some("print" | "tostring"))
            }

            Role::Kept(None) | Role::Field(_) | Role::Argument(..) | Role::Operand(..) => true,
        };
        if !is_used || found.reach == Reach::Never || !self.gives_nothing(call) {
            return false;
        }
        let message = format!("`{}` gives no result, but this uses it", self.callee_title(call));
        let help = match self.builtin(call) {
            Some("print") => None,
            Some(_) => Some("it changes the table that it is given"),
            None => Some("end the function with `return` and a value"),
        };
        self.warn(WarningKind::NoResult, call.site, message, help.map(str::to_owned));
        true
    }
}
