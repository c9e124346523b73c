//! The warnings about globals: unset, misspelt, undeclared, or meant to be a later local.

use std::collections::HashSet;

use mua_syntax::tree::{Block, ExpressionKind, Name, StatementKind};
use mua_syntax::{Dialect, Span};

use super::facts::Variable;
use super::names::IN_LUA_LIBRARY;
use super::spelling::{closest, is_typo};
use super::values::Usage;
use super::walk::Walker;
use super::{Host, Warning, WarningKind, library};
use crate::flow;

/// Only this many globals get a suggestion, since each search reads every name.
const MAX_SUGGESTIONS: usize = 300;

/// What one source cannot tell about its globals.
pub(super) struct Surroundings<'a> {
    pub facts: &'a flow::Facts,
    pub usage: &'a Usage<'a>,
    pub host: Host<'a>,
    /// The names in the program's `-- mua: globals(...)` comments.
    pub declared: HashSet<&'a str>,
    /// The names in its `function name()` statements at a top level.
    pub functions: HashSet<&'a str>,
    pub is_strict: bool,
    pub allows_captures: bool,
}

impl Surroundings<'_> {
    /// Whether a module or the host sets a global of the library's.
    pub fn replaces(&self, name: &str) -> bool {
        self.facts.is_ever_stored(name)
            || matches!(self.host, Host::Defined(host) if host.has_global(name) && !crate::library::is_module(name))
    }

    /// Whether a module or the host sets a field in a table of the library's.
    pub fn adds(&self, table: &str, name: &str) -> bool {
        let is_declared = |host: &crate::Definitions| {
            let objects = host.globals.get(table).map_or(&[][..], |value| &value.objects);
            objects.iter().any(|&id| host.field(id, name.as_bytes()).is_some())
        };
        self.facts.is_ever_stored(&format!("{table}.{name}"))
            || matches!(self.host, Host::Defined(host) if is_declared(host))
    }
}

/// A place where a name is a global.
#[derive(Clone, Copy)]
pub(super) struct Mention {
    pub span: Span,
    /// How many functions it is inside.
    pub nesting: usize,
    pub is_read: bool,
}

pub(super) fn top_level_functions<'t>(block: &Block<'t>) -> impl Iterator<Item = &'t str> {
    block.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Function { target, .. } => match target.kind {
            ExpressionKind::Name(name) => Some(name.text),
            _ => None,
        },
        _ => None,
    })
}

