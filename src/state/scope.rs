//! [`Scope`]: functions and userdata that borrow from the stack.

use std::cell::RefCell;
use std::rc::Rc;

use mua_runtime::{self as runtime, Expiry, Lender, View};

use super::callback::{Body, exclusive};
use super::inside::Inside;
use crate::handle::Handle;
use crate::userdata::holder::Holder;
use crate::userdata::registry::{Member, first_argument};
use crate::{
    AnyUserData, Error, ErrorVariant, FromLuaMulti, Function, IntoLuaMulti, Lua, Result, UserData,
    UserDataRegistry,
};

/// Makes functions and userdata that need not be `'static`. See [`Lua::scope`].
#[derive(Clone, Copy)]
pub struct Scope<'scope, 'env: 'scope> {
    lua: &'env Lua,
    lender: &'scope Lender<'scope, 'env>,
}

/// The data of a userdata whose value its members hold, since that is not `'static`.
pub(crate) struct Scoped {
    pub expiry: Expiry,
    identity: Rc<()>,
}

impl Lua {
    /// Runs `work`, which can give scripts functions and userdata that borrow from the stack. When
    /// it returns they are dropped, and a script that still uses one gets an error.
    ///
    /// Meanwhile, no coroutine can yield across a Rust function.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let mut total = 0;
    /// lua.scope(|scope| {
    ///     let add = scope.create_function_mut(|_, amount: u32| Ok(total += amount))?;
    ///     lua.globals().set("add", add)?;
    ///     lua.load("add(40) add(2)").exec()
    /// })?;
    /// assert_eq!(total, 42);
    /// assert!(lua.load("add(1)").exec().is_err());
    /// # Ok::<(), mua::Error>(())
    /// ```
    ///
    /// They cannot borrow what ends before the scope does:
    ///
    /// ```compile_fail,E0373
    /// mua::Lua::new().scope(|scope| {
    ///     let local = String::new();
    ///     scope.create_function(|_, ()| Ok(local.len()))
    /// });
    /// ```
    pub fn scope<'env, R>(
        &'env self,
        work: impl for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> Result<R>,
    ) -> Result<R> {
        runtime::lending(|lender| work(lender.keep(Scope { lua: self, lender })))
    }
}

