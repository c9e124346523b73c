//! Reads the types in annotations.

use super::{Definitions, Object, Parameter, Signature, Type};
use crate::flow::Kinds;

/// How deep types may nest.
const MAX_DEPTH: usize = 32;

/// The rest of one annotation. Each method gives `None` if the text is not what it reads.
pub(super) struct Annotation<'a> {
    pub definitions: &'a mut Definitions,
    pub rest: &'a str,
    depth: usize,
}

impl<'a> Annotation<'a> {
    pub fn new(definitions: &'a mut Definitions, text: &'a str) -> Self {
        Self { definitions, rest: text, depth: 0 }
    }

    /// Passes `symbol` if it comes next.
    pub fn take(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    /// Passes `symbol` if it comes next with no space before it.
    pub fn take_attached(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && self.take(symbol)
    }

    fn expect(&mut self, symbol: &str) -> Option<()> {
        self.take(symbol).then_some(())
    }

    pub fn word(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let is_part = |c: char| c.is_alphanumeric() || "_.-*".contains(c);
        let (word, rest) = text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()));
        self.rest = rest;
        Some(word).filter(|word| !word.is_empty())
    }

    /// A type, which may be a union.
    pub fn value(&mut self) -> Option<Type> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let start = self.rest.trim_start();
        let mut union = self.suffixed()?;
        while self.take("|") {
            union.join(self.suffixed()?);
        }
        union.text = start[..start.len() - self.rest.len()].trim().to_owned();
        self.depth -= 1;
        Some(union)
    }

    fn suffixed(&mut self) -> Option<Type> {
        let mut value = self.primary()?;
        loop {
            if self.take_attached("[]") {
                value = self.table(Object {
                    elements: Some(value),
                    others: Some(Type::unknown()),
                    ..Object::default()
                });
            } else if self.take_attached("?") {
                value.kinds = value.kinds | Kinds::NIL;
            } else {
                return Some(value);
            }
        }
    }

    fn table(&mut self, object: Object) -> Type {
        Type::object(self.definitions.new_object(object))
    }

    fn primary(&mut self) -> Option<Type> {
        for (quote, kinds) in [("\"", Kinds::STRING), ("'", Kinds::STRING), ("`", Kinds::UNKNOWN)] {
            if self.take(quote) {
                let text;
                (text, self.rest) = self.rest.split_once(quote)?;
                // Older files put a string's own quotes inside the annotation's.
                let strings = vec![text.trim_matches(['"', '\'']).to_owned()];
                return Some(Type {
                    kinds,
                    strings,
                    is_any_string: text.contains('\\'),
                    ..Type::default()
                });
            }
        }
        if self.take("(") {
            return self.value().filter(|_| self.take(")"));
        } else if self.take("[") {
            return self.list("]").map(|_| Type::unknown());
        } else if self.take("{") {
            let mut object = Object::default();
            while !self.take("}") {
                self.field(&mut object, true)?;
                _ = self.take(",") || self.take(";");
            }
            return Some(self.table(object));
        }
        let word = self.word()?;
        let arguments = if self.take_attached("<") { self.list(">")? } else { Vec::new() };
        Some(Type::of(match word {
            "async" => return self.rest.trim_start().starts_with("fun").then(|| self.primary())?,
            "fun" if self.take("(") => {
                let signatures = vec![self.signature()?];
                return Some(self.table(Object {
                    signatures,
                    is_function: true,
                    ..Object::default()
                }));
            }
            "table" if arguments.len() == 2 => {
                let values = Some(arguments[1].clone());
                return Some(self.table(Object {
                    elements: values.clone(),
                    others: values,
                    ..Object::default()
                }));
            }
            "nil" | "void" => Kinds::NIL,
            "boolean" | "true" | "false" => Kinds::BOOLEAN,
            "integer" => Kinds::INTEGER,
            "number" => Kinds::NUMBER,
            "string" => Kinds::STRING,
            "table" => Kinds::TABLE,
            "function" => Kinds::FUNCTION,
            "userdata" | "lightuserdata" | "thread" => Kinds::USERDATA,
            "any" | "unknown" | "self" | "..." => Kinds::UNKNOWN,
            _ if word.parse::<i64>().is_ok() => Kinds::INTEGER,
            _ => return Some(Type::object(self.definitions.named(word))),
        }))
    }

    fn list(&mut self, close: &str) -> Option<Vec<Type>> {
        let mut values = vec![self.value()?];
        while self.take(",") {
            values.push(self.value()?);
        }
        self.expect(close).map(|()| values)
    }

    /// `name type` or `[key] type`, with a colon between them if `has_colon`.
    pub fn field(&mut self, object: &mut Object, has_colon: bool) -> Option<()> {
        let (name, key) = match self.take("[") {
            true => (None, self.value().filter(|_| self.take("]"))?),
            false => (self.word(), Type::default()),
        };
        let is_optional = self.take_attached("?");
        if has_colon {
            self.expect(":")?;
        }
        let mut value = self.value()?;
        if is_optional {
            value.kinds = value.kinds | Kinds::NIL;
        }
        let quoted =
            key.text.strip_prefix(['"', '\'']).and_then(|text| text.strip_suffix(['"', '\'']));
        match name.or(quoted) {
            Some(name) => _ = object.fields.insert(name.to_owned(), value),
            None if key.kinds.is_only(Kinds::NUMBER) => object.elements = Some(value),
            None => object.others = Some(value),
        }
        Some(())
    }

    /// What follows `fun(`.
    pub fn signature(&mut self) -> Option<Signature> {
        let mut signature = Signature::default();
        while !self.take(")") {
            let name = self.word()?;
            let is_optional = self.take("?");
            let mut value = if self.take(":") { self.value()? } else { Type::unknown() };
            if is_optional {
                value.kinds = value.kinds | Kinds::NIL;
            }
            match name {
                "..." => signature.is_variadic = true,
                _ => signature.parameters.push(Parameter { name: name.to_owned(), value }),
            }
            self.take(",");
        }
        if self.take(":") {
            // A comma may start another result or the next item of a list around it.
            signature.results = Some(vec![self.value()?]);
            while self.depth <= 1 && self.take(",") {
                signature.results.as_mut()?.push(self.value().unwrap_or_else(Type::unknown));
            }
        }
        Some(signature)
    }
}
