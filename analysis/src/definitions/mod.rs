//! What a host offers, as LuaCATS definition files declare it.

mod read;
mod types;

use std::collections::{BTreeMap, HashMap};

use mua_syntax::Diagnostic;

use crate::flow::Kinds;

/// The longest chain of aliases or of parent classes that is followed.
const MAX_CHAIN: usize = 32;

/// The globals, modules and classes of a host.
///
/// ```
/// use mua_analysis::Definitions;
///
/// let mut definitions = Definitions::default();
/// definitions.add(b"---@meta\n---@param city string\nfunction rate(city) end").unwrap();
/// assert!(definitions.has_global("rate"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    objects: Vec<Object>,
    named: HashMap<String, ObjectId>,
    pub(crate) globals: BTreeMap<String, Type>,
    pub(crate) modules: HashMap<String, Type>,
}

/// A class, an alias, or the type of one table or function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ObjectId(pub u32);

/// A union of types.
#[derive(Clone, Debug, Default)]
pub(crate) struct Type {
    pub kinds: Kinds,
    pub objects: Vec<ObjectId>,
    /// The constants among its strings, and whether it has the others too.
    pub strings: Vec<String>,
    pub is_any_string: bool,
    /// As it is written.
    pub text: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Object {
    pub name: String,
    /// False for a name that is only mentioned, which stands for anything.
    is_declared: bool,
    alias: Option<Type>,
    parents: Vec<ObjectId>,
    pub fields: BTreeMap<String, Type>,
    /// What it has under numbers, and under keys that are not listed.
    pub elements: Option<Type>,
    pub others: Option<Type>,
    /// The ways to call it.
    pub signatures: Vec<Signature>,
    pub is_function: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Signature {
    /// With `self`, for a method.
    pub parameters: Vec<Parameter>,
    pub is_variadic: bool,
    /// `None` if they are not declared.
    pub results: Option<Vec<Type>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub value: Type,
}

impl Type {
    fn of(kinds: Kinds) -> Self {
        Self { kinds, is_any_string: kinds.intersects(Kinds::STRING), ..Self::default() }
    }

    /// Adds the values of `other`.
    fn join(&mut self, other: Self) {
        self.kinds = self.kinds | other.kinds;
        self.objects.extend(other.objects);
        self.strings.extend(other.strings);
        self.is_any_string |= other.is_any_string;
    }

    fn unknown() -> Self {
        Self::of(Kinds::UNKNOWN)
    }

    fn object(id: ObjectId) -> Self {
        Self { objects: vec![id], ..Self::default() }
    }
}

impl Definitions {
    /// Adds what one file declares. Annotations that it does not know are passed over.
    ///
    /// # Errors
    /// The file's syntax errors, and types that cannot be read.
    pub fn add(&mut self, source: &[u8]) -> Result<(), Vec<Diagnostic>> {
        read::file(self, source)
    }

    /// Whether `source` is a definition file: it has `---@meta` before any code.
    pub fn is_definition_file(source: &[u8]) -> bool {
        let lines = source.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let mut comments = lines.take_while(|line| line.is_empty() || line.starts_with(b"--"));
        comments.any(|line| {
            line.strip_prefix(b"---").is_some_and(|rest| rest.trim_ascii().starts_with(b"@meta"))
        })
    }

    /// Whether the host has a global called `name`.
    pub fn has_global(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    pub(crate) fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.0 as usize]
    }

    fn object_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.0 as usize]
    }

    fn new_object(&mut self, object: Object) -> ObjectId {
        self.objects.push(Object { is_declared: true, ..object });
        ObjectId(self.objects.len() as u32 - 1)
    }

    /// The class or alias called `name`, which may be declared later.
    fn named(&mut self, name: &str) -> ObjectId {
        *self.named.entry(name.to_owned()).or_insert_with(|| {
            self.objects.push(Object { name: name.to_owned(), ..Object::default() });
            ObjectId(self.objects.len() as u32 - 1)
        })
    }

    /// `value` with each alias replaced by what it stands for.
    pub(crate) fn expand(&self, value: &Type) -> Type {
        let (mut all, mut objects, mut next) = (value.clone(), Vec::new(), 0);
        while let Some(&id) = all.objects.get(next) {
            next += 1;
            match self.object(id) {
                _ if next > MAX_CHAIN => return Type::unknown(),
                Object { is_declared: false, .. } => all.join(Type::unknown()),
                Object { alias: Some(alias), .. } => all.join(alias.clone()),
                _ => objects.push(id),
            }
        }
        Type { objects, ..all }
    }

    /// An object and its ancestors, nearest first.
    pub(crate) fn ancestry(&self, id: ObjectId) -> impl Iterator<Item = &Object> {
        let (mut chain, mut next) = (vec![id], 0);
        while next < chain.len().min(MAX_CHAIN) {
            for parent in &self.object(chain[next]).parents {
                if !chain.contains(parent) {
                    chain.push(*parent);
                }
            }
            next += 1;
        }
        chain.into_iter().map(|id| self.object(id))
    }

    /// The type of a field; `None` if the object cannot have it.
    pub(crate) fn field(&self, id: ObjectId, name: &[u8]) -> Option<Type> {
        let name = String::from_utf8_lossy(name);
        let listed = self.ancestry(id).find_map(|object| object.fields.get(&*name).cloned());
        listed.or_else(|| {
            self.ancestry(id).find_map(|object| match object {
                Object { is_declared: true, alias: None, others, .. } => others.clone(),
                _ => Some(Type::unknown()),
            })
        })
    }

    /// The type of what an object has under numbers.
    pub(crate) fn elements(&self, id: ObjectId) -> Type {
        let elements = self.ancestry(id).find_map(|object| object.elements.clone());
        elements.unwrap_or_else(Type::unknown)
    }
}
