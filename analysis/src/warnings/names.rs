//! The warnings about names: unused locals, and wrong uses of the library.

use mua_syntax::Dialect;
use mua_syntax::tree::{Expression, ExpressionKind, Name, Suffix, SuffixKind};

use super::facts::{Type, Variable};
use super::library::{self, Entry};
use super::spelling::closest;
use super::walk::{Use, Walker};
use super::{Warning, WarningKind};

pub(super) const IN_LUA_LIBRARY: &str =
    "Lua's library has it; switch to Lua, with `lua!`, a `.lua` file or `mua --lua`";

impl<'t> Walker<'t, '_> {
    /// Notes a read of a variable, and gives its type.
    pub fn read(&mut self, name: &Name<'t>, usage: Use) -> Type {
        let variable = self.variable(name);
        let learned = self.learned.of_mut(variable);
        learned.is_read = true;
        learned.escapes |= matches!(usage, Use::Stored | Use::Passed);
        learned.is_tested |= usage == Use::Tested;
        let is_global = matches!(variable, Variable::Global(_));
        if is_global {
            self.check_global(name, true);
            let is_library = || library::find(self.dialect, "", name.text).is_some();
            self.learned.is_portable |= usage == Use::Tested && is_library();
        }
        self.learned.is_portable |= library::names_version(name.text);
        let known = self.known.of(variable);
        let Some(value) = known.stored else { return Type::Unknown };
        // The host and other chunks can reach a global, and one that is cleared is for them to set.
        let is_set =
            value != Type::Nil && known.set_from.is_some_and(|from| from <= name.span.start);
        let may_have_metatable = value == Type::Table && known.escapes && !self.is_mini();
        if is_global && !is_set || may_have_metatable { Type::Unknown } else { value }
    }

    pub fn note_escape(&mut self, expression: &Expression<'t>) {
        if let ExpressionKind::Name(name) = &expression.kind {
            self.learned.of_mut(self.variable(name)).escapes = true;
        }
    }

    /// Checks the names of one `local`. Those before a used one hold its place among the values.
    pub fn check_locals_are_read(&mut self, names: &[Name<'t>]) {
        for name in names.iter().rev() {
            if self.known.of(Variable::Local(name.span.start)).is_read {
                break;
            }
            if !name.text.starts_with('_') {
                let message = format!("the local `{}` is never read", name.text);
                let help = format!("remove it, or name it `_{}` if that is meant", name.text);
                self.warn(WarningKind::UnusedLocal, name.span, message, Some(help));
            }
        }
    }

    /// The name of the global that `expression` is, if the source never sets it.
    pub fn outside_global(&self, expression: &Expression<'t>) -> Option<&'t str> {
        let ExpressionKind::Name(name) = &expression.kind else { return None };
        let variable = self.variable(name);
        let is_replaced = self.surroundings.is_some_and(|around| around.replaces(name.text));
        (variable == Variable::Global(name.text)
            && self.known.of(variable).stored.is_none()
            && !is_replaced)
            .then_some(name.text)
    }

    pub fn note_field_store(&mut self, first: &Expression<'t>, suffixes: &'t [Suffix<'t>]) {
        let (Some(table), [suffix]) = (self.outside_global(first), suffixes) else { return };
        let field = match &suffix.kind {
            SuffixKind::Field(field) => Some(field.text),
            SuffixKind::Index(Expression { kind: ExpressionKind::String(key), .. }) => {
                str::from_utf8(key).ok()
            }
            _ => None,
        };
        match field {
            Some(field) => _ = self.learned.set_fields.insert((table, field)),
            None => self.note_escape(first),
        }
    }

    /// Checks `first` and its suffixes if they reach into the library, and gives their type.
    pub fn check_library_use(
        &mut self,
        first: &Expression<'t>,
        suffixes: &'t [Suffix<'t>],
        usage: Use,
    ) -> Type {
        let Some(global) = self.outside_global(first) else { return Type::Unknown };
        let (entry, path, rest) = match suffixes {
            [Suffix { kind: SuffixKind::Field(field), .. }, rest @ ..] => {
                let usage = if rest.is_empty() { usage } else { Use::Operand };
                (self.library_field(global, field, usage), [global, ".", field.text], rest)
            }
            _ => (library::find(self.dialect, "", global), [global, "", ""], suffixes),
        };
        match (entry, rest) {
            (Some(Entry::Value(value)), []) => value,
            (Some(Entry::Function(..)), []) => Type::Function,
            (Some(Entry::Function(fewest, most, result)), [call, after @ ..]) => {
                self.check_argument_count(path, fewest, most, call);
                let is_call = matches!(call.kind, SuffixKind::Call { method: None, .. });
                if is_call && after.is_empty() { result } else { Type::Unknown }
            }
            _ => Type::Unknown,
        }
    }

    /// What `table.field` is, if `table` is in the library and the source has left that as it was.
    fn library_field(&mut self, table: &'t str, field: &Name<'t>, usage: Use) -> Option<Entry> {
        let key = (table, field.text);
        if usage == Use::Tested {
            self.learned.tested_fields.insert(key);
        }
        library::entries(self.dialect, table).next()?;
        self.learned.is_portable |= usage == Use::Tested;
        let is_added = self.surroundings.is_some_and(|around| around.adds(table, field.text));
        if is_added
            || self.known.set_fields.contains(&key)
            || self.known.of(Variable::Global(table)).escapes
        {
            return None;
        }
        let entry = library::find(self.dialect, table, field.text);
        if entry.is_none() && !self.known.tested_fields.contains(&key) {
            self.unknown_library_name(table, field, usage);
        }
        entry
    }

    fn unknown_library_name(&mut self, table: &str, field: &Name<'t>, usage: Use) {
        let help = if library::find(Dialect::Lua, table, field.text).is_some() {
            Some(IN_LUA_LIBRARY.to_owned())
        } else if library::came_later(table, field.text) {
            if usage != Use::Operand {
                return;
            }
            Some("it came with a later Lua than 5.1".to_owned())
        } else {
            let names = library::entries(self.dialect, table).map(|entry| entry.0);
            closest(field.text, names).map(|other| format!("did you mean `{table}.{other}`?"))
        };
        let owner = if self.is_mini() { "mini-lua's" } else { "the" };
        let message = format!("{owner} library has no `{table}.{}`", field.text);
        let mut warning = Warning::new(WarningKind::UnknownLibraryName, field.span, message, help);
        warning.is_for_later_lua = library::came_later(table, field.text);
        self.warnings.push(warning);
    }

    fn check_argument_count(
        &mut self,
        path: [&str; 3],
        fewest: usize,
        most: usize,
        call: &Suffix<'t>,
    ) {
        let SuffixKind::Call { method: None, arguments } = &call.kind else { return };
        let is_open = arguments.last().is_some_and(|last| self.is_open(last));
        let given = library::Given { count: arguments.len(), is_open, is_method: false };
        self.warnings.extend(library::check_count(
            self.dialect,
            &path.concat(),
            (fewest, most),
            given,
            call.span,
        ));
    }
}
