//! The constraint graph: sets of abstract values, the edges between them, and their uses.
//!
//! A set only grows, and is bounded in size, so solving ends. Only a set's new values are
//! propagated, so each edge and each use sees each value once.

use std::collections::VecDeque;

use super::keys::Key;
use super::solver::Use;
use super::{Kinds, TableId};
use crate::definitions::ObjectId;

/// The most constant strings in one set, before it holds any string.
const MAX_STRINGS: u8 = 12;

/// The size of a set's hash table, and how many atoms it has before it gets one.
const SLOTS: usize = 512;
const MAX_SEARCHED: usize = 6;

/// Beside [`Kinds::STRING`]: the string may be other than the constants in the set.
pub(super) const ANY_STRING: Kinds = Kinds(1 << 11);
/// One more than the greatest set of kinds.
pub(super) const KIND_SETS: usize = 1 << 12;
pub(super) const ALL: Kinds = Kinds(KIND_SETS as u16 - 1);
pub(super) const TEXT: Kinds = Kinds(Kinds::STRING.0 | ANY_STRING.0);
pub(super) const NILS: Kinds = Kinds(Kinds::NIL.0 | Kinds::ABSENT.0);
pub(super) const FALSY: Kinds = Kinds(NILS.0 | Kinds::FALSE.0 | Kinds::UNKNOWN.0);
pub(super) const TRUTHY: Kinds = Kinds(ALL.0 & !NILS.0 & !Kinds::FALSE.0);
pub(super) const PRESENT: Kinds = Kinds(ALL.0 & !NILS.0);

/// An abstract value with an identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Object {
    Table(TableId),
    /// A position among the solver's closures.
    Closure(u32),
    /// A position among the solver's builtins.
    Builtin(u32),
    String(Key),
    /// A position among the solver's coroutines.
    Coroutine(u32),
    /// What `coroutine.wrap` makes of that coroutine.
    Wrapper(u32),
    File,
    /// What a host's definitions declare.
    Host(ObjectId),
}

/// An [`Object`] in one word, which is quick to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom(u32);

impl Object {
    pub fn atom(self) -> Atom {
        let (number, tag) = match self {
            Self::Table(table) => (table.0, 0),
            Self::Closure(number) => (number, 1),
            Self::Builtin(number) => (number, 2),
            Self::String(key) => (key.0, 3),
            Self::Coroutine(number) => (number, 4),
            Self::Wrapper(number) => (number, 5),
            Self::File => (0, 6),
            Self::Host(object) => (object.0, 7),
        };
        Atom(number << 3 | tag)
    }
}

impl Atom {
    pub fn object(self) -> Object {
        let number = self.0 >> 3;
        match self.0 & 7 {
            0 => Object::Table(TableId(number)),
            1 => Object::Closure(number),
            2 => Object::Builtin(number),
            3 => Object::String(Key(number)),
            4 => Object::Coroutine(number),
            5 => Object::Wrapper(number),
            6 => Object::File,
            _ => Object::Host(ObjectId(number)),
        }
    }

    pub fn kind(self) -> Kinds {
        match self.0 & 7 {
            0 => Kinds::TABLE,
            1 | 2 | 5 => Kinds::FUNCTION,
            3 => Kinds::STRING,
            _ => Kinds::USERDATA,
        }
    }
}

/// A set in the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node(pub u32);

struct Set {
    kinds: Kinds,
    /// In order of arrival.
    atoms: Vec<Atom>,
    /// Once there are many atoms, a hash table with one more than the position of each.
    slots: Option<Box<[u8; SLOTS]>>,
    strings: u8,
    /// What has been propagated: these kinds, and this many atoms.
    sent_kinds: Kinds,
    sent_atoms: usize,
    is_queued: bool,
    is_constant: bool,
    /// The sets that get its values of some kinds.
    edges: Vec<(Node, Kinds)>,
    uses: Vec<Use>,
}

