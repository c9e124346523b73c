//! Scripts as futures and streams.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;
use mua_runtime as runtime;

use crate::convert::multi::Position;
use crate::handle::Handle;
use crate::state::inside::Inside;
use crate::{
    ErrorVariant, FromLuaMulti, Function, IntoLuaMulti, MultiValue, Result, Thread, ThreadStatus,
    Value,
};

/// A coroutine as a stream of what it yields and returns, or as a future of what it returns.
/// [`Thread::into_async`] gives one.
///
/// Dropping it while the script waits for an async function cancels the script: the function's future
/// is dropped, and no more of the script runs.
#[must_use = "futures and streams do nothing until they are polled"]
pub struct AsyncThread<R> {
    thread: Thread,
    /// Those of the first resumption.
    arguments: MultiValue,
    /// Whether the script waits for a future, or was preempted.
    is_waiting: bool,
    results: PhantomData<fn() -> R>,
}

impl Thread {
    /// Makes a stream or a future of it, which first resumes it with `arguments`.
    pub fn into_async<R: FromLuaMulti>(
        self,
        arguments: impl IntoLuaMulti,
    ) -> Result<AsyncThread<R>> {
        if self.status() != ThreadStatus::Resumable {
            return Err(ErrorVariant::CoroutineUnresumable.into());
        }
        let arguments = arguments.into_lua_multi(&self.0.lua)?;
        Ok(AsyncThread { thread: self, arguments, is_waiting: false, results: PhantomData })
    }

    fn cancel(&self) {
        _ = self.0.lua.enter(|inside| {
            inside.vm.close_thread(self.0.view());
            Ok(())
        });
    }
}

impl<R> AsyncThread<R> {
    /// Resumes it, and has `take` convert what it yields or returns.
    fn advance<T>(
        &mut self,
        context: &Context<'_>,
        take: impl FnOnce(&mut Inside<'_>, &Thread, runtime::Value) -> Result<T>,
    ) -> Poll<Result<T>> {
        let (thread, arguments) = (&self.thread, std::mem::take(&mut self.arguments));
        let resume = |inside: &mut Inside<'_>| {
            let results =
                arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
                    thread.step(inside, arguments)
                })?;
            results.map(|results| take(inside, thread, results)).transpose()
        };
        let outcome =
            thread.0.lua.core.task.with_waker(context.waker(), || thread.0.lua.enter(resume));
        self.is_waiting = matches!(outcome, Ok(None));
        outcome.transpose().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<R: FromLuaMulti> Stream for AsyncThread<R> {
    type Item = Result<R>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<R>>> {
        if !self.is_waiting && self.thread.status() != ThreadStatus::Resumable {
            return Poll::Ready(None);
        }
        self.advance(context, |inside, _, results| inside.results(results)).map(Some)
    }
}

/// A plain `coroutine.yield` lets other tasks run, and its values are dropped.
impl<R: FromLuaMulti> Future for AsyncThread<R> {
    type Output = Result<R>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<R>> {
        let returned = std::task::ready!(self.advance(context, |inside, thread, results| {
            if thread.raw().status(inside.vm) == runtime::ThreadStatus::Finished {
                inside.results(results).map(Some)
            } else {
                inside.results(results).map(|()| None)
            }
        }));
        returned.transpose().map_or_else(
            || {
                context.waker().wake_by_ref();
                Poll::Pending
            },
            Poll::Ready,
        )
    }
}

impl<R> Drop for AsyncThread<R> {
    fn drop(&mut self) {
        if self.is_waiting {
            self.thread.cancel();
        }
    }
}

/// The future of a call. Dropping it cancels the script: the future of the async function that it
/// waits for is dropped, no `pcall` catches that, and no more of it runs.
///
/// Like the state, it is not `Send`. On tokio, spawn it in a `LocalSet`.
#[must_use = "futures do nothing until they are polled"]
pub struct AsyncCallFuture<R>(Result<AsyncThread<R>>);

impl<R: FromLuaMulti> AsyncCallFuture<R> {
    pub(crate) fn new(
        function: Result<Handle>,
        object: Option<Value>,
        arguments: impl IntoLuaMulti,
    ) -> Self {
        Self(function.and_then(|function| {
            let thread = Thread(function.lua.make(|vm| vm.thread(function.view()))?);
            let mut thread = thread.into_async(arguments)?;
            object.into_iter().for_each(|object| thread.arguments.push_front(object));
            Ok(thread)
        }))
    }
}

impl<R: FromLuaMulti> Future for AsyncCallFuture<R> {
    type Output = Result<R>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<R>> {
        match &mut self.0 {
            Ok(thread) => Pin::new(thread).poll(context),
            Err(error) => Poll::Ready(Err(error.clone())),
        }
    }
}

impl<R> Drop for AsyncCallFuture<R> {
    fn drop(&mut self) {
        // The coroutine is this future's own, so it is also closed if it stopped at a plain yield.
        if let Ok(thread) = &self.0
            && !thread.is_waiting
            && thread.thread.status() == ThreadStatus::Resumable
        {
            thread.thread.cancel();
        }
    }
}

impl Function {
    /// [`call`](Self::call), as a future. The function may wait for async functions.
    pub fn call_async<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> AsyncCallFuture<R> {
        AsyncCallFuture::new(Ok(self.0.clone()), None, arguments)
    }
}
