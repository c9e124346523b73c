//! The clock that the host gives to `os`.

use std::rc::Rc;
use std::time::Duration;

use crate::{Lua, Result};

impl Lua {
    /// Makes `os.time` and `os.date` read `clock`, which gives the time since 1970 in UTC. `os.clock`
    /// then gives the seconds by which it has moved on since this call.
    ///
    /// WebAssembly in a browser has no clock until it is given one. A test can use it to hold the
    /// time still.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// lua.set_clock(|| std::time::Duration::from_secs(86_400))?;
    /// assert_eq!(lua.load("os.date('!%F')").eval::<String>()?, "1970-01-02");
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn set_clock(&self, clock: impl Fn() -> Duration + 'static) -> Result<()> {
        let start = clock();
        self.enter(|inside| inside.run(|vm| vm.set_clock(Rc::new(clock), start)))
    }
}
