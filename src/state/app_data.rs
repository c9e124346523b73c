//! The application's data: one value of each Rust type, which callbacks reach through their `&Lua`.
//!
//! A userdata owns it, so that closing the state drops it, even if it holds handles.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::kept::Kept;
use crate::error::conversion::type_name;
use crate::{Error, ErrorKind, Lua, Result};

#[derive(Default)]
struct Store {
    /// A shared guard has a clone of the `Rc`. A mutable one has taken it, and left `None`.
    values: RefCell<BTreeMap<TypeId, Option<Rc<dyn Any>>>>,
    guards: Cell<usize>,
}

/// A shared borrow of the application's `T`.
pub struct AppDataRef<'a, T: 'static> {
    value: Rc<T>,
    store: Rc<Store>,
    lua: PhantomData<&'a Lua>,
}

/// A mutable borrow of the application's `T`.
pub struct AppDataRefMut<'a, T: 'static>(AppDataRef<'a, T>);

impl<T> Drop for AppDataRef<'_, T> {
    fn drop(&mut self) {
        self.store.guards.update(|guards| guards - 1);
    }
}

impl<T> Drop for AppDataRefMut<'_, T> {
    fn drop(&mut self) {
        let AppDataRef { value, store, .. } = &self.0;
        store.values.borrow_mut().insert(TypeId::of::<T>(), Some(Rc::clone(value) as _));
    }
}

impl<T> Deref for AppDataRef<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> Deref for AppDataRefMut<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for AppDataRefMut<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        Rc::get_mut(&mut self.0.value).expect("the guard has the only reference")
    }
}

macro_rules! print_as_the_value {
    ($($guard:ident: $format:ident),*) => {$(
        impl<T: fmt::$format> fmt::$format for $guard<'_, T> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, formatter)
            }
        }
    )*};
}

print_as_the_value!(AppDataRef: Debug, AppDataRef: Display, AppDataRefMut: Debug, AppDataRefMut: Display);

fn borrowed<T>() -> Error {
    let message = format!("the application's {} is already borrowed", type_name::<T>());
    Error::new(ErrorKind::Borrowed, message)
}

impl Lua {
    /// Gives the state `data` to keep until it closes, and gives back the `T` that it had.
    ///
    /// ```
    /// struct Score(u32);
    ///
    /// let lua = mua::Lua::new();
    /// lua.set_app_data(Score(0));
    /// let goal = lua.create_function(|lua, ()| Ok(lua.app_data_mut::<Score>().unwrap().0 += 1))?;
    /// goal.call::<()>(())?;
    /// assert_eq!(lua.app_data_ref::<Score>().unwrap().0, 1);
    /// # Ok::<(), mua::Error>(())
    /// ```
    ///
    /// # Panics
    /// Where [`try_set_app_data`](Self::try_set_app_data) fails.
    #[track_caller]
    pub fn set_app_data<T: 'static>(&self, data: T) -> Option<T> {
        let Ok(old) = self.try_set_app_data(data) else {
            panic!("the application's data is borrowed, or the state is closed")
        };
        old
    }

    /// As [`set_app_data`](Self::set_app_data). It gives `data` back while any of the application's
    /// data is borrowed, or if the state is closed.
    pub fn try_set_app_data<T: 'static>(&self, data: T) -> Result<Option<T>, T> {
        let make = |vm: &mua_runtime::Vm| vm.userdata(Rc::new(Store::default()), None);
        _ = self.enter_quietly(|inside| inside.check(self.kept(inside.vm, Kept::AppData, make)));
        let Some(store) = self.store().filter(|store| store.guards.get() == 0) else {
            return Err(data);
        };
        let old = store.values.borrow_mut().insert(TypeId::of::<T>(), Some(Rc::new(data)));
        Ok(old.flatten().and_then(|old| Rc::into_inner(old.downcast().ok()?)))
    }

    /// Takes the application's `T` out of the state.
    ///
    /// # Panics
    /// If any of the application's data is borrowed.
    #[track_caller]
    pub fn remove_app_data<T: 'static>(&self) -> Option<T> {
        let store = self.store()?;
        assert!(store.guards.get() == 0, "the application's data is borrowed");
        let old = store.values.borrow_mut().remove(&TypeId::of::<T>())??;
        Rc::into_inner(old.downcast().ok()?)
    }

    /// Borrows the application's `T`, if there is one.
    ///
    /// # Panics
    /// If it is mutably borrowed.
    #[track_caller]
    pub fn app_data_ref<T: 'static>(&self) -> Option<AppDataRef<'_, T>> {
        self.try_app_data_ref().expect("the application's data cannot be borrowed")
    }

    /// Borrows the application's `T` mutably, if there is one.
    ///
    /// # Panics
    /// If it is borrowed.
    #[track_caller]
    pub fn app_data_mut<T: 'static>(&self) -> Option<AppDataRefMut<'_, T>> {
        self.try_app_data_mut().expect("the application's data cannot be borrowed")
    }

    /// As [`app_data_ref`](Self::app_data_ref), with an error in place of the panic.
    pub fn try_app_data_ref<T: 'static>(&self) -> Result<Option<AppDataRef<'_, T>>> {
        self.guard(|place| place.clone())
    }

    /// As [`app_data_mut`](Self::app_data_mut), with an error in place of the panic.
    pub fn try_app_data_mut<T: 'static>(&self) -> Result<Option<AppDataRefMut<'_, T>>> {
        let guard = self.guard(|place| place.take_if(|value| Rc::strong_count(value) == 1))?;
        Ok(guard.map(AppDataRefMut))
    }

    fn guard<T: 'static>(
        &self,
        borrow: impl FnOnce(&mut Option<Rc<dyn Any>>) -> Option<Rc<dyn Any>>,
    ) -> Result<Option<AppDataRef<'_, T>>> {
        let Some(store) = self.store() else { return Ok(None) };
        let Some(value) = store.values.borrow_mut().get_mut(&TypeId::of::<T>()).map(borrow) else {
            return Ok(None);
        };
        let value = value.and_then(|value| value.downcast().ok()).ok_or_else(borrowed::<T>)?;
        store.guards.update(|guards| guards + 1);
        Ok(Some(AppDataRef { value, store, lua: PhantomData }))
    }

    fn store(&self) -> Option<Rc<Store>> {
        self.kept_already(Kept::AppData)?.view().as_userdata()?.get().cloned()
    }
}