impl<'t> Walker<'t, '_> {
    /// Whether the library or the host has a global, or a comment says so.
    fn is_provided(&self, name: &str, surroundings: &Surroundings<'_>) -> bool {
        library::find(self.dialect, "", name).is_some()
            || surroundings.declared.contains(name)
            || matches!(surroundings.host, Host::Defined(host) if host.has_global(name))
    }

    /// Checks a read of a global, or an assignment to one.
    pub fn check_global(&mut self, name: &Name<'t>, is_read: bool) {
        let mention = Mention { span: name.span, nesting: self.nesting, is_read };
        self.learned.of_mut(Variable::Global(name.text)).mentions += 1;
        self.mentions.entry(name.text).or_default().push(mention);
        let Some(surroundings) = self.surroundings else { return };
        if self.reported.contains(name.text) || self.is_provided(name.text, surroundings) {
            return;
        }
        let usage = self.known.of(Variable::Global(name.text));
        let is_set = surroundings.facts.is_ever_stored(name.text);
        let warning =
            if let Some(local) = usage.later_local.filter(|_| usage.stored.is_some() || !is_set) {
                Some(used_before_local(name, local))
            } else if surroundings.is_strict && !surroundings.functions.contains(name.text) {
                Some(self.undeclared(name, is_read, surroundings))
            } else if !is_read {
                self.misspelt_assignment(name, surroundings)
            } else if !is_set {
                self.unset(name, surroundings)
            } else {
                None
            };
        if let Some(warning) = warning {
            self.reported.insert(name.text);
            self.warnings.push(warning);
        }
    }

    fn visible_locals(&self) -> impl Iterator<Item = &'t str> {
        self.visible.iter().filter(|(_, offsets)| !offsets.is_empty()).map(|(local, _)| *local)
    }

    /// The variables that could be meant here.
    fn candidates<'s>(&mut self, surroundings: &'s Surroundings<'_>) -> Vec<&'s str>
    where
        't: 's,
    {
        self.searches += 1;
        if self.searches > MAX_SUGGESTIONS {
            return Vec::new();
        }
        let mut names: Vec<&str> = self.visible_locals().collect();
        names.extend(surroundings.usage.assigned_globals.iter().chain(&surroundings.declared));
        names.extend(library::entries(self.dialect, "").map(|entry| entry.0));
        if let Host::Defined(host) = surroundings.host {
            names.extend(host.globals.keys().map(String::as_str));
        }
        names.sort_unstable();
        names
    }

    fn unset(&mut self, name: &Name<'t>, surroundings: &Surroundings<'_>) -> Option<Warning> {
        if self.known.set_fields.contains(&("_G", name.text)) {
            return None;
        }
        let candidates = self.candidates(surroundings);
        let misspelt = candidates.iter().copied().find(|other| is_typo(name.text, other));
        let is_captured = self.known.captures.contains(name.text);
        let may_be_set = matches!(surroundings.host, Host::Unknown)
            || surroundings.usage.may_set_any_global
            || ["module", "setfenv"]
                .iter()
                .any(|name| self.known.of(Variable::Global(name)).is_read)
            || self.known.of(Variable::Global(name.text)).is_tested;
        let is_receiver = name.text == "self" && self.nesting > 0;
        if may_be_set && misspelt.is_none() && !is_captured && !is_receiver {
            self.reported.insert(name.text);
            return None;
        }
        let help = if library::find(Dialect::Lua, "", name.text).is_some() {
            Some(IN_LUA_LIBRARY.to_owned())
        } else if is_receiver && !is_captured {
            Some(
                "only a function that is declared with a colon, as `Name:method()`, has `self`"
                    .to_owned(),
            )
        } else if is_captured {
            Some(format!("did you mean `${}`?", name.text))
        } else {
            let other = misspelt.or_else(|| closest(name.text, candidates.into_iter()));
            let member = self.suggest_member(name.text, surroundings);
            member.or_else(|| other.map(|other| format!("did you mean `{other}`?")))
        };
        let help = help.or_else(|| {
            surroundings.allows_captures.then(|| format!("did you mean `${}`?", name.text))
        });
        let message = format!("the global `{}` is read but never set", name.text);
        let mut warning = Warning::new(WarningKind::UnsetGlobal, name.span, message, help);
        warning.is_for_later_lua = library::came_later("", name.text);
        Some(warning)
    }

    fn misspelt_assignment(
        &mut self,
        name: &Name<'t>,
        surroundings: &Surroundings<'_>,
    ) -> Option<Warning> {
        if self.mentions[name.text].iter().rev().skip(1).any(|earlier| !earlier.is_read) {
            return None;
        }
        if !matches!(surroundings.host, Host::Unknown)
            && !surroundings.usage.read_globals.contains(name.text.as_bytes())
            && let Some(help) = self.suggest_member(name.text, surroundings)
        {
            return Some(new_global(name, help));
        }
        let is_read = surroundings.usage.read_names.contains(name.text.as_bytes());
        let is_set_up = self.known.of(Variable::Global(name.text)).set_from.is_some();
        let local = self.visible_locals().filter(|local| is_typo(name.text, local)).min();
        // With no host to read it, such an assignment is useless, so a looser likeness will do.
        let is_useless = !is_read && !is_set_up && !matches!(surroundings.host, Host::Unknown);
        let local =
            local.or_else(|| closest(name.text, self.visible_locals()).filter(|_| is_useless));
        let other = match local {
            Some(local) if !is_read || !is_set_up => local,
            None if !is_read => {
                let is_meant = |other: &&str| {
                    is_typo(name.text, other)
                        && surroundings.usage.read_names.contains(other.as_bytes())
                };
                self.candidates(surroundings).into_iter().find(is_meant)?
            }
            _ => return None,
        };
        Some(new_global(name, format!("did you mean `{other}`?")))
    }

    /// Advice for a global in a method that has the name of a field.
    fn suggest_member(&self, name: &str, surroundings: &Surroundings<'_>) -> Option<String> {
        let is_in_method = self.visible.get("self").is_some_and(|offsets| !offsets.is_empty());
        (is_in_method && surroundings.usage.stored_names.contains(name.as_bytes()))
            .then(|| format!("did you mean `self.{name}`, or `self:{name}()`?"))
    }

    fn undeclared(
        &mut self,
        name: &Name<'t>,
        is_read: bool,
        surroundings: &Surroundings<'_>,
    ) -> Warning {
        let text = name.text;
        let candidates = self.candidates(surroundings).into_iter();
        let is_declared = |other: &&str| {
            !surroundings.usage.assigned_globals.contains(other)
                || surroundings.functions.contains(other)
        };
        let help = match closest(text, candidates.filter(is_declared)) {
            Some(other) => format!("did you mean `{other}`?"),
            None if is_read && surroundings.allows_captures => {
                format!(
                    "did you mean `${text}`? For a global of the host's, write `-- mua: globals({text})`"
                )
            }
            None => format!("make it a local, or write `-- mua: globals({text})`"),
        };
        let message = format!("the global `{text}` is not declared");
        Warning::new(WarningKind::UndeclaredGlobal, name.span, message, Some(help))
    }

    /// Notes a name of a `local` statement, in case the globals above it were meant for it.
    pub fn note_declaration(&mut self, name: &Name<'t>, statement: Span) {
        let Some(mentions) = self.mentions.remove(name.text) else { return };
        let usage = self.known.of(Variable::Global(name.text));
        // `local x = x` copies a global on purpose.
        let is_meant = |mention: &Mention| {
            let is_inner = mention.nesting > self.nesting;
            mention.span.start >= self.scope_start
                && (is_inner || mention.is_read && mention.span.start < statement.start)
        };
        if (!usage.is_tested || mentions.iter().all(|mention| mention.nesting > self.nesting))
            && usage.set_from.is_none()
            && mentions.len() == usage.mentions
            && mentions.iter().all(is_meant)
        {
            self.learned.of_mut(Variable::Global(name.text)).later_local = Some(name.span);
        }
    }
}

fn new_global(name: &Name<'_>, help: String) -> Warning {
    let message = format!("this assigns to a new global, `{}`", name.text);
    Warning::new(WarningKind::MisspeltAssignment, name.span, message, Some(help))
}

fn used_before_local(name: &Name<'_>, local: Span) -> Warning {
    let message = format!("`{}` is a global here, since its `local` comes later", name.text);
    let help =
        format!("move the `local` up, or put `local {}` above and assign to it there", name.text);
    let mut warning = Warning::new(WarningKind::UsedBeforeLocal, name.span, message, Some(help));
    warning.diagnostic = warning.diagnostic.with_label(local, "the local starts here");
    warning
}
