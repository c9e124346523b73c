//! Calling a method that is an `FnMut` while it is already running, on another object.
//!
//! One closure cannot be borrowed twice. But a closure that captures nothing is as good as any other
//! of its type, and declaring the type's members again gives another.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use crate::Result;
use crate::state::callback::exclusive;

/// Each `FnMut` that a type has declared, as a `RefCell` of it.
pub(super) type Declared = Vec<Rc<dyn Any>>;

pub(super) struct Mutable<M> {
    closure: Rc<RefCell<M>>,
    declare_again: fn() -> Declared,
}

impl<M: 'static> Mutable<M> {
    pub fn new(closure: M, declared: &mut Declared, declare_again: fn() -> Declared) -> Self {
        let closure = Rc::new(RefCell::new(closure));
        declared.push(Rc::clone(&closure) as _);
        Self { closure, declare_again }
    }

    #[inline(always)]
    pub fn with<R>(&self, call: impl FnOnce(&mut M) -> Result<R>) -> Result<R> {
        let twin;
        let mut closure = match self.closure.try_borrow_mut() {
            Ok(closure) => closure,
            Err(_) => {
                twin = self.twin();
                exclusive(&twin)?
            }
        };
        call(&mut closure)
    }

    /// Another closure like it, or else the one that is running.
    #[cold]
    fn twin(&self) -> Rc<RefCell<M>> {
        let others = if size_of::<M>() == 0 { (self.declare_again)() } else { Vec::new() };
        let twin = others.into_iter().find_map(|other| other.downcast().ok());
        twin.unwrap_or_else(|| Rc::clone(&self.closure))
    }
}
