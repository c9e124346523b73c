//! Rust futures that scripts wait for.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};

use mua_runtime::{self as runtime, Closure, View, Vm, Wait};

use super::Exchange;
use crate::convert::multi::Position;
use crate::handle::Handle;
use crate::handle::wrap::Deferred;
use crate::state::inside::Inside;
use crate::{
    Error, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, LuaNativeFn, MultiValue, Result,
    Value,
};

type Results = Pin<Box<dyn Future<Output = Result<MultiValue>>>>;

/// The data of the userdata that takes a future from its callback to [`await_future`].
struct Started {
    future: Cell<Option<Results>>,
    lua: Lua,
}

impl Inside<'_> {
    /// The body of an async function. It ends in a tail call, so that the callback's frames are gone
    /// before the script waits.
    pub(crate) fn start_future<
        A: FromLuaMulti,
        R: IntoLuaMulti,
        F: Future<Output = Result<R>> + 'static,
    >(
        &mut self,
        name: Option<&str>,
        arguments: &[View<'_>],
        start: impl FnOnce(&Lua, A) -> Result<F>,
    ) -> Result<runtime::Value> {
        self.with_room_for::<(A, F)>(|inside| {
            let named = |error: Error| error.in_callback(name);
            let arguments =
                A::gather_all(arguments, inside, Position::Parameters(name)).map_err(named)?;
            let future = inside.host_here(|lua| start(lua, arguments)).map_err(named)?;
            let as_called = || inside.vm.levels().nth(1)?.site?.operand(0)?.split('\'').nth(1);
            let (lua, name) = (inside.lua.guest(), name.or_else(as_called).map(str::to_owned));
            inside.hand_over(Box::pin(async move {
                let results = future.await.and_then(|results| results.into_lua_multi(&lua));
                results.map_err(|error| error.in_callback(name.as_deref()))
            }))
        })
    }

    fn hand_over(&mut self, future: Results) -> Result<runtime::Value> {
        let started = Started { future: Cell::new(Some(future)), lua: self.lua.guest() };
        let started = self.check(self.vm.userdata(started, None))?;
        let waiter = self.check(self.vm.native_closure(await_future, &[started.view()]))?;
        self.check(self.vm.give_tail_call(waiter.view(), &[]))
    }

    fn drive(&mut self, future: &mut Results) -> runtime::Result<runtime::Value> {
        let task = &self.lua.core.task;
        let mut resumed = None;
        loop {
            let polled = self.host(|_| {
                let outer = task.exchange.replace(resumed.take().map(Exchange::Resuming));
                let poll = || future.as_mut().poll(&mut Context::from_waker(&task.waker()));
                let polled = runtime::with_yield_barrier(poll);
                Ok((polled, task.exchange.replace(outer)))
            });
            match polled {
                Ok((Poll::Ready(Ok(results)), _)) => {
                    return self.give(results).map_err(|error| self.raise(error));
                }
                Ok((Poll::Ready(Err(error)), _)) | Err(error) => return Err(self.raise(error)),
                Ok((Poll::Pending, Some(Exchange::Yielding(values)))) => {
                    resumed = Some(self.yield_values(values)?)
                }
                Ok((Poll::Pending, _)) => self.vm.wait(Wait::Required)?,
            }
        }
    }

    fn yield_values(&mut self, values: MultiValue) -> runtime::Result<MultiValue> {
        let values: Result<Vec<_>> = values.iter().map(|value| value.to_runtime(self)).collect();
        let values = values.map_err(|error| self.raise(error))?;
        let arguments = self.vm.suspend(runtime::Value::views(&values))?;
        Ok(MultiValue::from_views(self.vm.take_results(arguments)?.views(), self.lua))
    }
}

