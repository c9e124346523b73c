//! Which registers may still be read at each position. A frame state needs only those.

use super::{Code, Register};
use crate::bits::BitSet;

pub struct Liveness(Vec<BitSet>);

impl Liveness {
    pub fn of(code: &Code) -> Self {
        let mut before = vec![BitSet::default(); code.instructions.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut has_loop = false;
            for (position, instruction) in code.instructions.iter().enumerate().rev() {
                let mut live = BitSet::default();
                for next in instruction.successors(position).into_iter().flatten() {
                    has_loop |= next <= position;
                    live.add_all(&before[next]);
                }
                instruction.written().for_each(|register| live.remove(register as usize));
                instruction.for_each_read(|register| live.insert(register.index()));
                has_changed |= before[position].add_all(&live);
            }
            has_changed &= has_loop;
        }
        Self(before)
    }

    /// The registers that are live just before the instruction at `position`.
    pub fn before(&self, position: u32) -> impl Iterator<Item = Register> + use<> {
        self.0[position as usize].members().into_iter().map(|register| Register(register as u32))
    }
}
