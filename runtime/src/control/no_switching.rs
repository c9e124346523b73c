//! Stands in for `corosensei` in WebAssembly, which cannot switch stacks. No stack can be made, so
//! nothing that needs one can be reached.

use std::convert::Infallible;
use std::marker::PhantomData;

pub mod stack {
    pub type StackPointer = std::num::NonZeroUsize;

    pub trait Stack {
        fn base(&self) -> StackPointer;
    }

    pub struct DefaultStack(pub(super) super::Infallible);

    impl DefaultStack {
        pub fn new(_size: usize) -> std::io::Result<Self> {
            Err(std::io::ErrorKind::Unsupported.into())
        }
    }

    impl Stack for DefaultStack {
        fn base(&self) -> StackPointer {
            match self.0 {}
        }
    }
}

pub fn on_stack<T>(stack: &mut stack::DefaultStack, _work: impl FnOnce() -> T) -> T {
    match stack.0 {}
}

#[allow(dead_code)]
pub enum CoroutineResult<Yield, Return> {
    Yield(Yield),
    Return(Return),
}

impl<Yield, Return> CoroutineResult<Yield, Return> {
    pub fn as_return(self) -> Option<Return> {
        if let Self::Return(value) = self { Some(value) } else { None }
    }
}

/// It has the size of the real one, a stack pointer.
#[repr(transparent)]
pub struct Yielder<Input, Yield>(usize, PhantomData<fn(Yield) -> Input>);

impl<Input, Yield> Yielder<Input, Yield> {
    pub fn suspend(&self, _value: Yield) -> Input {
        unreachable!("no coroutine runs")
    }
}

pub struct Coroutine<Input, Yield, Return, Stack = stack::DefaultStack>(
    Infallible,
    PhantomData<(Input, Yield, Return, Stack)>,
);

impl<Input, Yield, Return, Stack> Coroutine<Input, Yield, Return, Stack> {
    pub fn with_stack(
        _stack: Stack,
        _body: impl FnOnce(&Yielder<Input, Yield>, Input) -> Return,
    ) -> Self {
        unreachable!("no stack can be made")
    }

    pub fn resume(&mut self, _input: Input) -> CoroutineResult<Yield, Return> {
        match self.0 {}
    }

    pub fn into_stack(self) -> Stack {
        match self.0 {}
    }

    /// Unlike the real one this is safe, since there is no coroutine to call it on.
    pub fn force_reset(&mut self) {
        match self.0 {}
    }
}
