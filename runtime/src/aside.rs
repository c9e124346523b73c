//! Calling a slow path without spoiling the fast one.
//!
//! The usual convention on x86-64 lets a callee overwrite every floating-point register, so a call
//! in a loop, however rare, makes the compiler keep the loop's numbers in memory. Microsoft's
//! convention has the callee save most registers instead, and every x86-64 target supports it.
//!
//! Work that makes a usual call must save all of those first. So work that is often needed calls
//! nothing but another [`aside`].

macro_rules! out_of_line {
    ($(#[$attribute:meta])* $name:ident) => {
        $(#[$attribute])*
        #[cfg(target_arch = "x86_64")]
        #[inline(never)]
        pub(crate) extern "win64" fn $name<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        $(#[$attribute])*
        #[cfg(not(target_arch = "x86_64"))]
        #[inline(never)]
        pub(crate) extern "C" fn $name<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
    };
}

out_of_line! {
    /// Runs `work`, which is seldom needed and never panics, out of line.
    #[cold]
    aside
}

out_of_line! {
    /// As [`aside`], for work that some loops need on every turn.
    apart
}
