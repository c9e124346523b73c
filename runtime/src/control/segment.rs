//! Pooled machine stacks. The pools are per thread, so a new state finds them warm.

use std::cell::RefCell;

use crate::control::switching::stack::DefaultStack;

use super::stack::RED_ZONE;

/// What a stack is for, which decides its size.
#[derive(Clone, Copy)]
pub(super) enum Segment {
    /// The first stack of a coroutine. Small, since a state may have a thousand.
    Coroutine,
    /// What any stack goes on in, once it runs low.
    Large,
    /// A large one with this many bytes more, for frames that need them.
    Huge(usize),
}

thread_local! {
    static POOLS: [RefCell<Vec<DefaultStack>>; 2] = const { [const { RefCell::new(Vec::new()) }; 2] };
}

impl Segment {
    pub const fn size(self) -> usize {
        match self {
            Self::Coroutine if cfg!(debug_assertions) => RED_ZONE + (96 << 10),
            Self::Coroutine => RED_ZONE + (32 << 10),
            Self::Large if cfg!(debug_assertions) => 8 << 20,
            Self::Large => 2 << 20,
            Self::Huge(extra) => Self::Large.size() + extra.next_multiple_of(64 << 10),
        }
    }

    /// Its pool, and how many that keeps.
    const fn pool(self) -> Option<(usize, usize)> {
        match self {
            Self::Coroutine => Some((0, 1024)),
            Self::Large => Some((1, 8)),
            Self::Huge(_) => None,
        }
    }

    #[inline]
    pub fn take(self) -> Option<DefaultStack> {
        let pooled = POOLS.try_with(|pools| pools[self.pool()?.0].borrow_mut().pop());
        pooled.ok().flatten().or_else(|| DefaultStack::new(self.size()).ok())
    }

    #[inline]
    pub fn give_back(self, stack: DefaultStack) {
        let Some((position, most)) = self.pool() else { return };
        _ = POOLS.try_with(|pools| {
            let mut pool = pools[position].borrow_mut();
            if pool.len() < most {
                pool.push(stack);
            }
        });
    }
}
