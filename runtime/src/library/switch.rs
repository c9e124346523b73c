//! A call that is likely to switch coroutines.

use crate::{Result, Site, Value, View, Vm};

impl Vm {
    /// As [`call_at`](Self::call_at) in Lua, with a switch of coroutine made in line: each return
    /// that follows a switch is mispredicted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn call_or_switch_at(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        #[cfg(all(feature = "coroutines", feature = "lua51"))]
        if !function.as_closure().is_some_and(crate::Closure::is_of_host) && !self.is_stack_low() {
            use super::{try_resume, try_wrapped, try_yield};
            self.note_site(site);
            let mut switched = try_yield(self, function, arguments);
            if switched.is_none() {
                switched = try_resume(self, function, arguments);
            }
            if switched.is_none() {
                switched = try_wrapped(self, function, arguments);
            }
            if let Some(results) = switched {
                return results.map_err(|raised| self.unwind(raised, site));
            }
        }
        self.call_at(function, arguments, site)
    }
}
