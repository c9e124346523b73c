//! Calling a slow path without spoiling the fast one.

/// Runs `work`, which is seldom needed and never panics, out of line.
///
/// The usual convention on x86-64 lets a callee overwrite every floating-point register, so a call
/// in a loop, however rare, makes the compiler keep the loop's numbers in memory. Microsoft's
/// convention has the callee save most registers instead, and every x86-64 target supports it.
#[cfg(target_arch = "x86_64")]
#[cold]
#[inline(never)]
pub(crate) extern "win64" fn aside<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Runs `work`, which is seldom needed and never panics, out of line.
#[cfg(not(target_arch = "x86_64"))]
#[cold]
#[inline(never)]
pub(crate) extern "C" fn aside<T>(work: impl FnOnce() -> T) -> T {
    work()
}