impl<'scope> Scope<'scope, '_> {
    /// As [`Lua::create_function`].
    pub fn create_function<F, A, R>(&'scope self, function: F) -> Result<Function>
    where
        F: Fn(&Lua, A) -> Result<R> + 'scope,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let body = self.lend(ErrorVariant::CallbackDestructed, move |inside, arguments| {
            inside.apply(None, arguments, &function)
        });
        self.lua.enter(|inside| Ok(Function(Handle::new(inside.callback(body)?, self.lua))))
    }

    /// As [`Lua::create_function_mut`].
    pub fn create_function_mut<F, A, R>(&'scope self, function: F) -> Result<Function>
    where
        F: FnMut(&Lua, A) -> Result<R> + 'scope,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let function = RefCell::new(function);
        self.create_function(move |lua, arguments| exclusive(&function)?(lua, arguments))
    }

    /// A userdata that reads `data`. Rust reaches it through [`AnyUserData::borrow_scoped`].
    pub fn create_userdata_ref<T: UserData + 'static>(
        &'scope self,
        data: &'scope T,
    ) -> Result<AnyUserData> {
        self.lua.declared_userdata(Holder::lent(self.lender.shared(data)))
    }

    /// A userdata that reads and changes `data`.
    pub fn create_userdata_ref_mut<T: UserData + 'static>(
        &'scope self,
        data: &'scope mut T,
    ) -> Result<AnyUserData> {
        self.lua.declared_userdata(Holder::lent(self.lender.mutable(data)))
    }

    /// As [`create_userdata_ref`](Self::create_userdata_ref), with the members that
    /// [`Lua::register_userdata_type`] gave the type.
    pub fn create_any_userdata_ref<T: 'static>(
        &'scope self,
        data: &'scope T,
    ) -> Result<AnyUserData> {
        self.lua.registered_userdata(Holder::lent(self.lender.shared(data)))
    }

    /// As [`create_any_userdata_ref`](Self::create_any_userdata_ref), for a mutable reference.
    pub fn create_any_userdata_ref_mut<T: 'static>(
        &'scope self,
        data: &'scope mut T,
    ) -> Result<AnyUserData> {
        self.lua.registered_userdata(Holder::lent(self.lender.mutable(data)))
    }

    /// A userdata of a type that has a lifetime. Only its own fields and methods reach the value, and
    /// they are made anew for each one, so prefer a reference to a `'static` type where you can.
    pub fn create_userdata<T: UserData + 'scope>(&'scope self, data: T) -> Result<AnyUserData> {
        let size = data.external_size();
        let userdata = self.userdata(data, UserDataRegistry::declared())?;
        userdata.set_external_size(size).map(|()| userdata)
    }

    /// As [`create_userdata`](Self::create_userdata), with the members that `register` declares.
    pub fn create_any_userdata<T: 'scope>(
        &'scope self,
        data: T,
        register: impl FnOnce(&mut UserDataRegistry<T>),
    ) -> Result<AnyUserData> {
        self.userdata(data, UserDataRegistry::filled_by(register))
    }

    /// Runs `destructor` when the scope ends. The last that was added runs first.
    pub fn add_destructor(&'scope self, destructor: impl FnOnce() + 'scope) {
        struct OnDrop<F: FnOnce()>(Option<F>);

        impl<F: FnOnce()> Drop for OnDrop<F> {
            fn drop(&mut self) {
                self.0.take().into_iter().for_each(|destructor| destructor());
            }
        }

        self.own(OnDrop(Some(destructor)));
    }

    /// Drops `value` when the scope ends.
    fn own(&'scope self, value: impl Sized + 'scope) {
        self.lender.function(move |_, _| _ = std::hint::black_box(&value));
    }

    fn userdata<T: 'scope>(
        &'scope self,
        data: T,
        registry: UserDataRegistry<T>,
    ) -> Result<AnyUserData> {
        let shared = Rc::new((Holder::new(data), Rc::new(())));
        self.own(Rc::clone(&shared));
        let bind = |member: Member<T>| {
            let shared = Rc::clone(&shared);
            self.lend(ErrorVariant::UserDataDestructed, move |inside, arguments| {
                let (holder, identity) = &*shared;
                let object =
                    first_argument(arguments).as_userdata().and_then(|data| data.get::<Scoped>());
                let is_own = object.is_some_and(|object| Rc::ptr_eq(&object.identity, identity));
                member(inside, arguments, is_own.then_some(holder))
                    .map_err(Error::in_member_of::<T>)
            })
        };
        self.lua.enter(|inside| {
            let metatable = inside.new_table(|inside, table| registry.fill(table, inside, bind))?;
            let scoped = Scoped { expiry: self.lender.expiry(), identity: Rc::clone(&shared.1) };
            let userdata = inside.check(inside.vm.userdata(scoped, metatable.view().as_table()))?;
            Ok(AnyUserData(Handle::new(userdata, self.lua)))
        })
    }

    /// `body`, until the scope ends. After that it fails with `expired`.
    fn lend(
        &'scope self,
        expired: ErrorVariant,
        body: impl Fn(&mut Inside<'_>, &[View<'_>]) -> Result<runtime::Value> + 'scope,
    ) -> Body {
        let lua = self.lua.guest();
        let lent = self
            .lender
            .function(move |vm, arguments| body(&mut Inside { vm, lua: &lua }, arguments));
        Box::new(move |inside, arguments| {
            lent.call(inside.vm, arguments).unwrap_or_else(|| Err(expired.clone().into()))
        })
    }
}
