//! Borrowing the Rust value in a userdata.
//!
//! A method borrows through a `RefCell`, for the length of its call. A guard has no lifetime, so it
//! cannot: a shared one is a clone of the `Rc`, and a mutable one takes the `Rc` away until it drops.

use std::cell::{Ref, RefCell, RefMut};
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use mua_runtime::View;

use crate::error::conversion::type_name;
use crate::handle::Handle;
use crate::{Error, ErrorKind, Lua, Result};

/// The data of a userdata that holds a `T`.
pub(super) struct Holder<T>(RefCell<Contents<T>>);

enum Contents<T> {
    Here(Rc<T>),
    /// A [`UserDataRefMut`] has it.
    Lent,
    Taken,
}

impl<T> Contents<T> {
    #[inline]
    fn shared(&self) -> Option<&Rc<T>> {
        if let Self::Here(data) = self { Some(data) } else { None }
    }

    #[inline]
    fn unique(&mut self) -> Option<&mut T> {
        if let Self::Here(data) = self { Rc::get_mut(data) } else { None }
    }
}

impl<T: 'static> Holder<T> {
    pub fn new(data: T) -> Self {
        Self(RefCell::new(Contents::Here(Rc::new(data))))
    }

    #[inline]
    pub fn of(value: View<'_>) -> Result<&Self> {
        Self::find(value).ok_or_else(|| Self::mismatch(value))
    }

    #[inline]
    fn find(value: View<'_>) -> Option<&Self> {
        value.as_userdata()?.get()
    }

    #[cold]
    #[inline(never)]
    fn mismatch(value: View<'_>) -> Error {
        match value.as_userdata() {
            Some(_) => Error::misfit(value, &type_name::<T>(), "it holds another type"),
            None => Error::mismatch(value, &type_name::<T>()),
        }
    }

    #[inline]
    pub fn borrow(&self) -> Result<Ref<'_, Rc<T>>> {
        let contents = self.0.try_borrow().ok();
        let data = contents.and_then(|contents| Ref::filter_map(contents, Contents::shared).ok());
        data.ok_or_else(|| self.refusal())
    }

    #[inline]
    pub fn borrow_mut(&self) -> Result<RefMut<'_, T>> {
        let contents = self.0.try_borrow_mut().ok();
        let data =
            contents.and_then(|contents| RefMut::filter_map(contents, Contents::unique).ok());
        data.ok_or_else(|| self.refusal())
    }

    /// Takes the only reference to the value, and leaves `mark`.
    fn remove(&self, mark: Contents<T>) -> Result<Rc<T>> {
        let data = {
            drop(self.borrow_mut()?);
            Rc::clone(&*self.borrow()?)
        };
        self.0.replace(mark);
        Ok(data)
    }

    #[cold]
    #[inline(never)]
    fn refusal(&self) -> Error {
        let problem = match self.0.try_borrow().as_deref() {
            Ok(Contents::Here(_)) => "is already borrowed",
            Ok(Contents::Lent) | Err(_) => "is already mutably borrowed",
            Ok(Contents::Taken) => "was taken out of its userdata",
        };
        Error::new(ErrorKind::Borrowed, format!("this {} {problem}", type_name::<T>()))
    }
}

/// A userdata, whatever Rust type it holds. [`ObjectLike`](crate::ObjectLike) reaches its fields
/// and methods.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnyUserData(pub(crate) Handle);

impl AnyUserData {
    /// The userdata, if its state is open.
    fn view(&self) -> Result<View<'_>> {
        self.0.lua.inspect(|_| self.0.view())
    }

    /// Whether it was made from a `T`.
    pub fn is<T: 'static>(&self) -> bool {
        Holder::<T>::find(self.0.view()).is_some()
    }

    /// Borrows its `T`. It fails for another type, and while it is mutably borrowed.
    #[allow(clippy::should_implement_trait, reason = "it is the name that `RefCell` uses too")]
    pub fn borrow<T: 'static>(&self) -> Result<UserDataRef<T>> {
        UserDataRef::of(self.view()?)
    }

    /// Borrows its `T` mutably. It fails for another type, and while it is borrowed.
    pub fn borrow_mut<T: 'static>(&self) -> Result<UserDataRefMut<T>> {
        UserDataRefMut::of(self.view()?, &self.0.lua)
    }

    /// Moves its `T` out. A script that uses the userdata after that gets an error.
    pub fn take<T: 'static>(&self) -> Result<T> {
        let data = Holder::of(self.view()?)?.remove(Contents::Taken)?;
        Ok(Rc::into_inner(data).expect("it was not borrowed"))
    }
}

/// A shared borrow of the `T` in a userdata. A callback takes one to get a userdata as an argument.
pub struct UserDataRef<T>(Rc<T>);

impl<T: 'static> UserDataRef<T> {
    #[inline]
    pub(crate) fn of(value: View<'_>) -> Result<Self> {
        Ok(Self(Rc::clone(&*Holder::of(value)?.borrow()?)))
    }
}

impl<T> Deref for UserDataRef<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: fmt::Debug> fmt::Debug for UserDataRef<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

/// A mutable borrow of the `T` in a userdata. A callback takes one to change an argument.
pub struct UserDataRefMut<T: 'static> {
    data: Rc<T>,
    home: Handle,
}

impl<T> UserDataRefMut<T> {
    pub(crate) fn of(value: View<'_>, lua: &Lua) -> Result<Self> {
        let data = Holder::of(value)?.remove(Contents::Lent)?;
        Ok(Self { data, home: Handle::new(value.to_value(), lua) })
    }
}

impl<T> Deref for UserDataRefMut<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T> DerefMut for UserDataRefMut<T> {
    fn deref_mut(&mut self) -> &mut T {
        Rc::get_mut(&mut self.data).expect("the guard has the only reference")
    }
}

impl<T> Drop for UserDataRefMut<T> {
    fn drop(&mut self) {
        // If the state has closed meanwhile, the value goes with the guard.
        if let Some(holder) = Holder::find(self.home.view()) {
            holder.0.replace(Contents::Here(Rc::clone(&self.data)));
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for UserDataRefMut<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}
