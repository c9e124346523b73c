//! States on threads of their own, behind handles that any thread can use.
//!
//! A state cannot be `Send`: its suspended coroutines have Rust frames on their stacks. So it stays
//! where it was made, and work is sent to it.

mod crew;
mod job;

use std::sync::{Arc, Mutex};

pub use job::Job;

use crate::{Error, FromLuaMulti, Function, IntoLuaMulti, Lua, Result};
use crew::{Crew, Recovery};

/// One state on a thread of its own. The handle is `Send + Sync`, and its clones share the state.
///
/// Jobs run one at a time, in the order that they were sent, and see what earlier ones left. Each
/// starts with the step budget and the memory limit that the state had when it was made. A panic in
/// one is an error of kind [`Panic`](crate::ErrorKind::Panic). Dropping the last handle closes the
/// state, and waits for that.
///
/// ```
/// let worker = mua::Worker::new(|| {
///     let lua = mua::Lua::new_with(mua::StdLib::ALL_SAFE, Default::default())?;
///     lua.load("total = 0  function add(n) total = total + n end").exec()?;
///     Ok(lua)
/// })?;
/// std::thread::scope(|threads| {
///     for n in 1..=4 {
///         let worker = &worker;
///         threads.spawn(move || worker.call::<()>("add", n).unwrap());
///     }
/// });
/// assert_eq!(worker.run(|lua| lua.globals().get::<u32>("total"))?, 10);
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Worker(Arc<Crew>);

/// Several states alike, each on a thread of its own. A job goes to whichever is free, so it must not
/// rely on what another left.
///
/// In all else it is as a [`Worker`], except that a state is replaced by a new one after a job has
/// panicked in it or has failed for lack of memory.
///
/// ```
/// let pool = mua::Pool::new(2, || {
///     let lua = mua::Lua::sandboxed();
///     lua.forbid_yield_across_callbacks();
///     lua.set_step_budget(Some(100_000));
///     Ok(lua)
/// })?;
/// assert!(pool.run(|lua| lua.load("while true do end").exec()).is_err());
/// assert_eq!(pool.run(|lua| lua.load("6 * 7").eval::<u32>())?, 42);
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pool(Arc<Crew>);

impl Worker {
    /// Starts a thread, and has `setup` make the state there. It fails if that does.
    pub fn new(setup: impl FnOnce() -> Result<Lua> + Send + 'static) -> Result<Self> {
        let setup = Mutex::new(Some(setup));
        let once = move || {
            let setup = job::lock(&setup).take();
            setup.ok_or_else(|| Error::runtime("a worker has only one state"))?()
        };
        Crew::start(1, Recovery::Keep, Arc::new(once)).map(Self)
    }
}

impl Pool {
    /// Starts `size` threads, and has `setup` make a state on each. It fails if that does.
    pub fn new(
        size: usize,
        setup: impl Fn() -> Result<Lua> + Send + Sync + 'static,
    ) -> Result<Self> {
        if size == 0 {
            return Err(Error::runtime("a pool needs at least one state"));
        }
        Crew::start(size, Recovery::Replace, Arc::new(setup)).map(Self)
    }
}

macro_rules! jobs {
    ($($handle:ident),*) => {$(
        impl $handle {
            /// Runs `job` in a state, and waits for its result. From one of its own jobs that could
            /// wait for ever, so there it is an error.
            pub fn run<T: Send + 'static>(&self, job: impl FnOnce(&Lua) -> Result<T> + Send + 'static) -> Result<T> {
                self.0.check_outside()?;
                self.run_async(job).wait()
            }

            /// Sends `job` to a state at once, and gives a future of its result. It needs no
            /// particular runtime, nor the `async` feature.
            pub fn run_async<T: Send + 'static>(&self, job: impl FnOnce(&Lua) -> Result<T> + Send + 'static) -> Job<T> {
                Job::send(&self.0, job)
            }

            /// Calls the global function `name`, and waits for its results.
            pub fn call<R: FromLuaMulti + Send + 'static>(&self, name: &str, arguments: impl IntoLuaMulti + Send + 'static) -> Result<R> {
                self.0.check_outside()?;
                self.call_async(name, arguments).wait()
            }

            /// [`call`](Self::call), as a future.
            pub fn call_async<R: FromLuaMulti + Send + 'static>(&self, name: &str, arguments: impl IntoLuaMulti + Send + 'static) -> Job<R> {
                let name = name.to_owned();
                self.run_async(move |lua| lua.globals().get::<Function>(name)?.call(arguments))
            }
        }
    )*};
}

jobs!(Worker, Pool);
