//! What a [`Chunk`] can be asked, and whether it is text.

use crate::{Chunk, IntoLua, Table};

/// What source may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChunkMode {
    /// Text. There is no bytecode to load, so this is the only mode.
    Text,
}

impl<'a> Chunk<'a> {
    /// Source as a value, which becomes a function of whichever state it is given to. It is named
    /// for the line of Rust that called this.
    #[track_caller]
    pub fn wrap(chunk: impl Into<Self>) -> impl IntoLua {
        let (mut chunk, caller) = (chunk.into(), std::panic::Location::caller());
        chunk.name.get_or_insert_with(|| format!("={caller}"));
        chunk
    }

    /// What [`set_name`](Self::set_name) gave it, with its `@` or `=`, or else nothing.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    /// What [`set_environment`](Self::set_environment) gave it.
    pub fn environment(&self) -> Option<&Table> {
        self.environment.as_ref()
    }

    /// What its source may be.
    pub fn mode(&self) -> ChunkMode {
        ChunkMode::Text
    }

    /// Refuses bytecode, which is always refused. It is here for mlua's programs.
    pub fn set_mode(self, _mode: ChunkMode) -> Self {
        self
    }
}

#[cfg(feature = "async")]
impl Chunk<'_> {
    /// [`exec`](Self::exec), as a future.
    pub fn exec_async(self) -> crate::AsyncCallFuture<()> {
        self.call_async(())
    }

    /// [`eval`](Self::eval), as a future.
    pub fn eval_async<R: crate::FromLuaMulti>(self) -> crate::AsyncCallFuture<R> {
        let function = self.function(super::Reading::ExpressionOrBlock);
        crate::AsyncCallFuture::new(function.map(|function| function.0), None, ())
    }

    /// [`call`](Self::call), as a future.
    pub fn call_async<R: crate::FromLuaMulti>(
        self,
        arguments: impl crate::IntoLuaMulti,
    ) -> crate::AsyncCallFuture<R> {
        crate::AsyncCallFuture::new(
            self.into_function().map(|function| function.0),
            None,
            arguments,
        )
    }
}
