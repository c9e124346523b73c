//! Making objects.

use super::Use;
use super::header::{Header, Kind};
use crate::value::tag;
use crate::{Closure, Result, Shared, Table, Userdata, Value, Vm};

/// An object that can hold references. It is `repr(C)`, starts with its [`Header`], and exists only
/// in a block of the heap. Only this file can implement this.
pub(crate) trait Object: sealed::Sealed {
    const TAG: u64;
    /// Its kind, if nothing follows it in its block, so that [`Vm::new_object`] can make it.
    const FIXED_KIND: Option<Kind>;
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! objects {
    ($($type:ty: $tag:ident, $kind:expr;)*) => {$(
        impl sealed::Sealed for $type {}

        impl Object for $type {
            const TAG: u64 = tag::$tag;
            const FIXED_KIND: Option<Kind> = $kind;
        }
    )*};
}

objects! {
    Table: TABLE, None;
    Closure: CLOSURE, None;
    Shared: SHARED, Some(Kind::Shared);
    Userdata: OPAQUE, Some(Kind::Userdata);
}

#[cfg(feature = "coroutines")]
objects! {
    crate::Thread: OPAQUE, Some(Kind::Thread);
}

impl Vm {
    /// The object that `make` builds around the header that it is given.
    #[inline(always)]
    pub(crate) fn new_object<T: Object>(&self, make: impl FnOnce(Header) -> T) -> Result<Value> {
        let kind = const { T::FIXED_KIND.expect("the object has a fixed size") };
        let block = self.allocated(self.heap.allocate_object::<T>(Use::Container, 0))?;
        // SAFETY: the block is new and large enough, and its one reference is ours. Until it is
        // written, a walk of the heap takes it to be free.
        unsafe {
            block.write(make(Header::new(kind, 0)));
            Ok(Value::from_object(T::TAG, block.as_ptr()))
        }
    }
}
