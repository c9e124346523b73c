//! Async functions, and scripts as futures. No runtime is assumed.
//!
//! A script that is called as a future runs in a coroutine, which [`AsyncThread`] resumes each time
//! it is polled. An async function makes its future in an ordinary callback, which returns. The future
//! is then polled from a function of this module, and while it is pending the coroutine waits there.
//! So none of the user's frames is ever suspended: only a boxed `'static` future is.

mod driver;
mod function;

use std::cell::{Cell, RefCell};
use std::task::Waker;

pub use driver::{AsyncCallFuture, AsyncThread};

use crate::MultiValue;

/// What the driver of a script and the future that it waits for tell each other.
#[derive(Default)]
pub(crate) struct Task {
    /// That of the task that is running a script.
    waker: RefCell<Option<Waker>>,
    /// What the future that is being polled yields, or is resumed with.
    exchange: Cell<Option<Exchange>>,
}

enum Exchange {
    Yielding(MultiValue),
    Resuming(MultiValue),
}

impl Task {
    pub fn waker(&self) -> Waker {
        self.waker.borrow().clone().unwrap_or_else(|| Waker::noop().clone())
    }

    fn with_waker<T>(&self, waker: &Waker, work: impl FnOnce() -> T) -> T {
        struct Outer<'a>(&'a Task, Option<Waker>);

        impl Drop for Outer<'_> {
            fn drop(&mut self) {
                self.0.waker.replace(self.1.take());
            }
        }

        let _outer = Outer(self, self.waker.replace(Some(waker.clone())));
        work()
    }
}
