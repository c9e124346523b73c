//! Where a userdata keeps its Rust value, and who has borrowed it.
//!
//! A method borrows through a `RefCell`, for the length of its call. A guard has no lifetime, so it
//! cannot: a shared one is a clone of the `Rc`, and a mutable one takes the `Rc` away until it drops.

use std::cell::RefCell;
use std::rc::Rc;

use mua_runtime::{LentReference, View};

use crate::error::conversion::type_name;
use crate::state::scope::Scoped;
use crate::{Error, ErrorKind, ErrorVariant, Result};

/// The data of a userdata that holds a `T`.
pub(crate) struct Holder<T>(RefCell<Contents<T>>);

pub(super) enum Contents<T> {
    Here(Rc<T>),
    /// A scope has lent a reference to it.
    Scoped(Box<LentReference<T>>),
    /// A [`UserDataRefMut`](crate::UserDataRefMut) has it.
    Guarded,
    Taken,
}

impl<T: 'static> Holder<T> {
    #[inline]
    pub fn of(value: View<'_>) -> Result<&Self> {
        Self::find(value).ok_or_else(|| Self::mismatch(value))
    }

    #[inline]
    pub fn find(value: View<'_>) -> Option<&Self> {
        value.as_userdata()?.get()
    }
}

impl<T> Holder<T> {
    pub fn new(data: T) -> Self {
        Self(RefCell::new(Contents::Here(Rc::new(data))))
    }

    pub fn lent(reference: LentReference<T>) -> Self {
        Self(RefCell::new(Contents::Scoped(Box::new(reference))))
    }

    #[cold]
    #[inline(never)]
    pub fn mismatch(value: View<'_>) -> Error {
        match value.as_userdata() {
            Some(_) if has_expired(value) => ErrorVariant::UserDataDestructed.into(),
            Some(_) => Error::misfit(value, &type_name::<T>(), "it holds another type")
                .classified(ErrorVariant::UserDataTypeMismatch),
            None => Error::mismatch(value, &type_name::<T>()),
        }
    }

    /// Runs `work` on the value.
    #[inline(always)]
    pub fn with<R>(&self, work: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        let outcome = match self.0.try_borrow().as_deref() {
            Ok(Contents::Here(data)) => return work(data),
            Ok(Contents::Scoped(reference)) => reference.with(work),
            _ => None,
        };
        outcome.unwrap_or_else(|| Err(self.refusal(ErrorVariant::UserDataBorrowError)))
    }

    /// Runs `work` on the value, which nothing else may be using.
    #[inline(always)]
    pub fn with_mut<R>(&self, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let outcome = match self.0.try_borrow_mut().as_deref_mut() {
            Ok(Contents::Here(data)) => match Rc::get_mut(data) {
                Some(data) => return work(data),
                None => None,
            },
            Ok(Contents::Scoped(reference)) => reference.with_mut(work),
            _ => None,
        };
        outcome.unwrap_or_else(|| Err(self.refusal(ErrorVariant::UserDataBorrowMutError)))
    }

    /// Another reference to the value, which keeps it from being changed.
    #[inline]
    pub(super) fn share(&self) -> Result<Rc<T>> {
        match self.0.try_borrow().as_deref() {
            Ok(Contents::Here(data)) => return Ok(Rc::clone(data)),
            Ok(Contents::Scoped(reference)) if !reference.has_expired() => {
                let message =
                    format!("this {} is a scope's: use `borrow_scoped`", type_name::<T>());
                return Err(
                    Error::conversion(message).classified(ErrorVariant::UserDataTypeMismatch)
                );
            }
            _ => {}
        }
        Err(self.refusal(ErrorVariant::UserDataBorrowError))
    }

    /// Takes the only reference to the value, and leaves `mark`.
    pub(super) fn remove(&self, mark: Contents<T>) -> Result<Rc<T>> {
        self.with_mut(|_| Ok(()))?;
        let data = self.share()?;
        self.0.replace(mark);
        Ok(data)
    }

    /// Moves the value out.
    pub(super) fn take(&self) -> Result<T> {
        Ok(Rc::into_inner(self.remove(Contents::Taken)?).expect("it was not borrowed"))
    }

    /// Puts back what a mutable guard took, unless the userdata was destroyed meanwhile.
    pub(super) fn restore(&self, data: Rc<T>) {
        if matches!(*self.0.borrow(), Contents::Guarded) {
            self.0.replace(Contents::Here(data));
        }
    }

    /// Lets go of the value. A guard that has it keeps it until that drops.
    pub(super) fn destroy(&self) -> Result<()> {
        let old = self
            .0
            .try_borrow_mut()
            .map(|mut contents| std::mem::replace(&mut *contents, Contents::Taken));
        old.map(drop).map_err(|_| self.refusal(ErrorVariant::UserDataBorrowMutError))
    }

    #[cold]
    #[inline(never)]
    fn refusal(&self, variant: ErrorVariant) -> Error {
        let gone = ErrorVariant::UserDataDestructed;
        let (problem, variant) = match self.0.try_borrow().as_deref() {
            Ok(Contents::Scoped(reference)) if reference.has_expired() => {
                ("was lent by a scope that has ended", gone)
            }
            Ok(Contents::Scoped(_)) => {
                ("is already borrowed, or was lent only for reading", variant)
            }
            Ok(Contents::Here(_)) => ("is already borrowed", variant),
            Ok(Contents::Guarded) | Err(_) => ("is already mutably borrowed", variant),
            Ok(Contents::Taken) => ("was taken out of its userdata", gone),
        };
        Error::new(ErrorKind::Borrowed, format!("this {} {problem}", type_name::<T>()))
            .classified(variant)
    }
}

/// Whether `value` is a userdata with a lifetime, whose scope has ended.
pub(super) fn has_expired(value: View<'_>) -> bool {
    let scoped = value.as_userdata().and_then(|userdata| userdata.get::<Scoped>());
    scoped.is_some_and(|scoped| scoped.expiry.has_passed())
}
