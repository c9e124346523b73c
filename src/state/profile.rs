//! Recording a profile, for the compiler to optimise by.

use crate::{Lua, Result};

impl Lua {
    /// Has the source that is loaded from now on count what it does, if it has a name: a file, a
    /// module, or a chunk after [`set_name`](crate::Chunk::set_name). Such code runs several times
    /// slower. Compiled code is not recorded, and nor is what runs while a hook wants lines.
    ///
    /// Save [`recorded_profile`](Self::recorded_profile) in a file, and name that in
    /// [`include_program!`](crate::include_program) or another file macro.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// lua.record_profile()?;
    /// lua.load("for i = 1, 100 do x = i * 2 end").set_name("main.lua").exec()?;
    /// assert!(lua.recorded_profile()?.contains("100 integer integer"));
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn record_profile(&self) -> Result<()> {
        self.inspect(mua_interpreter::record_profile)
    }

    /// The text of the profile so far. Recording goes on.
    ///
    /// It fails if [`record_profile`](Self::record_profile) was never called.
    pub fn recorded_profile(&self) -> Result<String> {
        let profile = self.inspect(mua_interpreter::recorded_profile)?;
        let refusal = || crate::Error::runtime("there is no profile: call `record_profile` first");
        Ok(profile.ok_or_else(refusal)?.to_string())
    }
}
