//! What generated code does in line on numbers, such as the functions of `math` and `bit`.

/// `math.min` of two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn minimum(first: f64, second: f64) -> f64 {
    if second < first { second } else { first }
}

/// `math.max` of two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn maximum(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

/// `math.min` of three.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn minimum_of_three(first: f64, second: f64, third: f64) -> f64 {
    minimum(minimum(first, second), third)
}

/// `math.max` of three.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn maximum_of_three(first: f64, second: f64, third: f64) -> f64 {
    maximum(maximum(first, second), third)
}

/// `math.fmod`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn remainder(left: f64, right: f64) -> f64 {
    left % right
}

macro_rules! bitwise {
    ($($(#[$doc:meta])* $name:ident($($word:ident),*) = $result:expr;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name($($word: i32),*) -> i64 {
            $result.into()
        }
    )*};
}

bitwise! {
    /// `bit.band`.
    bit_and(left, right) = left & right;
    /// `bit.bor`.
    bit_or(left, right) = left | right;
    /// `bit.bxor`.
    bit_xor(left, right) = left ^ right;
    /// `bit.bnot`.
    bit_not(word) = !word;
    /// `bit.lshift`.
    shift_left(word, count) = word.wrapping_shl(count as u32);
    /// `bit.rshift`.
    shift_right(word, count) = (word as u32).wrapping_shr(count as u32) as i32;
    /// `bit.arshift`.
    shift_right_signed(word, count) = word.wrapping_shr(count as u32);
}

/// The whole number that `number` is, if it has at most `bits` bits and is not -0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn to_whole(number: f64, bits: u32) -> Option<i64> {
    let whole = crate::number::truncate(number);
    ((whole as f64).to_bits() == number.to_bits() && fits(whole, bits)).then_some(whole)
}

/// Whether `whole` has at most `bits` bits with its sign.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn fits(whole: i64, bits: u32) -> bool {
    whole << (i64::BITS - bits) >> (i64::BITS - bits) == whole
}

/// `left * right`, if that [`fits`] and is not -0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn whole_product(left: i64, right: i64, bits: u32) -> Option<i64> {
    left.checked_mul(right)
        .filter(|&product| fits(product, bits) && (product != 0 || left | right >= 0))
}

/// `number`, as a value that the compiler cannot connect with its source. A fast loop's numbers pass
/// through this on their way in and out: otherwise calls outside the loop, which overwrite every
/// floating-point register, would keep them in memory inside it too.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn separate(number: f64) -> f64 {
    #[cfg(target_arch = "x86_64")]
    let number = {
        let copy;
        // SAFETY: it only copies a register.
        unsafe {
            std::arch::asm!("movaps {}, {}", lateout(xmm_reg) copy, in(xmm_reg) number, options(pure, nomem, nostack, preserves_flags));
        }
        copy
    };
    number
}