/// Polls the future that is its upvalue until that is ready, or the script is cancelled.
fn await_future(vm: &mut Vm, closure: &Closure, _: &[View<'_>]) -> runtime::Result<runtime::Value> {
    let started =
        closure.upvalues().first().and_then(|owner| owner.as_userdata()?.get::<Started>());
    let Some((mut future, lua)) =
        started.and_then(|started| Some((started.future.take()?, started.lua.guest())))
    else {
        return Err(vm.library_error("this future was awaited before"));
    };
    let mut inside = Inside { vm, lua: &lua };
    // Dropping the future may use the state, so what waits there is taken out first.
    let outcome = inside.drive(&mut future).and_then(|results| inside.vm.take_results(results));
    let outcome = outcome.map_err(|raised| inside.vm.take_failure(raised));
    if let Err(raised) = vm.call_host(|| runtime::with_yield_barrier(|| drop(future))) {
        vm.take_failure(raised);
    }
    outcome.map(|results| vm.give_list(results)).map_err(|failure| vm.raise_again(failure))
}

impl Lua {
    /// Makes a function whose result a script waits for, as if it were an ordinary call.
    ///
    /// The script must have been started by [`call_async`](Function::call_async) or its kin. It can
    /// wait inside its own coroutines, `pcall` and metamethods, but not across a Rust function.
    ///
    /// ```
    /// # tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap().block_on(async {
    /// use std::time::Duration;
    ///
    /// let lua = mua::Lua::new();
    /// let sleep = lua.create_async_function(|_, milliseconds| async move {
    ///     tokio::time::sleep(Duration::from_millis(milliseconds)).await;
    ///     Ok("rested")
    /// })?;
    /// lua.globals().set("sleep", sleep)?;
    /// assert_eq!(lua.load("sleep(1):upper()").eval_async::<String>().await?, "RESTED");
    /// # Ok::<(), mua::Error>(()) }).unwrap();
    /// ```
    pub fn create_async_function<F, A, FR, R>(&self, function: F) -> Result<Function>
    where
        F: Fn(Self, A) -> FR + 'static,
        A: FromLuaMulti,
        FR: Future<Output = Result<R>> + 'static,
        R: IntoLuaMulti,
    {
        let body = move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            inside.start_future(None, arguments, |lua, arguments| {
                Ok(function(lua.guest(), arguments))
            })
        };
        self.enter(|inside| Ok(Function(Handle::new(inside.callback(body)?, self))))
    }

    /// `coroutine.yield`, for the future of an async function to await.
    pub async fn yield_with<R: FromLuaMulti>(&self, values: impl IntoLuaMulti) -> Result<R> {
        let (mut values, exchange) = (Some(values.into_lua_multi(self)?), &self.core.task.exchange);
        let resumed = poll_fn(|_| match (values.take(), exchange.take()) {
            (Some(values), _) => {
                exchange.set(Some(Exchange::Yielding(values)));
                Poll::Pending
            }
            (None, Some(Exchange::Resuming(arguments))) => Poll::Ready(Ok(arguments)),
            (None, _) => Poll::Ready(Err(Error::runtime("only an async function can yield"))),
        });
        R::from_lua_multi(resumed.await?, self)
    }
}

impl Function {
    /// As [`wrap`](Self::wrap), for a closure that returns a future.
    pub fn wrap_async<F, A, R>(function: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output: Future<Output = Result<R>> + 'static> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        Deferred(|lua: &Lua| {
            lua.create_async_function(move |_, arguments| function.call(arguments))
                .map(Value::Function)
        })
    }

    /// As [`wrap_raw`](Self::wrap_raw), for a closure that returns a future.
    pub fn wrap_raw_async<F, A>(function: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output: Future<Output: IntoLuaMulti> + 'static> + 'static,
        A: FromLuaMulti,
    {
        Deferred(|lua: &Lua| {
            let start = move |_, arguments| {
                let future = function.call(arguments);
                async move { Ok(future.await) }
            };
            lua.create_async_function(start).map(Value::Function)
        })
    }
}
