//! Lending closures and references that borrow from the stack to a state, which outlives them.
//!
//! A loan is a pointer with its lifetime erased, and a flag that says whether it is still good. The
//! flag is cleared before [`lending`] returns, and a loan is only used inside a call that it counts.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::transmute;
use std::ptr::NonNull;
use std::rc::Rc;

use super::barrier::with_yield_barrier;
use crate::{View, Vm};

trait Anything {}

impl<T> Anything for T {}

/// What the loans of one lender share.
#[derive(Default)]
struct Term {
    has_ended: Cell<bool>,
    users: Cell<usize>,
}

impl Term {
    fn during<R>(&self, work: impl FnOnce() -> R) -> Option<R> {
        struct User<'a>(&'a Cell<usize>);

        impl Drop for User<'_> {
            fn drop(&mut self) {
                self.0.update(|users| users - 1);
            }
        }

        if self.has_ended.get() {
            return None;
        }
        self.users.update(|users| users + 1);
        let _user = User(&self.users);
        Some(work())
    }
}

/// Values of any types, which stay where they are until the list is dropped.
#[derive(Default)]
struct Owned(RefCell<Vec<Rc<dyn Anything>>>);

impl Owned {
    /// # Safety
    /// The list is dropped before anything that `value` borrows.
    unsafe fn add<'a, T: 'a>(&self, value: T) -> *const T {
        let value = Rc::new(value);
        let pointer = Rc::as_ptr(&value);
        // SAFETY: only the lifetime changes, for which the caller vouches.
        let value = unsafe { transmute::<Rc<dyn Anything + 'a>, Rc<dyn Anything>>(value) };
        self.0.borrow_mut().push(value);
        pointer
    }
}

/// Makes loans of what lives for `'scope`. As with `std::thread::Scope`, `'env` is what that borrows.
pub struct Lender<'scope, 'env: 'scope> {
    term: Rc<Term>,
    /// Their `Drop`s may use what is in `copies`, and may add more.
    closures: Owned,
    copies: Owned,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

/// Runs `work`, and then ends the loans that it made, also after a panic.
pub fn lending<'env, R>(work: impl for<'scope> FnOnce(&'scope Lender<'scope, 'env>) -> R) -> R {
    struct End<'a>(&'a Term, &'a Owned);

    impl Drop for End<'_> {
        fn drop(&mut self) {
            self.0.has_ended.set(true);
            // The barrier keeps a user from being suspended. Only foreign stack switching could.
            if self.0.users.get() > 0 {
                std::process::abort();
            }
            let next = self.1.0.borrow_mut().pop();
            if next.is_some() {
                self.drop_rest(next);
            }
        }
    }

    impl End<'_> {
        fn drop_rest(&self, mut next: Option<Rc<dyn Anything>>) {
            // Should a `Drop` panic, this goes on with the others.
            let _rest = End(self.0, self.1);
            while let Some(closure) = next {
                drop(closure);
                next = self.1.0.borrow_mut().pop();
            }
        }
    }

    let (term, closures, copies) = Default::default();
    let lender = Lender { term, closures, copies, lifetimes: PhantomData };
    with_yield_barrier(|| {
        let _end = End(&lender.term, &lender.closures);
        work(&lender)
    })
}

impl<'scope> Lender<'scope, '_> {
    /// Keeps `value` for as long as the scope lasts.
    pub fn keep<T: Copy + 'scope>(&'scope self, value: T) -> &'scope T {
        // SAFETY: it has no `Drop`, and is freed only with the lender, which outlives `'scope`.
        unsafe { &*self.copies.add(value) }
    }

    /// Lends `function`, which is dropped when the scope ends.
    pub fn function<R>(
        &'scope self,
        function: impl Fn(&mut Vm, &[View<'_>]) -> R + 'scope,
    ) -> LentFunction<R> {
        // SAFETY: `lending` drops it before it returns, and after that no loan reads the pointer.
        let function = unsafe {
            let function: *const Function<'scope, R> = self.closures.add(function);
            transmute::<*const Function<'scope, R>, *const Function<'static, R>>(function)
        };
        LentFunction { term: Rc::clone(&self.term), function }
    }

    /// Lends `value` for reading.
    pub fn shared<T>(&'scope self, value: &'scope T) -> LentReference<T> {
        self.reference(value.into(), false)
    }

    /// Lends `value` for reading and writing.
    pub fn mutable<T>(&'scope self, value: &'scope mut T) -> LentReference<T> {
        self.reference(value.into(), true)
    }

    fn reference<T>(&self, value: NonNull<T>, is_mutable: bool) -> LentReference<T> {
        LentReference { term: Rc::clone(&self.term), value, is_mutable, invariant: PhantomData }
    }

    /// A flag that tells when the scope has ended.
    pub fn expiry(&self) -> Expiry {
        Expiry(Rc::clone(&self.term))
    }
}

type Function<'a, R> = dyn Fn(&mut Vm, &[View<'_>]) -> R + 'a;

/// Tells when a scope has ended.
#[derive(Clone)]
pub struct Expiry(Rc<Term>);

impl Expiry {
    /// Whether it has.
    pub fn has_passed(&self) -> bool {
        self.0.has_ended.get()
    }
}

/// A closure that can be called until its scope ends.
pub struct LentFunction<R> {
    term: Rc<Term>,
    function: *const Function<'static, R>,
}

impl<R> LentFunction<R> {
    /// Calls it, unless its scope has ended.
    pub fn call(&self, vm: &mut Vm, arguments: &[View<'_>]) -> Option<R> {
        // SAFETY: the lender owns it until the term ends, which waits for this call.
        self.term.during(|| unsafe { &*self.function }(vm, arguments))
    }
}

/// A reference that can be used until its scope ends.
pub struct LentReference<T> {
    term: Rc<Term>,
    value: NonNull<T>,
    is_mutable: bool,
    invariant: PhantomData<*mut T>,
}

impl<T> LentReference<T> {
    /// Whether its scope has ended.
    pub fn has_expired(&self) -> bool {
        self.term.has_ended.get()
    }

    /// Runs `work` on the value, unless the scope has ended.
    pub fn with<R>(&self, work: impl FnOnce(&T) -> R) -> Option<R> {
        // SAFETY: it is borrowed for the whole term, and `with_mut` needs this loan exclusively.
        self.term.during(|| work(unsafe { self.value.as_ref() }))
    }

    /// Runs `work` on the value, unless the scope has ended or it was lent only for reading.
    pub fn with_mut<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut value = self.is_mutable.then_some(self.value)?;
        // SAFETY: it is borrowed mutably for the whole term, and this is its only loan.
        self.term.during(|| work(unsafe { value.as_mut() }))
    }
}
