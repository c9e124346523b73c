//! [`Job`]: the result of work that runs on another thread.

use std::pin::Pin;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use super::crew::{Crew, catching};
use crate::{Error, ErrorKind, InterruptHandle, Lua, Result};

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Stage<T> {
    Queued,
    Running(InterruptHandle),
    Done(Result<T>),
    /// Its result was taken, or is not wanted.
    Over,
}

struct Progress<T> {
    stage: Mutex<(Stage<T>, Option<Waker>)>,
    is_done: Condvar,
}

impl<T> Progress<T> {
    /// Runs the job, unless it was dropped. Gives whether it may have spoilt the state.
    fn run(&self, lua: Result<&Lua>, job: impl FnOnce(&Lua) -> Result<T>) -> bool {
        match (&mut lock(&self.stage).0, &lua) {
            (Stage::Over, _) => return false,
            (stage, Ok(lua)) => *stage = Stage::Running(lua.interrupt_handle()),
            (_, Err(_)) => {}
        }
        let outcome = lua.and_then(|lua| catching(|| job(lua)));
        let kind = outcome.as_ref().err().map(Error::kind);
        let waker = {
            let (stage, waker) = &mut *lock(&self.stage);
            *stage = Stage::Done(outcome);
            waker.take()
        };
        self.is_done.notify_one();
        waker.into_iter().for_each(Waker::wake);
        matches!(kind, Some(ErrorKind::Panic | ErrorKind::Memory))
    }
}

/// The future of a job's result. It is `Send`.
///
/// Dropping it cancels the job: one that has not started never does, and one that is running is
/// [interrupted](InterruptHandle::interrupt). So a runtime's timeout stops a script that is
/// interpreted, or compiled with `-- mua: interruptible`.
#[must_use = "dropping a job cancels it"]
pub struct Job<T> {
    progress: Arc<Progress<T>>,
    /// Keeps the threads running.
    _crew: Arc<Crew>,
}

impl<T: Send + 'static> Job<T> {
    pub(super) fn send(
        crew: &Arc<Crew>,
        job: impl FnOnce(&Lua) -> Result<T> + Send + 'static,
    ) -> Self {
        let progress = Arc::new(Progress {
            stage: Mutex::new((Stage::Queued, None)),
            is_done: Condvar::new(),
        });
        let shared = Arc::clone(&progress);
        crew.send(Box::new(move |lua| shared.run(lua, job)));
        Self { progress, _crew: Arc::clone(crew) }
    }
}

impl<T> Stage<T> {
    fn take_result(&mut self) -> Option<Result<T>> {
        match std::mem::replace(self, Self::Over) {
            Self::Done(outcome) => Some(outcome),
            Self::Over => Some(Err(Error::runtime("this job's result was taken before"))),
            unfinished => {
                *self = unfinished;
                None
            }
        }
    }
}

impl<T> Job<T> {
    /// Blocks until the job has ended, and gives its result.
    pub fn wait(self) -> Result<T> {
        let mut guard = lock(&self.progress.stage);
        loop {
            if let Some(outcome) = guard.0.take_result() {
                return outcome;
            }
            guard = self.progress.is_done.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

impl<T> Future for Job<T> {
    type Output = Result<T>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<T>> {
        let (stage, waker) = &mut *lock(&self.progress.stage);
        *waker = Some(context.waker().clone());
        stage.take_result().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        // The lock keeps the interrupt from reaching the next job.
        let mut guard = lock(&self.progress.stage);
        if let Stage::Running(state) = std::mem::replace(&mut guard.0, Stage::Over) {
            state.interrupt();
        }
    }
}
