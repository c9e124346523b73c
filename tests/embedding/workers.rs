//! States on threads of their own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::channel;

use mua::{Error, ErrorKind, Job, Lua, Pool, Result, Worker};

use crate::{eval, failure, message};

fn limited() -> Result<Lua> {
    let lua = Lua::sandboxed();
    lua.set_memory_limit(2 << 20)?;
    lua.set_step_budget(Some(1_000_000));
    lua.load("function square(n) return n * n end").exec()?;
    Ok(lua)
}

#[test]
fn handles_and_jobs_cross_threads() -> Result<()> {
    fn crosses<T: Send + Sync>() {}
    crosses::<(Worker, Pool, Job<u32>, mua::RegistryKey)>();

    let pool = Pool::new(3, limited)?;
    let callers: Vec<_> = (0..8_u32)
        .map(|n| {
            let pool = pool.clone();
            std::thread::spawn(move || pool.call::<u32>("square", n))
        })
        .collect();
    let squares = callers.into_iter().map(|caller| caller.join().unwrap());
    assert_eq!(squares.sum::<Result<u32>>()?, 140);
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    assert_eq!(runtime.block_on(pool.call_async::<u32>("square", 9))?, 81);
    Ok(())
}

#[test]
fn a_panic_or_a_limit_leaves_the_pool_usable() -> Result<()> {
    let made = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&made);
    let pool = Pool::new(1, move || limited().inspect(|_| _ = counter.fetch_add(1, SeqCst)))?;
    let run = |source: &'static str| pool.run(move |lua| lua.load(source).exec());
    assert_eq!(failure(run("while true do end")).kind(), ErrorKind::StepLimit);
    assert_eq!((pool.call::<u32>("square", 2)?, made.load(SeqCst)), (4, 1));
    assert_eq!(
        failure(run("while true do kept = { kept, 1, 2, 3 } end")).kind(),
        ErrorKind::Memory
    );
    run("assert(#('x'):rep(1e5) == 1e5)")?;
    assert_eq!(message(pool.run::<()>(|_| panic!("on purpose"))), "the job panicked: on purpose");
    assert_eq!((pool.call::<u32>("square", 3)?, made.load(SeqCst)), (9, 3));
    Ok(())
}

#[test]
fn dropping_a_job_cancels_it() -> Result<()> {
    let worker = Worker::new(|| Ok(Lua::new()))?;
    let (started, has_started) = channel();
    let endless = worker.run_async(move |lua| {
        started.send(()).unwrap();
        lua.load("while true do end").exec()
    });
    let queued = worker.run_async(|lua| lua.globals().set("ran", true));
    has_started.recv().unwrap();
    drop((queued, endless));
    assert!(worker.run(|lua| eval::<bool>(lua, "for _ = 1, 1e4 do end return not ran"))?);
    Ok(())
}

#[test]
fn misuse_is_an_error() -> Result<()> {
    assert_eq!(message(Worker::new(|| Err(Error::runtime("no")))), "no");
    assert_eq!(failure(Pool::new(2, || panic!())).kind(), ErrorKind::Panic);
    assert_eq!(message(Pool::new(0, limited)), "a pool needs at least one state");
    let worker = Worker::new(limited)?;
    let itself = worker.clone();
    assert_eq!(failure(worker.run(move |_| itself.run(|_| Ok(())))).kind(), ErrorKind::Borrowed);
    Ok(())
}

#[test]
fn the_last_handle_closes_the_state() -> Result<()> {
    let token = Arc::new(());
    let (worker, kept) = (Worker::new(limited)?, Arc::clone(&token));
    worker.run(|lua| lua.globals().set("kept", mua::AnyUserData::wrap(kept)))?;
    assert_eq!(Arc::strong_count(&token), 2);
    drop(worker);
    assert_eq!(Arc::strong_count(&token), 1);
    Ok(())
}
