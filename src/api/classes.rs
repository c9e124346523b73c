//! The classes and aliases of a definition file, and the notation for their members.

use std::collections::BTreeMap;

const RESERVED: &str = "and break do else elseif end false for function if in local nil not or \
                        repeat return then true until while";

/// The named types that have been described.
#[derive(Default)]
pub struct Classes {
    /// The name in Lua of each Rust type.
    names: BTreeMap<&'static str, String>,
    definitions: BTreeMap<String, String>,
}

impl Classes {
    /// The name for `T`, which is `wanted` unless another type has that. `define` runs once, and may
    /// ask for `T` itself.
    pub fn named<T: ?Sized>(
        &mut self,
        wanted: &str,
        define: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        let key = std::any::type_name::<T>();
        if let Some(name) = self.names.get(key) {
            return name.clone();
        }
        let (mut name, mut count) = (wanted.to_owned(), 1);
        while self.names.values().any(|taken| *taken == name) {
            count += 1;
            name = format!("{wanted}{count}");
        }
        self.names.insert(key, name.clone());
        let definition = define(self, &name);
        self.definitions.insert(name.clone(), definition);
        name
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = &String> {
        self.definitions.values()
    }

    /// The definition of the class `name`, from a line for each member.
    pub fn class(name: &str, documentation: &str, members: &[String]) -> String {
        let head = format!("{}---@class {name}", comment(documentation));
        members.iter().fold(head, |text, member| text + "\n" + member)
    }

    /// The definition of a name for any one of `choices`.
    pub fn alias(name: &str, documentation: &str, choices: &[String]) -> String {
        let choices = if choices.is_empty() { "nil".to_owned() } else { choices.join("|") };
        format!("{}---@alias {name} {choices}", comment(documentation))
    }

    /// The line for a member.
    pub fn field(name: &str, documentation: &str, kind: &str) -> String {
        format!("{}---@field {} {kind}", comment(documentation), key(name))
    }

    /// The type of a table with these fields.
    pub fn record(fields: &[(&str, String)]) -> String {
        let fields: Vec<_> =
            fields.iter().map(|(name, kind)| format!("{}: {kind}", key(name))).collect();
        format!("{{ {} }}", fields.join(", "))
    }

    /// The type of a list with these elements.
    pub fn tuple(elements: &[String]) -> String {
        format!("[{}]", elements.join(", "))
    }

    /// The type of what may also be nil.
    pub fn optional(kind: &str) -> String {
        if kind == "any" || kind.ends_with('?') { kind.to_owned() } else { format!("{kind}?") }
    }

    /// The type of a function.
    pub fn function(names: &[&str], types: Vec<String>, results: &[String]) -> String {
        let parameters = parameter_list(names, types).into_iter();
        let parameters: Vec<_> = parameters.map(|(name, kind)| format!("{name}: {kind}")).collect();
        let colon = if results.is_empty() { "" } else { ": " };
        format!("fun({}){colon}{}", parameters.join(", "), results.join(", "))
    }
}

/// Each parameter's name and type, with the `?` or the `...` of the type moved to the name.
pub(super) fn parameter_list(names: &[&str], types: Vec<String>) -> Vec<(String, String)> {
    let parameter = |(name, kind): (&&str, String)| {
        let name = if is_name(name) { name.to_string() } else { format!("{name}_") };
        match (kind.strip_suffix("..."), kind.strip_suffix('?')) {
            (Some(each), _) => ("...".to_owned(), each.to_owned()),
            (_, Some(given)) => (name + "?", given.to_owned()),
            _ => (name, kind),
        }
    };
    names.iter().zip(types).map(parameter).collect()
}

pub(super) fn is_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.bytes().all(|byte| byte == b'_' || byte.is_ascii_alphanumeric())
        && !RESERVED.split(' ').any(|word| word == name)
}

fn key(name: &str) -> String {
    if is_name(name) { name.to_owned() } else { format!("[{name:?}]") }
}

fn comment(documentation: &str) -> String {
    documentation.lines().flat_map(|line| ["---", line, "\n"]).collect()
}
