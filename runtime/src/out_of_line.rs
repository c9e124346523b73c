//! Calling a slow path without spoiling the fast one.
//!
//! The usual convention on x86-64 lets a callee overwrite every floating-point register, so a call
//! in a loop, however rare, makes the compiler keep the loop's numbers in memory. Microsoft's
//! convention has the callee save most registers instead, and every x86-64 target supports it.
//!
//! Work that makes a usual call must save all of those first. So work that is often needed calls
//! nothing but another [`cold`].

use crate::Site;

macro_rules! define {
    ($(#[$attribute:meta])* $name:ident($($argument:ident: $type:ty),*)) => {
        $(#[$attribute])*
        #[cfg(target_arch = "x86_64")]
        pub(crate) extern "win64" fn $name<T>($($argument: $type,)* work: impl FnOnce($($type),*) -> T) -> T {
            work($($argument),*)
        }

        $(#[$attribute])*
        #[cfg(not(target_arch = "x86_64"))]
        pub(crate) extern "C" fn $name<T>($($argument: $type,)* work: impl FnOnce($($type),*) -> T) -> T {
            work($($argument),*)
        }
    };
}

define! {
    /// Runs `work`, which is seldom needed and never panics, out of line.
    #[cold]
    #[inline(never)]
    cold()
}

define! {
    /// As [`cold`], for work that some loops need on every turn.
    #[inline(never)]
    out_of_line()
}

define! {
    /// As [`cold`], for work at a site. Were the site captured, its address would be worked out
    /// ahead of every loop and kept on the stack; as an argument it is worked out here.
    #[cold]
    #[inline(never)]
    cold_at(site: &Site)
}

define! {
    /// As [`cold`], for work that only reads. Each caller's module gets a copy, which is too cold to
    /// be inlined. LLVM then sees that it changes nothing, and need not load again what a loop has in
    /// registers, such as an array's size.
    #[cold]
    #[inline]
    cold_read()
}

/// Marks the branch that calls it as seldom taken. It gives the branch the same weight as
/// `crate::cold_path`, which needs Rust 1.95.
#[cold]
#[inline(always)]
pub const fn cold_path() {}
