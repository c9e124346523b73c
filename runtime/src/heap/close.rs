//! Closing a state: the last `__gc`s, and dropping all that it holds.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use super::children::Container;
use crate::{FailureKind, Vm};

/// Holds back the host's panics until a state has closed, so that one abandons nothing and two do
/// not abort.
#[derive(Default)]
pub(crate) struct Panics(Option<Box<dyn Any + Send>>);

impl Panics {
    /// Runs `work`, and gives `None` if it panicked.
    pub fn catch<T>(&mut self, work: impl FnOnce() -> T) -> Option<T> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(work));
        outcome.map_err(|payload| _ = self.0.get_or_insert(payload)).ok()
    }

    /// Goes on with the first panic, unless the thread is unwinding from another.
    pub fn resume(self) {
        if let Some(payload) = self.0.filter(|_| !std::thread::panicking()) {
            panic::resume_unwind(payload);
        }
    }
}

impl Vm {
    /// Runs the `__gc` of every userdata, garbage or not, until the budget or an interrupt stops it.
    pub fn finalize_all(&mut self) {
        let mut panics = Panics::default();
        self.run_last_finalizers(&mut panics);
        panics.resume();
    }

    fn run_last_finalizers(&mut self, panics: &mut Panics) {
        self.abandon_collection();
        self.for_each_container(|header| {
            if let Some(Container::Userdata(userdata)) = Container::of(header) {
                self.collector.chores.finalize_later(self, userdata);
            }
        });
        // A `__gc` that makes more of its kind could otherwise keep the state open for ever.
        self.collector.chores.refuse_finalizers();
        loop {
            match panics.catch(|| self.run_finalizers(usize::MAX)) {
                Some(Ok(())) => return,
                // As in Lua, an error here has nowhere to go.
                Some(Err(raised)) => {
                    let kind = self.take_failure(raised).kind;
                    if matches!(kind, FailureKind::StepLimit | FailureKind::Interrupted) {
                        return self.collector.chores.drop_finalizers();
                    }
                }
                None => {}
            }
        }
    }

    /// Drops the data of every userdata, which flushes files, and ends the process. Nothing else is
    /// freed, since the system does that faster.
    pub fn exit(&mut self, status: i32) -> ! {
        self.flush_quietly();
        self.close_host_data(|_, _| {});
        self.drop_each_payload(&mut Panics::default());
        std::process::exit(status)
    }

    /// Runs every remaining `__gc`, closes every coroutine and empties every object.
    pub(crate) fn empty_heap(&mut self, panics: &mut Panics) {
        self.run_last_finalizers(panics);
        self.refuse_entry();
        self.abandon_collection();
        #[cfg(feature = "coroutines")]
        self.for_each_container(|header| {
            if let Some(Container::Thread(thread)) = Container::of(header) {
                self.collector.chores.close_later(thread.view());
            }
        });
        while panics.catch(|| self.close_threads(usize::MAX)).is_none() {}
        self.abandon_collection();
        self.drop_roots();
        self.collector.chores.drop_finalizers();
        self.close_host_data(Self::discard);
        self.free_remains(panics);
    }

    /// Frees what has lost its last reference in a closed state.
    pub(crate) fn free_remains(&mut self, panics: &mut Panics) {
        self.free_queued();
        while !self.collector.chores.to_drop.borrow().is_empty() {
            self.drop_each_payload(panics);
            self.free_queued();
        }
    }

    fn drop_each_payload(&self, panics: &mut Panics) {
        for payload in self.collector.chores.to_drop.take() {
            panics.catch(|| drop(payload));
        }
    }
}
