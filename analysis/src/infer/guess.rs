//! A guess: the values that an expression is expected to have.

use crate::ir::{FunctionId, SiteId};

/// How many objects a guess tells apart.
const MOST_OBJECTS: usize = 6;

/// A sort of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A number.
    Number = 1,
    /// A string.
    String = 2,
    /// A table.
    Table = 4,
    /// `true` or `false`.
    Boolean = 8,
    /// Something from outside the chunk, or an object beyond those that the guess lists.
    Unknown = 16,
}

/// A table or a function, by where it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object {
    /// A table from this constructor.
    Table(SiteId),
    /// A closure of this function.
    Function(FunctionId),
    /// A global that the chunk never sets, or a field of one; see
    /// [`Predictions::path`](super::Predictions::path).
    Outside(u32),
}

/// The values that something is expected to have. Nil is left out, as it is nearly always possible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Guess {
    kinds: u8,
    objects: [Option<Object>; MOST_OBJECTS],
}

impl From<Kind> for Guess {
    fn from(kind: Kind) -> Self {
        Self { kinds: kind as u8, ..Self::default() }
    }
}

impl From<Object> for Guess {
    fn from(object: Object) -> Self {
        let mut guess =
            if let Object::Table(_) = object { Kind::Table.into() } else { Self::default() };
        guess.objects[0] = Some(object);
        guess
    }
}

impl Guess {
    /// Whether a value of this kind is expected.
    pub fn includes(&self, kind: Kind) -> bool {
        self.kinds & kind as u8 != 0
    }

    /// Whether values of this kind are expected, and no others.
    pub fn is_only(&self, kind: Kind) -> bool {
        self.kinds == kind as u8 && self.objects().all(|object| matches!(object, Object::Table(_)))
    }

    /// Whether it may have had to leave objects out.
    pub fn is_full(&self) -> bool {
        self.objects[MOST_OBJECTS - 1].is_some() && self.includes(Kind::Unknown)
    }

    /// The objects that are expected.
    pub fn objects(&self) -> impl Iterator<Item = Object> + use<> {
        self.objects.into_iter().map_while(|object| object)
    }

    /// The chunk's functions that are expected.
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + use<> {
        self.objects().filter_map(|object| match object {
            Object::Function(function) => Some(function),
            _ => None,
        })
    }

    /// Takes in `other`, and tells whether that added anything.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let kinds = self.kinds;
        self.kinds |= other.kinds;
        let mut has_grown = false;
        for object in &other.objects {
            if object.is_none() {
                break;
            }
            match self.objects.iter_mut().find(|place| place.is_none() || *place == object) {
                Some(place) => has_grown |= std::mem::replace(place, *object).is_none(),
                None => self.kinds |= Kind::Unknown as u8,
            }
        }
        has_grown || self.kinds != kinds
    }

    pub(super) fn or(mut self, other: Self) -> Self {
        self.absorb(&other);
        self
    }
}
