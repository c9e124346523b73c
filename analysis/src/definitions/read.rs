//! Reads a definition file: each statement, with the annotations above it.

use std::collections::HashMap;

use mua_syntax::tree::{Expression, ExpressionKind, Function, StatementKind, SuffixKind};
use mua_syntax::{Diagnostic, Dialect, MAX_DIAGNOSTICS, Options, Span, parse, tokenize};

use super::types::Annotation;
use super::{Definitions, Object, ObjectId, Parameter, Signature, Type};
use crate::flow::Kinds;

/// What the annotations say of the next statement.
#[derive(Default)]
struct Pending {
    class: Option<ObjectId>,
    alias: Option<ObjectId>,
    value: Option<Type>,
    parameters: HashMap<String, Type>,
    results: Option<Vec<Type>>,
    overloads: Vec<Signature>,
}

struct Reader<'a> {
    definitions: &'a mut Definitions,
    /// The name in `---@meta name`.
    module: Option<String>,
    locals: HashMap<String, Type>,
    pending: Pending,
}

pub(super) fn file(definitions: &mut Definitions, source: &[u8]) -> Result<(), Vec<Diagnostic>> {
    let options = Options::new(Dialect::Lua);
    let parsed = parse(source, &options);
    if !parsed.diagnostics.is_empty() {
        return Err(parsed.diagnostics);
    }
    let mut reader =
        Reader { definitions, module: None, locals: HashMap::new(), pending: Pending::default() };
    let (mut statements, mut errors) = (parsed.block.iter().peekable(), Vec::new());
    let mut last = Span::default();
    for comment in tokenize(source, &options).comments {
        while let Some(statement) = statements.next_if(|next| next.span.start < comment.start) {
            reader.statement(&statement.kind);
            last = statement.span;
        }
        if comment.start < last.end {
            continue;
        }
        // A blank line ends a group of annotations.
        if source[last.end as usize..comment.start as usize]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count()
            > 1
        {
            reader.pending = Pending::default();
        }
        last = comment;
        let text = String::from_utf8_lossy(&source[comment.range()]);
        if let Some(text) = text.strip_prefix("---")
            && reader.annotation(text).is_none()
            && errors.len() < MAX_DIAGNOSTICS
        {
            let help =
                "a type is such as `number`, `string?`, `Name[]` or `fun(x: number): string`";
            errors.push(Diagnostic::new(comment, "this annotation cannot be read").with_help(help));
        }
    }
    statements.for_each(|statement| reader.statement(&statement.kind));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

impl Reader<'_> {
    fn annotation(&mut self, text: &str) -> Option<()> {
        let (mut text, pending) = (Annotation::new(self.definitions, text), &mut self.pending);
        if let Some(alias) = pending.alias
            && text.take("|")
        {
            _ = text.take(">") || text.take("+");
            let value = text.value()?;
            text.definitions.object_mut(alias).alias.get_or_insert_default().join(value);
        } else if text.take("@") {
            match text.word().unwrap_or_default() {
                "meta" => self.module = text.word().map(str::to_owned),
                "class" => {
                    *pending = Pending { class: Some(class(&mut text)?), ..Pending::default() }
                }
                "alias" => {
                    let name = text.word()?;
                    let (id, value) =
                        (text.definitions.named(name), text.value().unwrap_or_default());
                    let object = text.definitions.object_mut(id);
                    (object.is_declared, object.alias, pending.alias) =
                        (true, Some(value), Some(id));
                }
                "field" => {
                    let Some(class) = pending.class else { return Some(()) };
                    _ = ["public ", "private ", "protected ", "package "]
                        .iter()
                        .any(|scope| text.rest.split_whitespace().count() > 2 && text.take(scope));
                    let mut object = std::mem::take(text.definitions.object_mut(class));
                    let result = text.field(&mut object, false);
                    *text.definitions.object_mut(class) = object;
                    result?;
                }
                "type" => pending.value = Some(text.value()?),
                "param" => {
                    let name = text.word()?;
                    let is_optional = text.take_attached("?");
                    let mut value = text.value()?;
                    if is_optional {
                        value.kinds = value.kinds | Kinds::NIL;
                    }
                    pending.parameters.insert(name.to_owned(), value);
                }
                "return" => loop {
                    pending.results.get_or_insert_default().push(text.value()?);
                    if !text.take(",") {
                        break;
                    }
                },
                "overload" if text.take("fun") && text.take("(") => {
                    let signature = text.signature()?;
                    match pending.class {
                        Some(class) => {
                            text.definitions.object_mut(class).signatures.push(signature)
                        }
                        None => pending.overloads.push(signature),
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    fn statement(&mut self, statement: &StatementKind<'_>) {
        match statement {
            StatementKind::Local { names, values } => {
                let value = self.value(values.first(), names[0].text);
                self.locals.insert(names[0].text.to_owned(), value);
            }
            StatementKind::Assign { targets, values, .. } => {
                for (position, target) in targets.iter().enumerate() {
                    let path = path(target);
                    let value = self.value(values.get(position), &path.join("."));
                    self.store(&path, value);
                }
            }
            StatementKind::Function { target, function, .. } => {
                let path = path(target);
                let value = self.function(function, &path.join("."));
                self.store(&path, value);
            }
            StatementKind::Return(values) => {
                let value = self.value(values.first(), &self.module.clone().unwrap_or_default());
                self.definitions.modules.extend(self.module.take().map(|name| (name, value)));
            }
            _ => {}
        }
        self.pending = Pending::default();
    }

    /// The type of what is stored under `name`.
    fn value(&mut self, written: Option<&Expression<'_>>, name: &str) -> Type {
        if let Some(value) = self.pending.value.take() {
            return value;
        }
        let class = self.pending.class.take();
        match written.map(|written| &written.kind) {
            Some(ExpressionKind::Table { items, .. }) => {
                let object = Object { name: name.to_owned(), ..Object::default() };
                let id = class.unwrap_or_else(|| self.definitions.new_object(object));
                for item in items {
                    if let Some(ExpressionKind::String(key)) =
                        item.key.as_ref().map(|key| &key.kind)
                    {
                        let key = String::from_utf8_lossy(key).into_owned();
                        let value = self.value(Some(&item.value), &format!("{name}.{key}"));
                        self.definitions.object_mut(id).fields.entry(key).or_insert(value);
                    }
                }
                Type::object(id)
            }
            _ if class.is_some() => class.map_or_else(Type::unknown, Type::object),
            Some(ExpressionKind::Function(function)) => self.function(function, name),
            Some(ExpressionKind::Name(name)) => {
                self.variable(name.text).cloned().unwrap_or_else(Type::unknown)
            }
            Some(ExpressionKind::Boolean(_)) => Type::of(Kinds::BOOLEAN),
            Some(ExpressionKind::Number(_)) => Type::of(Kinds::NUMBER),
            Some(ExpressionKind::String(_)) => Type::of(Kinds::STRING),
            _ => Type::unknown(),
        }
    }

    fn function(&mut self, function: &Function<'_>, name: &str) -> Type {
        let Pending { parameters: mut types, results, overloads, .. } =
            std::mem::take(&mut self.pending);
        let receiver = function.is_method.then_some("self");
        let names = receiver.into_iter().chain(function.parameters.iter().map(|name| name.text));
        let parameter = |name: &str| Parameter {
            name: name.to_owned(),
            value: types.remove(name).unwrap_or_else(Type::unknown),
        };
        let parameters: Vec<_> = names.map(parameter).collect();
        let mut signatures = overloads;
        for overload in signatures.iter_mut().filter(|_| function.is_method) {
            if overload.parameters.first().is_none_or(|first| first.name != "self") {
                overload.parameters.insert(0, parameters[0].clone());
            }
        }
        signatures.insert(0, Signature { parameters, is_variadic: function.is_variadic, results });
        let object =
            Object { name: name.to_owned(), signatures, is_function: true, ..Object::default() };
        Type::object(self.definitions.new_object(object))
    }

    fn variable(&self, name: &str) -> Option<&Type> {
        self.locals.get(name).or_else(|| self.definitions.globals.get(name))
    }

    /// Declares a global, or a field of a table. A table that is not declared is made.
    fn store(&mut self, path: &[&str], value: Type) {
        let [tables @ .., last] = path else { return };
        let mut owner = None;
        for (position, &name) in tables.iter().enumerate() {
            let found = match owner {
                None => self.variable(name),
                Some(owner) => self.definitions.object(owner).fields.get(name),
            };
            let table =
                found.and_then(|found| found.objects.first().copied()).unwrap_or_else(|| {
                    let table = self.definitions.new_object(Object {
                        name: tables[..=position].join("."),
                        ..Object::default()
                    });
                    self.declare(owner, name, Type::object(table));
                    table
                });
            owner = Some(table);
        }
        self.declare(owner, last, value);
    }

    fn declare(&mut self, owner: Option<ObjectId>, name: &str, mut value: Type) {
        let names = match owner {
            Some(owner) => &mut self.definitions.object_mut(owner).fields,
            None => &mut self.definitions.globals,
        };
        // A function that is declared again has each of its signatures.
        if let Some(old) = names.remove(name) {
            value.join(old);
        }
        names.insert(name.to_owned(), value);
    }
}

/// Declares the class of a `---@class`.
fn class(text: &mut Annotation<'_>) -> Option<ObjectId> {
    if text.take("(") {
        text.rest = text.rest.split_once(')')?.1;
    }
    let name = text.word()?;
    let id = text.definitions.named(name);
    text.definitions.object_mut(id).is_declared = true;
    if text.take_attached("<") {
        text.rest = text.rest.split_once('>')?.1;
    }
    let mut has_parent = text.take(":");
    while has_parent {
        let parent = text.value()?;
        let class = text.definitions.object_mut(id);
        class.parents.extend(parent.objects);
        if parent.kinds.intersects(Kinds::TABLE | Kinds::UNKNOWN) {
            class.others = Some(Type::unknown());
        }
        has_parent = text.take(",");
    }
    Some(id)
}

/// The names in `a.b.c`; none for any other expression.
fn path<'t>(target: &Expression<'t>) -> Vec<&'t str> {
    match &target.kind {
        ExpressionKind::Name(name) => vec![name.text],
        ExpressionKind::Suffixed { first, suffixes }
            if matches!(first.kind, ExpressionKind::Name(_)) =>
        {
            let fields = suffixes.iter().map(|suffix| match suffix.kind {
                SuffixKind::Field(field) => Some(field.text),
                _ => None,
            });
            path(first)
                .into_iter()
                .map(Some)
                .chain(fields)
                .collect::<Option<_>>()
                .unwrap_or_default()
        }
        _ => Vec::new(),
    }
}
