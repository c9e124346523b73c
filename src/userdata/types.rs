//! The Rust types that a state has met, and making userdata of them.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::marker::PhantomData;

use mua_runtime::{self as runtime, View};

use super::holder::Holder;
use super::registry::{Member, first_argument};
use crate::handle::Handle;
use crate::state::callback::Work;
use crate::state::inside::Inside;
use crate::{AnyUserData, Error, Lua, Result, UserData, UserDataRegistry};

/// What can be done to a userdata without naming its type.
#[derive(Clone, Copy)]
pub(crate) struct TypeInfo {
    pub id: TypeId,
    pub destroy: fn(View<'_>) -> Result<()>,
    /// Makes a script's value of its Rust value.
    #[cfg(feature = "serde")]
    pub serialize: Option<fn(&AnyUserData) -> Result<crate::Value>>,
}

struct Type {
    metatable: runtime::Value,
    /// False while it has only the empty metatable of a type that nothing has declared.
    has_members: bool,
    info: TypeInfo,
}

/// Each type `T`, under the id of a `Holder<T>`, which is what its userdata tell.
#[derive(Default)]
pub(crate) struct Types(RefCell<BTreeMap<TypeId, Type>>);

impl Types {
    pub fn info(&self, value: View<'_>) -> Option<TypeInfo> {
        Some(self.0.borrow().get(&value.as_userdata()?.data_type())?.info)
    }

    #[cfg(feature = "serde")]
    pub fn set_serializer<T: 'static>(&self, serialize: fn(&AnyUserData) -> Result<crate::Value>) {
        if let Some(known) = self.0.borrow_mut().get_mut(&TypeId::of::<Holder<T>>()) {
            known.info.serialize = Some(serialize);
        }
    }

    fn metatable<T: 'static>(&self, needs_members: bool) -> Option<runtime::Value> {
        let types = self.0.borrow();
        let known = types.get(&TypeId::of::<Holder<T>>())?;
        (known.has_members || !needs_members).then(|| known.metatable.clone())
    }
}

/// The data of a userdata that has the members of a `T`, but no value.
pub(super) struct Proxy<T>(PhantomData<T>);

/// Gives a member the object, if its first argument is one.
fn bind<T: 'static>(member: Member<T>) -> impl Work {
    move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
        member(inside, arguments, Holder::find(first_argument(arguments)))
            .map_err(Error::in_member_of::<T>)
    }
}

impl Inside<'_> {
    /// Moves `data` into a new userdata.
    pub(crate) fn userdata<T: UserData + 'static>(&mut self, data: T) -> Result<runtime::Value> {
        let metatable = self.declared_metatable::<T>()?;
        let size = data.external_size();
        let value = self.hold(Holder::new(data), &metatable)?;
        if let Some(userdata) = value.view().as_userdata().filter(|_| size > 0) {
            self.check(userdata.set_external_size(self.vm, size))?;
        }
        Ok(value)
    }

    fn hold<T: 'static>(
        &mut self,
        holder: Holder<T>,
        metatable: &runtime::Value,
    ) -> Result<runtime::Value> {
        let make =
            if std::mem::needs_drop::<T>() { runtime::Vm::resource } else { runtime::Vm::userdata };
        self.check(make(self.vm, holder, metatable.view().as_table()))
    }

    fn declared_metatable<T: UserData + 'static>(&mut self) -> Result<runtime::Value> {
        if let Some(metatable) = self.lua.core.types.metatable::<T>(true) {
            return Ok(metatable);
        }
        let registry = self.host(|_| Ok(UserDataRegistry::<T>::declared()))?;
        self.register(registry, true)
    }

    /// The metatable is known before it is filled, since a constant field may be a `T` itself.
    #[cold]
    fn register<T: 'static>(
        &mut self,
        registry: UserDataRegistry<T>,
        has_members: bool,
    ) -> Result<runtime::Value> {
        let (types, key) = (&self.lua.core.types.0, TypeId::of::<Holder<T>>());
        let info = types.borrow().get(&key).map(|known| known.info).unwrap_or(TypeInfo {
            id: TypeId::of::<T>(),
            destroy: |value| Holder::<T>::of(value)?.destroy(),
            #[cfg(feature = "serde")]
            serialize: None,
        });
        self.new_table(|inside, table| {
            let metatable = table.view().to_value();
            let before = types.borrow_mut().insert(key, Type { metatable, has_members, info });
            registry.fill(table, inside, bind).inspect_err(|_| {
                let mut types = types.borrow_mut();
                types.remove(&key);
                types.extend(before.map(|before| (key, before)));
            })
        })
    }
}

impl Lua {
    /// Declares the members of a type that cannot implement [`UserData`], such as another crate's.
    /// The userdata that exist keep the members that they have.
    ///
    /// ```
    /// use std::time::Duration;
    /// use mua::{Lua, UserDataFields};
    ///
    /// let lua = Lua::new();
    /// lua.register_userdata_type::<Duration>(|registry| {
    ///     registry.add_field_method_get("seconds", |_, this| Ok(this.as_secs()));
    /// })?;
    /// lua.globals().set("pause", lua.create_any_userdata(Duration::from_secs(3))?)?;
    /// assert_eq!(lua.load("pause.seconds").eval::<u8>()?, 3);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn register_userdata_type<T: 'static>(
        &self,
        register: impl FnOnce(&mut UserDataRegistry<T>),
    ) -> Result<()> {
        let registry = UserDataRegistry::filled_by(register);
        self.enter(|inside| inside.register(registry, true).map(drop))
    }

    /// Moves `data` of any type into the state. It has the members that
    /// [`register_userdata_type`](Self::register_userdata_type) gave the type, if any.
    pub fn create_any_userdata<T: 'static>(&self, data: T) -> Result<AnyUserData> {
        self.registered_userdata(Holder::new(data))
    }

    /// A userdata that stands for the type `T` itself: it has its functions and constant fields, such
    /// as a `new`, but no value for methods to use.
    pub fn create_proxy<T: UserData + 'static>(&self) -> Result<AnyUserData> {
        let metatable = self.enter(|inside| inside.declared_metatable::<T>())?;
        self.make(|vm| vm.userdata(Proxy::<T>(PhantomData), metatable.view().as_table()))
            .map(AnyUserData)
    }

    pub(crate) fn declared_userdata<T: UserData + 'static>(
        &self,
        holder: Holder<T>,
    ) -> Result<AnyUserData> {
        self.enter(|inside| {
            let metatable = inside.declared_metatable::<T>()?;
            Ok(AnyUserData(Handle::new(inside.hold(holder, &metatable)?, self)))
        })
    }

    pub(crate) fn registered_userdata<T: 'static>(&self, holder: Holder<T>) -> Result<AnyUserData> {
        self.enter(|inside| {
            let metatable = match self.core.types.metatable::<T>(false) {
                Some(metatable) => metatable,
                None => inside.register(UserDataRegistry::<T>::filled_by(|_| {}), false)?,
            };
            Ok(AnyUserData(Handle::new(inside.hold(holder, &metatable)?, self)))
        })
    }
}
