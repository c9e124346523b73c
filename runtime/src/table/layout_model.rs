//! How large Lua 5.1's array part would be, for a table that was filled in ascending order.
//!
//! The manual lets `#` give any border, but programs rely on the one that Lua finds, and its search
//! starts at the end of its array part. Our array part grows by other rules. So when `#` meets a
//! gap, the keys are replayed here in a model of Lua's table that holds no values.

use super::MAX_TABLE_SIZE;

const POWERS: usize = MAX_TABLE_SIZE.ilog2() as usize + 1;

/// A node of Lua's hash part.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Unused,
    /// Nil was stored at a new key. Lua makes a node for that too.
    Emptied,
    Index(u32),
    /// A key that could not be in the array part.
    Other,
}

pub(super) struct LayoutModel<F> {
    is_present: F,
    array_size: u32,
    nodes: Vec<Node>,
    /// No node from here on is unused.
    last_unused: usize,
    /// The keys so far, by the power of two that they round up to.
    counts: [u32; POWERS],
    other_keys: usize,
}

/// The size that a constructor with `items` positional items asks for: Lua keeps four binary digits.
pub(super) fn constructor_size(items: u32) -> u32 {
    let dropped = items.checked_ilog2().unwrap_or(0).saturating_sub(3);
    items.next_multiple_of(1 << dropped)
}

fn power_of(index: u32) -> usize {
    index.next_power_of_two().ilog2() as usize
}

impl<F: Fn(u32) -> bool> LayoutModel<F> {
    /// A table that starts with `array_size` places and `other_keys`. Here and below, `None` means
    /// that there is no memory for the model.
    pub fn new(array_size: u32, other_keys: usize, is_present: F) -> Option<Self> {
        let (nodes, counts) = (Vec::new(), [0; POWERS]);
        let mut model = Self { is_present, array_size, nodes, last_unused: 0, counts, other_keys };
        for index in (1..=array_size).filter(|&index| (model.is_present)(index)) {
            model.counts[power_of(index)] += 1;
        }
        model.replace_nodes(other_keys)?;
        Some(model)
    }

    pub fn array_size(&self) -> u32 {
        self.array_size
    }

    /// Stores a value, or nil, at an index above the first size and above all that came before.
    pub fn store(&mut self, index: u32, is_value: bool) -> Option<()> {
        let node = if is_value { Node::Index(index) } else { Node::Emptied };
        if index > self.array_size && !self.place(index, node) {
            self.rehash(index)?;
            if index > self.array_size {
                self.place(index, node);
            }
        }
        self.counts[power_of(index)] += u32::from(is_value);
        Some(())
    }

    fn main_position(&self, index: u32) -> usize {
        let bits = f64::from(index).to_bits();
        ((bits >> 32) as u32).wrapping_add(bits as u32) as usize % ((self.nodes.len() - 1) | 1)
    }

    /// Gives `index` a node, and tells whether there was one.
    fn place(&mut self, index: u32, mut node: Node) -> bool {
        if self.nodes.is_empty() {
            return false;
        }
        let mut position = self.main_position(index);
        let occupant = self.nodes[position];
        if !matches!(occupant, Node::Unused | Node::Emptied) {
            let unused = self.nodes[..self.last_unused].iter().rposition(|&it| it == Node::Unused);
            self.last_unused = unused.unwrap_or(0);
            let Some(unused) = unused else { return false };
            // A key that is not in its own main position makes way.
            if matches!(occupant, Node::Index(other) if self.main_position(other) != position) {
                std::mem::swap(&mut self.nodes[position], &mut node);
            }
            position = unused;
        }
        self.nodes[position] = node;
        true
    }

    /// Picks the largest power of two that is more than half full, counting the key to come.
    fn rehash(&mut self, coming: u32) -> Option<()> {
        let (mut total, mut in_array, mut size) = (0, 0, 0);
        for (power, &count) in self.counts.iter().enumerate() {
            let count = count + u32::from(power == power_of(coming));
            total += count;
            if count > 0 && total > (1 << power) / 2 {
                (in_array, size) = (total, 1 << power);
            }
        }
        let old_size = std::mem::replace(&mut self.array_size, size);
        let old_nodes = self.replace_nodes((total - in_array) as usize + self.other_keys)?;
        for index in size + 1..=old_size {
            if (self.is_present)(index) {
                self.place(index, Node::Index(index));
            }
        }
        for node in old_nodes.into_iter().rev() {
            match node {
                Node::Index(index) if index > size => _ = self.place(index, node),
                _ => {}
            }
        }
        Some(())
    }

    /// Makes a hash part for `keys`, with only the other keys in it, and gives the old one.
    fn replace_nodes(&mut self, keys: usize) -> Option<Vec<Node>> {
        let size = if keys == 0 { 0 } else { keys.next_power_of_two() };
        let mut nodes = Vec::new();
        nodes.try_reserve_exact(size).ok()?;
        self.last_unused = size - self.other_keys;
        nodes.resize(self.last_unused, Node::Unused);
        nodes.resize(size, Node::Other);
        Some(std::mem::replace(&mut self.nodes, nodes))
    }
}
