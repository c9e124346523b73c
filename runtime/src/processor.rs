//! Instructions that Rust has no safe way to ask for. Each touches only registers, and is used only
//! where the processor is known to have it.

#[cfg(target_arch = "x86_64")]
static HAS_ROUNDING: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

pub(crate) fn detect_processor() {
    #[cfg(target_arch = "x86_64")]
    HAS_ROUNDING.store(is_x86_feature_detected!("sse4.1"), std::sync::atomic::Ordering::Relaxed);
}

/// Cuts toward zero. Out of range it gives some number far from zero, and for NaN any number:
/// `as` saturates instead, which costs four more instructions on x86-64.
#[inline(always)]
pub fn truncate(number: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2.
    return unsafe { std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(number)) };
    #[cfg(not(target_arch = "x86_64"))]
    return number as i64;
}

/// `f64::floor`, if the processor can do it without a call into the C library.
#[inline(always)]
pub fn hit_floor(number: f64) -> Option<f64> {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "sse4.1")))]
    {
        if !HAS_ROUNDING.load(std::sync::atomic::Ordering::Relaxed) {
            crate::cold_path();
            return None;
        }
        let mut rounded = number;
        // SAFETY: the processor has the instruction, and it changes only this register.
        unsafe {
            std::arch::asm!("roundsd {0}, {0}, 9", inout(xmm_reg) rounded, options(nomem, nostack, preserves_flags));
        }
        Some(rounded)
    }
    #[cfg(not(all(target_arch = "x86_64", not(target_feature = "sse4.1"))))]
    Some(number.floor())
}

/// The stack pointer, with no slot in the caller's frame. Where it cannot be read, this is zero.
#[inline(always)]
pub fn stack_pointer() -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: this only copies a register.
    unsafe {
        let pointer;
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        pointer
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    0
}
