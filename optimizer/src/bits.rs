//! A set of small numbers.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitSet(Vec<u64>);

impl BitSet {
    pub fn contains(&self, member: usize) -> bool {
        member / 64 < self.0.len() && self.0[member / 64] & 1 << (member % 64) != 0
    }

    pub fn insert(&mut self, member: usize) {
        if self.0.len() <= member / 64 {
            self.0.resize(member / 64 + 1, 0);
        }
        self.0[member / 64] |= 1 << (member % 64);
    }

    /// Inserts `member`, and tells whether it is new.
    pub fn add(&mut self, member: usize) -> bool {
        let is_new = !self.contains(member);
        self.insert(member);
        is_new
    }

    pub fn remove(&mut self, member: usize) {
        if member / 64 < self.0.len() {
            self.0[member / 64] &= !(1 << (member % 64));
        }
    }

    /// Adds the members of `other`, and tells whether any was new.
    pub fn add_all(&mut self, other: &Self) -> bool {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        let mut has_grown = false;
        for (own, added) in self.0.iter_mut().zip(&other.0) {
            has_grown |= *added & !*own != 0;
            *own |= *added;
        }
        has_grown
    }

    /// The members, in order.
    pub fn members(&self) -> Vec<usize> {
        let mut members = Vec::new();
        for (position, &word) in self.0.iter().enumerate() {
            let mut left = word;
            while left != 0 {
                members.push(position * 64 + left.trailing_zeros() as usize);
                left &= left - 1;
            }
        }
        members
    }
}