impl Set {
    /// Slice patterns, here and below, are many times as fast as iterators when nothing is inlined.
    fn contains(&self, wanted: Atom) -> bool {
        let mut atoms: &[Atom] = &self.atoms;
        if let Some(slots) = &self.slots {
            return slots[slot(slots, atoms, wanted)] != 0;
        }
        while let [others @ .., atom] = atoms {
            if atom.0 == wanted.0 {
                return true;
            }
            atoms = others;
        }
        false
    }

    fn push(&mut self, atom: Atom) {
        self.atoms.push(atom);
        let count = self.atoms.len();
        if count > MAX_SEARCHED {
            let first = if self.slots.is_some() { count - 1 } else { 0 };
            let slots = self.slots.get_or_insert_with(|| Box::new([0; SLOTS]));
            for position in first..count {
                slots[slot(slots, &self.atoms, self.atoms[position])] = position as u8 + 1;
            }
        }
    }
}

/// The slot that has `wanted`, or else the free one for it.
fn slot(slots: &[u8; SLOTS], atoms: &[Atom], wanted: Atom) -> usize {
    let mut slot = ((wanted.0 as u64 * 0x9e37_79b9) >> 23) as usize % SLOTS;
    while slots[slot] != 0 && atoms[slots[slot] as usize - 1].0 != wanted.0 {
        slot = (slot + 1) % SLOTS;
    }
    slot
}

/// New values, with the uses that have yet to be applied to them.
pub(super) struct Delta {
    pub uses: Vec<Use>,
    pub kinds: Kinds,
    pub atoms: Vec<Atom>,
}

pub(super) struct Graph {
    sets: Vec<Set>,
    changed: VecDeque<Node>,
    /// For uses that came after their set's values.
    backlog: VecDeque<Delta>,
    constants: Vec<Option<Node>>,
    /// The objects that found no room in a set.
    pub overflow: Vec<Atom>,
    /// How many objects a set may have, besides strings.
    max_objects: usize,
    /// The steps taken so far.
    pub work: usize,
}

