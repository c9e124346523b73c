//! Lists of values: arguments, results and `...`.

use std::rc::Rc;

use super::Solver;
use crate::flow::Kinds;
use crate::flow::graph::Node;

/// How many positions of a [`Pack`] get a set of their own.
const MAX_POSITIONS: usize = 12;

/// A list whose length is not known: the union of some [`List`]s. It gets a set for a position
/// only when that is asked for.
#[derive(Clone, Copy)]
pub(in crate::flow) struct Pack(u32);

/// What follows the values that a [`List`] names.
#[derive(Clone, Copy)]
pub(in crate::flow) enum Tail {
    Nothing,
    /// The values of a pack, after this many have been skipped.
    Pack(Pack, usize),
    /// Any number of values of one set.
    Repeat(Node),
}

#[derive(Clone)]
pub(in crate::flow) struct List {
    pub listed: Rc<[Node]>,
    pub tail: Tail,
}

impl List {
    pub fn of(listed: &[Node]) -> Self {
        Self::with_tail(listed, Tail::Nothing)
    }

    pub fn with_tail(listed: &[Node], tail: Tail) -> Self {
        Self { listed: listed.into(), tail }
    }

    pub fn of_pack(pack: Pack) -> Self {
        Self::with_tail(&[], Tail::Pack(pack, 0))
    }

    pub fn repeat(node: Node) -> Self {
        Self::with_tail(&[], Tail::Repeat(node))
    }

    /// This list, less `count` values at its start.
    pub fn skip(&self, count: usize) -> Self {
        let dropped = count.min(self.listed.len());
        let tail = match self.tail {
            Tail::Pack(pack, skipped) => Tail::Pack(pack, skipped + count - dropped),
            other => other,
        };
        Self::with_tail(&self.listed[dropped..], tail)
    }

    pub fn after(&self, first: &[Node]) -> Self {
        Self::with_tail(&[first, &self.listed].concat(), self.tail)
    }
}

#[derive(Default)]
struct PackSets {
    positions: Vec<Node>,
    /// The values at all positions.
    every: Option<Node>,
    sources: Vec<List>,
}

#[derive(Default)]
pub(in crate::flow) struct Packs {
    packs: Vec<PackSets>,
    /// Sets that have yet to be fed from a list: from one position of it, or from all. They wait
    /// here because a chain of tail calls is too long to follow by recursion.
    demands: Vec<(List, Option<usize>, Node)>,
}

impl Packs {
    pub fn add(&mut self) -> Pack {
        self.packs.push(PackSets::default());
        Pack(self.packs.len() as u32 - 1)
    }

    /// The sets of the positions that were asked for.
    pub fn positions(&self, pack: Pack) -> &[Node] {
        &self.packs[pack.0 as usize].positions
    }

    /// Adds `list` to the lists that `pack` stands for.
    pub fn feed(&mut self, pack: Pack, list: List) {
        let sets = &mut self.packs[pack.0 as usize];
        for (position, &node) in sets.positions.iter().enumerate() {
            self.demands.push((list.clone(), Some(position), node));
        }
        if let Some(node) = sets.every {
            self.demands.push((list.clone(), None, node));
        }
        sets.sources.push(list);
    }
}

impl Solver<'_> {
    /// The value at `position` of `list`, which is nil past its end.
    pub fn value_at(&mut self, list: &List, position: usize) -> Node {
        if position < list.listed.len() {
            return list.listed[position];
        }
        match list.tail {
            Tail::Nothing => self.graph.constant(Kinds::NIL),
            Tail::Pack(pack, skipped) => {
                self.position(pack, position - list.listed.len() + skipped)
            }
            Tail::Repeat(node) => node,
        }
    }

    pub fn position(&mut self, pack: Pack, position: usize) -> Node {
        if position >= MAX_POSITIONS {
            let (node, every) = (self.graph.node(), self.every(pack));
            self.graph.add_kinds(node, Kinds::ABSENT);
            self.graph.flow(every, node);
            return node;
        }
        let sets = &mut self.packs.packs[pack.0 as usize];
        while sets.positions.len() <= position {
            let node = self.graph.node();
            for list in &sets.sources {
                self.packs.demands.push((list.clone(), Some(sets.positions.len()), node));
            }
            sets.positions.push(node);
        }
        sets.positions[position]
    }

    fn every(&mut self, pack: Pack) -> Node {
        let sets = &mut self.packs.packs[pack.0 as usize];
        *sets.every.get_or_insert_with(|| {
            let node = self.graph.node();
            self.packs.demands.extend(sets.sources.iter().map(|list| (list.clone(), None, node)));
            node
        })
    }

    /// A set with every value of `list`.
    pub fn all_of(&mut self, list: &List) -> Node {
        let node = self.graph.node();
        self.flow_all(list, node);
        node
    }

    fn flow_all(&mut self, list: &List, into: Node) {
        list.listed.iter().for_each(|&node| self.graph.flow(node, into));
        let rest = match list.tail {
            Tail::Nothing => return,
            Tail::Pack(pack, _) => self.every(pack),
            Tail::Repeat(node) => node,
        };
        self.graph.flow(rest, into);
    }

    pub fn escape_all(&mut self, list: &List) {
        let values = self.all_of(list);
        self.escape(values);
    }

    pub fn unknown_list(&mut self) -> List {
        List::repeat(self.graph.constant(Kinds::UNKNOWN))
    }

    /// Feeds the sets that wait for it, and tells whether there were any.
    pub(super) fn meet_demands(&mut self) -> bool {
        let has_any = !self.packs.demands.is_empty();
        while let Some((list, position, into)) = self.packs.demands.pop() {
            self.graph.work += 2;
            match position {
                Some(position) => {
                    let value = self.value_at(&list, position);
                    self.graph.flow(value, into);
                }
                None => self.flow_all(&list, into),
            }
        }
        has_any
    }
}
