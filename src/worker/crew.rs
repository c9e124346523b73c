//! The threads behind a worker or a pool, and their queue.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::job::lock;
use crate::{Error, ErrorKind, Lua, Result};

type Setup = Arc<dyn Fn() -> Result<Lua> + Send + Sync>;

/// A job. It gets the state, or why there is none, and tells whether it may have spoilt it.
pub(super) type Work = Box<dyn FnOnce(Result<&Lua>) -> bool + Send>;

/// What becomes of a state after a panic, or when its memory is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recovery {
    Keep,
    Replace,
}

#[derive(Debug)]
pub(super) struct Crew {
    /// Dropping it ends the threads.
    queue: Option<Sender<Work>>,
    threads: Vec<JoinHandle<()>>,
}

impl Crew {
    pub fn start(size: usize, recovery: Recovery, setup: Setup) -> Result<Arc<Self>> {
        let (queue, jobs) = channel();
        let jobs = Arc::new(Mutex::new(jobs));
        let (report, reports) = channel();
        let mut crew = Self { queue: Some(queue), threads: Vec::new() };
        for _ in 0..size {
            let (jobs, setup, report) = (Arc::clone(&jobs), Arc::clone(&setup), report.clone());
            crew.threads.push(thread::Builder::new().name("mua worker".into()).spawn(
                move || {
                    let station = Station::open(&setup);
                    _ = report.send(station.as_ref().map(drop).map_err(Error::clone));
                    if let Ok(station) = station {
                        serve(station, &jobs, recovery, &setup);
                    }
                },
            )?);
        }
        reports.iter().take(size).collect::<Result<()>>().map(|()| Arc::new(crew))
    }

    pub fn send(&self, work: Work) {
        if let Some(Err(unsent)) = self.queue.as_ref().map(|queue| queue.send(work)) {
            unsent.0(Err(Error::new(ErrorKind::Closed, "the state's thread has ended")));
        }
    }

    fn has_current_thread(&self) -> bool {
        let current = thread::current().id();
        self.threads.iter().any(|thread| thread.thread().id() == current)
    }

    pub fn check_outside(&self) -> Result<()> {
        if self.has_current_thread() {
            return Err(Error::new(
                ErrorKind::Borrowed,
                "a job cannot wait for another on its own threads",
            ));
        }
        Ok(())
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.queue = None;
        if !self.has_current_thread() {
            self.threads.drain(..).for_each(|thread| _ = thread.join());
        }
    }
}

/// A state, and the limits that each job starts with.
struct Station {
    lua: Lua,
    step_budget: Option<u64>,
    memory_limit: usize,
}

impl Station {
    fn open(setup: &Setup) -> Result<Self> {
        let lua = catching(|| setup())?;
        let memory_limit = lua.set_memory_limit(0)?;
        let station = Self { step_budget: lua.step_budget(), memory_limit, lua };
        station.reset()?;
        Ok(station)
    }

    fn reset(&self) -> Result<&Lua> {
        self.lua.interrupt_handle().reset();
        self.lua.set_step_budget(self.step_budget);
        self.lua.set_memory_limit(self.memory_limit).map(|_| &self.lua)
    }

    /// Its finalizers get a budget of their own.
    fn close(self) {
        _ = catching(move || self.reset().map(drop));
    }
}

fn serve(station: Station, jobs: &Mutex<Receiver<Work>>, recovery: Recovery, setup: &Setup) {
    let mut station = Some(station);
    loop {
        let Ok(work) = lock(jobs).recv() else { break };
        let current = station.take().map_or_else(|| Station::open(setup), Ok);
        let lua = current.as_ref().map_err(Error::clone).and_then(Station::reset);
        // A job catches its own panic; this is for that of dropping a result which nobody wants.
        let is_spoilt = catching(|| Ok(work(lua))).unwrap_or(true);
        match current {
            Ok(spoilt) if is_spoilt && recovery == Recovery::Replace => spoilt.close(),
            current => station = current.ok(),
        }
    }
    station.into_iter().for_each(Station::close);
}

/// Runs `work`, and makes an error of its panic.
pub(super) fn catching<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic: Box<dyn Any + Send>| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(Error::new(ErrorKind::Panic, format!("the job panicked: {text}")))
    })
}
