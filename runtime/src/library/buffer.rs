//! Room outside the heap, which counts toward the state's memory limit while it is in use.

use crate::number::NumberText;
use crate::{Dialect, MAX_STRING_LENGTH, Result, Value, View, Vm};

pub(super) use crate::operations::primitives::BYTES_PER_STEP;

/// A buffer up to this size is not counted, and is kept for reuse.
const SMALL: usize = 4 << 10;

/// A string under construction.
pub(super) struct Buffer {
    bytes: Vec<u8>,
    charged: usize,
}

impl Buffer {
    #[inline(always)]
    fn borrow(vm: &Vm) -> Self {
        Self { bytes: vm.library.scratch.take(), charged: 0 }
    }

    #[inline(always)]
    fn give_back(&mut self, vm: &Vm) {
        if self.charged == 0 {
            self.bytes.clear();
            vm.library.scratch.set(std::mem::take(&mut self.bytes));
        } else {
            vm.heap.refund(self.charged);
        }
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Makes room for `more` bytes, and lends the list to add that many to.
    #[inline(always)]
    pub fn room(&mut self, vm: &Vm, more: usize) -> Result<&mut Vec<u8>> {
        if self.bytes.capacity() - self.bytes.len() < more {
            self.grow(vm, more)?;
        }
        Ok(&mut self.bytes)
    }

    #[inline(always)]
    pub fn push(&mut self, vm: &Vm, bytes: &[u8]) -> Result<()> {
        let room = self.room(vm, bytes.len())?;
        match *bytes {
            [] => {}
            [byte] => room.push(byte),
            _ => room.extend_from_slice(bytes),
        }
        Ok(())
    }

    /// Adds a string or, in Lua, a number. Gives `false` for anything else.
    #[inline(always)]
    pub fn push_value(&mut self, vm: &Vm, value: View<'_>) -> Result<bool> {
        match (value.as_bytes(), value.as_number(), super::dialect(vm)) {
            (Some(bytes), ..) => self.push(vm, bytes)?,
            (_, Some(number), Dialect::Lua) => self.push_number(vm, number)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline(never)]
    fn push_number(&mut self, vm: &Vm, number: f64) -> Result<()> {
        self.push(vm, NumberText::new(number, Dialect::Lua).bytes())
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, vm: &Vm, more: usize) -> Result<()> {
        let needed = self.bytes.len().saturating_add(more);
        if needed > MAX_STRING_LENGTH {
            return Err(vm.library_error("string length overflow"));
        }
        let old = self.bytes.capacity();
        let capacity = needed.max(old + old / 2).clamp(256, MAX_STRING_LENGTH);
        if capacity > SMALL {
            vm.allocated(vm.heap.charge(capacity - self.charged))?;
            self.charged = capacity;
            vm.spend((capacity - old) / BYTES_PER_STEP)?;
        }
        vm.allocated(self.bytes.try_reserve_exact(capacity - self.bytes.len()).ok())
    }
}

/// Runs `work` with an empty buffer.
#[cfg(feature = "lua51")]
#[inline(always)]
pub(super) fn with_buffer<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm, &mut Buffer) -> T) -> T {
    struct Loan<'v>(&'v mut Vm, Buffer);

    impl Drop for Loan<'_> {
        #[inline(always)]
        fn drop(&mut self) {
            let Self(vm, buffer) = self;
            buffer.give_back(vm);
        }
    }

    let buffer = Buffer::borrow(vm);
    let mut loan = Loan(vm, buffer);
    work(loan.0, &mut loan.1)
}

/// The string that `work` writes, which may run a script.
#[cfg(feature = "lua51")]
#[inline(always)]
pub(super) fn build(
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm, &mut Buffer) -> Result<()>,
) -> Result<Value> {
    with_buffer(vm, |vm, buffer| {
        work(vm, buffer)?;
        vm.string(buffer.bytes())
    })
}

/// The string that `work` writes, which runs no script.
#[inline(always)]
pub(super) fn write(vm: &Vm, work: impl FnOnce(&mut Buffer) -> Result<()>) -> Result<Value> {
    let mut buffer = Buffer::borrow(vm);
    let string = work(&mut buffer).and_then(|()| vm.string(buffer.bytes()));
    buffer.give_back(vm);
    string
}

/// Counts `bytes` while `work` runs. It calls scripts, which could otherwise take that much again at
/// each level of a recursion.
#[inline(always)]
pub(super) fn with_charge<T>(
    vm: &mut Vm,
    bytes: usize,
    work: impl FnOnce(&mut Vm) -> Result<T>,
) -> Result<T> {
    let charge = if bytes > SMALL { vm.charge_memory(bytes).map(|()| bytes)? } else { 0 };
    vm.restoring(work, |vm| vm.refund_memory(charge))
}

/// An empty list with room for `length` items.
pub(super) fn list_with_room<T>(vm: &Vm, length: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    vm.check_memory(length.saturating_mul(size_of::<T>()))?;
    vm.allocated(list.try_reserve_exact(length).ok())?;
    Ok(list)
}
