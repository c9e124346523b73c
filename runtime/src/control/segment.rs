//! Pooled machine stacks. The pools are per thread, so a new state finds them warm.

use std::cell::RefCell;

use corosensei::stack::DefaultStack;

use super::stack::RED_ZONE;

/// What a stack is for, which decides its size.
#[derive(Clone, Copy)]
pub(super) enum Segment {
    /// The first stack of a coroutine. Small, since there may be tens of thousands.
    Coroutine,
    /// What any stack goes on in, once it runs low.
    Large,
}

thread_local! {
    static POOLS: [RefCell<Vec<DefaultStack>>; 2] = const { [const { RefCell::new(Vec::new()) }; 2] };
}

impl Segment {
    pub const fn size(self) -> usize {
        match self {
            Self::Coroutine => RED_ZONE + (32 << 10),
            Self::Large if cfg!(debug_assertions) => 8 << 20,
            Self::Large => 2 << 20,
        }
    }

    const fn most_pooled(self) -> usize {
        match self {
            Self::Coroutine => 1024,
            Self::Large => 8,
        }
    }

    #[inline]
    pub fn take(self) -> Option<DefaultStack> {
        let pooled = POOLS.try_with(|pools| pools[self as usize].borrow_mut().pop());
        pooled.ok().flatten().or_else(|| DefaultStack::new(self.size()).ok())
    }

    #[inline]
    pub fn give_back(self, stack: DefaultStack) {
        _ = POOLS.try_with(|pools| {
            let mut pool = pools[self as usize].borrow_mut();
            if pool.len() < self.most_pooled() {
                pool.push(stack);
            }
        });
    }
}
