//! The registry: values that a state keeps for the host, by key or by name.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mua_runtime as runtime;

use crate::{ErrorVariant, FromLua, IntoLua, Lua, Result, Table};

/// The slots whose keys were dropped, on any thread.
#[derive(Default)]
struct Dropped(Mutex<Vec<usize>>);

impl Dropped {
    fn slots(&self) -> MutexGuard<'_, Vec<usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Stands for a value that a state keeps. Unlike a handle it is `Send + Sync`, so it can wait on
/// another thread, as between the jobs of a [`Worker`](crate::Worker).
///
/// ```
/// let lua = mua::Lua::new();
/// let key = lua.create_registry_value(lua.load("return 6 * 7"))?;
/// let key = std::thread::spawn(move || key).join().unwrap();
/// assert_eq!(lua.registry_value::<mua::Function>(&key)?.call::<u8>(())?, 42);
/// # Ok::<(), mua::Error>(())
/// ```
pub struct RegistryKey {
    /// Nil takes none.
    slot: Option<usize>,
    dropped: Arc<Dropped>,
}

impl Drop for RegistryKey {
    fn drop(&mut self) {
        self.dropped.slots().extend(self.slot);
    }
}

impl PartialEq for RegistryKey {
    fn eq(&self, other: &Self) -> bool {
        self.slot == other.slot && Arc::ptr_eq(&self.dropped, &other.dropped)
    }
}

impl Eq for RegistryKey {}

impl Hash for RegistryKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.slot.hash(hasher);
    }
}

impl fmt::Debug for RegistryKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "RegistryKey({})", self.slot.map_or(0, |slot| slot + 1))
    }
}

#[derive(Default)]
pub(crate) struct Registry {
    values: RefCell<Vec<runtime::Value>>,
    free: RefCell<Vec<usize>>,
    dropped: Arc<Dropped>,
}

impl Registry {
    pub fn insert(&self, value: runtime::Value) -> RegistryKey {
        self.expire();
        let slot = (!value.view().is_nil()).then(|| {
            let mut values = self.values.borrow_mut();
            let slot = self.free.borrow_mut().pop().unwrap_or_else(|| {
                values.push(runtime::Value::NIL);
                values.len() - 1
            });
            values[slot] = value;
            slot
        });
        RegistryKey { slot, dropped: Arc::clone(&self.dropped) }
    }

    pub fn get(&self, key: &RegistryKey) -> Result<runtime::Value> {
        self.check(key)?;
        Ok(key.slot.map_or(runtime::Value::NIL, |slot| self.values.borrow()[slot].clone()))
    }

    fn check(&self, key: &RegistryKey) -> Result<()> {
        let is_own = Arc::ptr_eq(&self.dropped, &key.dropped);
        is_own.then_some(()).ok_or_else(|| ErrorVariant::MismatchedRegistryKey.into())
    }

    pub fn expire(&self) {
        for slot in self.dropped.slots().drain(..) {
            self.values.borrow_mut()[slot] = runtime::Value::NIL;
            self.free.borrow_mut().push(slot);
        }
    }
}

impl Lua {
    /// Keeps `value` until the key is dropped.
    pub fn create_registry_value(&self, value: impl IntoLua) -> Result<RegistryKey> {
        self.enter(|inside| Ok(self.core.registry.insert(value.into_runtime(inside)?)))
    }

    /// The value that `key` stands for.
    pub fn registry_value<T: FromLua>(&self, key: &RegistryKey) -> Result<T> {
        self.enter(|inside| T::from_runtime(self.core.registry.get(key)?.view(), inside))
    }

    /// Makes `key` stand for `value`.
    pub fn replace_registry_value(&self, key: &mut RegistryKey, value: impl IntoLua) -> Result<()> {
        self.core.registry.check(key)?;
        self.remove_registry_value(std::mem::replace(key, self.create_registry_value(value)?))
    }

    /// Lets go of the value now.
    pub fn remove_registry_value(&self, key: RegistryKey) -> Result<()> {
        self.core.registry.check(&key)?;
        drop(key);
        self.expire_registry_values();
        Ok(())
    }

    /// Whether `key` is this state's.
    pub fn owns_registry_value(&self, key: &RegistryKey) -> bool {
        self.core.registry.check(key).is_ok()
    }

    /// Lets go of the values whose keys were dropped. Making a key does that too, and so does
    /// [`gc_collect`](Self::gc_collect).
    pub fn expire_registry_values(&self) {
        self.core.registry.expire();
    }

    /// Keeps `value` under `name`, where scripts reach it only through `debug.getregistry`.
    pub fn set_named_registry_value(&self, name: &str, value: impl IntoLua) -> Result<()> {
        self.named_registry()?.raw_set(name, value)
    }

    /// The value that is kept under `name`, or nil.
    pub fn named_registry_value<T: FromLua>(&self, name: &str) -> Result<T> {
        self.named_registry()?.raw_get(name)
    }

    /// Lets go of the value that is kept under `name`.
    pub fn unset_named_registry_value(&self, name: &str) -> Result<()> {
        self.set_named_registry_value(name, crate::Nil)
    }

    fn named_registry(&self) -> Result<Table> {
        self.make(|vm| Ok(vm.public_registry()?.to_value())).map(Table)
    }
}
