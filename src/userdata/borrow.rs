//! [`AnyUserData`], and borrowing the Rust value in it.

use std::any::TypeId;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use mua_runtime::View;

use super::holder::{Contents, Holder};
use super::types::Proxy;
use crate::handle::Handle;
use crate::{Error, Lua, Result};

/// A userdata, whatever Rust type it holds. [`ObjectLike`](crate::ObjectLike) reaches its fields
/// and methods.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnyUserData(pub(crate) Handle);

impl AnyUserData {
    /// The userdata, if its state is open.
    pub(crate) fn view(&self) -> Result<View<'_>> {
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

    /// Says how many bytes its value now owns elsewhere, in place of what
    /// [`UserData::external_size`](crate::UserData::external_size) gave. If the memory limit has no
    /// room for them, it fails and keeps the old figure.
    pub fn set_external_size(&self, bytes: usize) -> Result<()> {
        self.0.lua.enter(|inside| match self.0.view().as_userdata() {
            Some(userdata) => inside.check(userdata.set_external_size(inside.vm, bytes)),
            None => Ok(()),
        })
    }

    /// Moves its `T` out. A script that uses the userdata after that gets an error.
    pub fn take<T: 'static>(&self) -> Result<T> {
        Holder::of(self.view()?)?.take().inspect(|_| self.forget_external_size())
    }

    fn forget_external_size(&self) {
        let userdata = self.0.view().as_userdata();
        _ = self.0.lua.inspect(|vm| userdata.map(|it| it.set_external_size(vm, 0)));
    }

    /// Runs `work` on its `T`. Unlike [`borrow`](Self::borrow), it also reaches a reference that a
    /// [`Scope`](crate::Scope) has lent.
    pub fn borrow_scoped<T: 'static, R>(&self, work: impl FnOnce(&T) -> R) -> Result<R> {
        let holder = Holder::of(self.view()?)?;
        self.0.lua.while_open(|| holder.with(|data| Ok(work(data))))
    }

    /// As [`borrow_scoped`](Self::borrow_scoped), to change it.
    pub fn borrow_mut_scoped<T: 'static, R>(&self, work: impl FnOnce(&mut T) -> R) -> Result<R> {
        let holder = Holder::of(self.view()?)?;
        self.0.lua.while_open(|| holder.with_mut(|data| Ok(work(data))))
    }

    /// Drops its value now, or when the last guard of it goes. It fails while one of its methods is
    /// running, and for a userdata that the library made.
    pub fn destroy(&self) -> Result<()> {
        let value = self.view()?;
        let info = self.0.lua.core.types.info(value);
        let info = info.ok_or_else(|| Error::runtime("this userdata's value is not the host's"))?;
        self.0.lua.while_open(|| (info.destroy)(value)).inspect(|()| self.forget_external_size())
    }

    /// The Rust type that it was made from, if the host made it and the type is `'static`.
    pub fn type_id(&self) -> Option<TypeId> {
        Some(self.0.lua.core.types.info(self.0.view())?.id)
    }

    /// Whether it came from [`Lua::create_proxy`] for a `T`.
    pub fn is_proxy<T: 'static>(&self) -> bool {
        self.0.view().as_userdata().is_some_and(|data| data.get::<Proxy<T>>().is_some())
    }

    /// `==`, with the `__eq` of either side.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        self.0.equals(&other.0)
    }

    /// An address that tells it from every other userdata.
    pub fn to_pointer(&self) -> *const std::ffi::c_void {
        self.0.to_pointer()
    }
}

/// A shared borrow of the `T` in a userdata. A callback takes one to get a userdata as an argument.
pub struct UserDataRef<T>(Rc<T>);

impl<T: 'static> UserDataRef<T> {
    #[inline]
    pub(crate) fn of(value: View<'_>) -> Result<Self> {
        Holder::of(value)?.share().map(Self)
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
        let data = Holder::of(value)?.remove(Contents::Guarded)?;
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
            holder.restore(Rc::clone(&self.data));
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for UserDataRefMut<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

impl<T: fmt::Display> fmt::Display for UserDataRef<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}
