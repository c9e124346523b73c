//! The work of library functions that the back ends also do in line.

use crate::{Result, Str, Value, View, Vm};

/// How many bytes are copied or scanned for one step of the budget.
pub const BYTES_PER_STEP: usize = 32;

/// The next of the state's random numbers, from 0 to just under 1. The generator is wyrand.
#[inline]
pub fn random(vm: &Vm) -> f64 {
    let state = vm.library.random.get().wrapping_add(0x2D35_8DCC_AA6C_78A5);
    vm.library.random.set(state);
    let product = u128::from(state) * u128::from(state ^ 0x8BB8_4B93_962E_ACC9);
    let bits = (product >> 64) as u64 ^ product as u64;
    (bits >> 11) as i64 as f64 / crate::number::MAX_EXACT as f64
}

/// A number as the `bit` module sees it: rounded, and then its low 32 bits.
#[inline(always)]
pub fn to_bits(number: f64) -> i32 {
    /// In a sum with this, the last bit of the mantissa is worth one.
    const SHIFT: f64 = (3_u64 << 51) as f64;
    (number + SHIFT).to_bits() as i32
}

/// `string.sub`.
#[inline]
pub fn substring(vm: &Vm, string: &Str, first: i64, last: i64) -> Result<Value> {
    let bytes = string.bytes();
    match slice(bytes, first, last) {
        &[byte] => vm.character(byte).map(View::to_value),
        part if part.len() == bytes.len() => Ok(string.view().to_value()),
        part => {
            vm.charge_steps(part.len() / BYTES_PER_STEP);
            vm.string(part)
        }
    }
}

/// The bytes from `first` to `last`, counted from 1, or from the end if they are negative.
#[inline(always)]
pub fn slice(bytes: &[u8], first: i64, last: i64) -> &[u8] {
    let end = offset_after(bytes, last);
    bytes.get(offset_before(bytes, first)..end).unwrap_or_default()
}

/// The offset of the byte at `position`, or of the nearer end.
#[inline(always)]
pub fn offset_before(bytes: &[u8], position: i64) -> usize {
    let length = bytes.len() as i64;
    (if position < 0 { length + position } else { position - 1 }).max(0).min(length) as usize
}

#[inline(always)]
fn offset_after(bytes: &[u8], position: i64) -> usize {
    let length = bytes.len() as i64;
    (if position < 0 { length + position + 1 } else { position }).max(0).min(length) as usize
}