impl Graph {
    pub fn new(max_objects: u8) -> Self {
        assert!(max_objects < u8::MAX - MAX_STRINGS, "a position must fit a slot");
        let (sets, changed, backlog, overflow) = Default::default();
        Self {
            sets,
            changed,
            backlog,
            constants: vec![None; KIND_SETS],
            overflow,
            max_objects: max_objects.into(),
            work: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.sets.len()
    }

    pub fn node(&mut self) -> Node {
        self.work += 4;
        self.sets.push(Set {
            kinds: Kinds::NONE,
            atoms: Vec::new(),
            slots: None,
            strings: 0,
            sent_kinds: Kinds::NONE,
            sent_atoms: 0,
            is_queued: false,
            is_constant: false,
            edges: Vec::new(),
            uses: Vec::new(),
        });
        Node(self.sets.len() as u32 - 1)
    }

    /// The set of all values of some kinds. Nothing may be added to it.
    pub fn constant(&mut self, kinds: Kinds) -> Node {
        let kinds = if kinds.intersects(Kinds::STRING) { kinds | TEXT } else { kinds };
        if let Some(node) = self.constants[kinds.0 as usize] {
            return node;
        }
        let node = self.node();
        let set = &mut self.sets[node.0 as usize];
        (set.kinds, set.sent_kinds, set.is_constant) = (kinds, kinds, true);
        self.constants[kinds.0 as usize] = Some(node);
        node
    }

    /// The set of one object. Nothing may be added to it.
    pub fn single(&mut self, object: Object) -> Node {
        let (node, atom) = (self.node(), object.atom());
        let set = &mut self.sets[node.0 as usize];
        set.atoms.push(atom);
        (set.kinds, set.sent_kinds) = (atom.kind(), atom.kind());
        (set.sent_atoms, set.is_constant) = (1, true);
        node
    }

    pub fn kinds(&self, node: Node) -> Kinds {
        self.sets[node.0 as usize].kinds
    }

    pub fn atoms(&self, node: Node) -> &[Atom] {
        &self.sets[node.0 as usize].atoms
    }

    pub fn add_kinds(&mut self, node: Node, kinds: Kinds) {
        self.add(node, kinds, &[], ALL);
    }

    pub fn add_atom(&mut self, node: Node, atom: Atom) {
        self.add(node, atom.kind(), &[atom], ALL);
    }

    /// Adds those of the values whose kinds are in `mask`.
    fn add(&mut self, node: Node, kinds: Kinds, atoms: &[Atom], mask: Kinds) {
        self.work += 1 + atoms.len();
        let set = &mut self.sets[node.0 as usize];
        let old_kinds = set.kinds.0;
        set.kinds.0 |= kinds.0 & mask.0;
        let mut has_grown = false;
        let mut rest = atoms;
        while let [atom, others @ ..] = rest {
            rest = others;
            let kind = atom.kind().0;
            let is_string = kind == Kinds::STRING.0;
            if kind & mask.0 == 0
                || is_string && set.kinds.0 & ANY_STRING.0 != 0
                || set.contains(*atom)
            {
                continue;
            }
            if is_string && set.strings == MAX_STRINGS {
                set.kinds.0 |= ANY_STRING.0;
            } else if !is_string && set.atoms.len() - set.strings as usize >= self.max_objects {
                set.kinds.0 |= Kinds::UNKNOWN.0;
                self.overflow.push(*atom);
            } else {
                set.strings += is_string as u8;
                set.push(*atom);
                has_grown = true;
            }
        }
        if (has_grown || set.kinds.0 != old_kinds) && !set.is_queued {
            set.is_queued = true;
            self.changed.push_back(node);
        }
    }

    /// Adds an edge: every value of `from` is a value of `to`.
    pub fn flow(&mut self, from: Node, to: Node) {
        self.flow_only(from, ALL, to);
    }

    /// Adds an edge that only the values with a kind in `mask` pass.
    pub fn flow_only(&mut self, from: Node, mask: Kinds, to: Node) {
        if from.0 == to.0 {
            return;
        }
        let set = &mut self.sets[from.0 as usize];
        if !set.is_constant {
            set.edges.push((to, mask));
        }
        let (kinds, count) = (set.sent_kinds, set.sent_atoms);
        if count > 0 {
            let atoms = std::mem::take(&mut set.atoms);
            self.add(to, kinds, &atoms[..count], mask);
            self.sets[from.0 as usize].atoms = atoms;
        } else if kinds.0 != 0 {
            self.add(to, kinds, &[], mask);
        }
    }

    /// A set with those values of `from` whose kinds are in `mask`.
    pub fn filtered(&mut self, from: Node, mask: Kinds) -> Node {
        let node = self.node();
        self.flow_only(from, mask, node);
        node
    }

    /// Applies `user` to every value of `node`, present and future.
    pub fn listen(&mut self, node: Node, user: Use) {
        self.work += 1;
        let set = &mut self.sets[node.0 as usize];
        if !set.is_constant {
            set.uses.push(user);
        }
        if set.sent_kinds.0 != 0 {
            let atoms = set.atoms[..set.sent_atoms].to_vec();
            self.backlog.push_back(Delta { uses: vec![user], kinds: set.sent_kinds, atoms });
        }
    }

    /// Passes on the new values of one set; `None` if no set has any.
    pub fn step(&mut self) -> Option<Delta> {
        if let Some(delta) = self.backlog.pop_front() {
            return Some(delta);
        }
        let node = self.changed.pop_front()?;
        let set = &mut self.sets[node.0 as usize];
        let kinds = set.kinds.without(set.sent_kinds);
        let atoms = set.atoms[set.sent_atoms..].to_vec();
        (set.sent_kinds, set.sent_atoms, set.is_queued) = (set.kinds, set.atoms.len(), false);
        let (uses, edges) = (set.uses.clone(), std::mem::take(&mut set.edges));
        let (mut rest, fresh) = (&edges[..], &atoms[..]);
        while let [(to, mask), others @ ..] = rest {
            rest = others;
            self.add(*to, kinds, fresh, *mask);
        }
        self.sets[node.0 as usize].edges = edges;
        Some(Delta { uses, kinds, atoms })
    }
}
