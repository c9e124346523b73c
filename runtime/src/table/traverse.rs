//! Visiting every key: the array part from 1, then key 0, the fields, and the hash part.

use super::Table;
use crate::number::to_index;
use crate::{View, Vm};

/// How far a traversal has come. It stays good while keys are changed or removed; if keys are
/// added, some may be skipped or repeated.
#[derive(Clone, Copy, Default)]
pub struct Cursor(pub u32);

impl Table {
    /// The next key and its value.
    #[inline(always)]
    pub fn next<'v>(&self, vm: &'v Vm, cursor: &mut Cursor) -> Option<(View<'v>, View<'v>)> {
        let index = i64::from(cursor.0) + 1;
        if let Some(place) = self.element(index).filter(|place| !place.is_nil()) {
            cursor.0 += 1;
            return Some((View::integer(index), place.get(vm)));
        }
        let before = self.size() as usize + self.fields().len();
        if let Some(part) = self.hash()
            && let Some(entry) = part.entries().get((cursor.0 as usize).wrapping_sub(before))
            && !entry.value.is_nil()
        {
            cursor.0 += 1;
            return Some((entry.key.get(vm), entry.value.get(vm)));
        }
        // A copy goes out of line, so that the caller's cursor can stay in a register.
        let mut moved = *cursor;
        let found = self.search_next(vm, &mut moved);
        *cursor = moved;
        found
    }

    #[inline(never)]
    fn search_next<'v>(&self, vm: &'v Vm, cursor: &mut Cursor) -> Option<(View<'v>, View<'v>)> {
        let (elements, fields) = (self.elements(), self.fields());
        let mut position = cursor.0 as usize;
        if position < elements.len() {
            let found = elements[position + 1..].iter().position(|place| !place.is_nil());
            let index = found.map_or(0, |skipped| position + 1 + skipped);
            position = if index == 0 { elements.len() } else { index };
            if !elements[index].is_nil() {
                cursor.0 = position as u32;
                return Some((View::integer(index as i64), elements[index].get(vm)));
            }
        }
        while let Some(place) = fields.get(position - elements.len()) {
            let name = &self.shape().names[position - elements.len()];
            position += 1;
            if !place.is_nil() {
                cursor.0 = position as u32;
                return Some((vm.peek(name.view()), place.get(vm)));
            }
        }
        let part = self.hash()?;
        let before = elements.len() + fields.len();
        let first = part.first.get() as usize;
        let start = first.max(position - before);
        let skipped =
            part.entries().get(start..)?.iter().position(|entry| !entry.value.is_nil())?;
        if start == first {
            part.first.set((start + skipped) as u32);
        }
        cursor.0 = (before + start + skipped + 1) as u32;
        let entry = &part.entries()[start + skipped];
        Some((entry.key.get(vm), entry.value.get(vm)))
    }

    /// Where a traversal stands after `key`, or at the start for nil. `None` if the table never
    /// had the key.
    pub fn cursor_after(&self, vm: &Vm, key: View<'_>) -> Option<Cursor> {
        if key.is_nil() {
            return Some(Cursor::default());
        }
        let size = self.size();
        let key = match to_index(key.as_float()) {
            Some(0) if size > 0 => return Some(Cursor(size)),
            Some(index) if self.element(index).is_some() => return Some(Cursor(index as u32)),
            Some(index) => View::integer(index),
            None => key,
        };
        let position = match self.shape().position(key) {
            Some(position) => position,
            None => self.fields().len() + self.hash()?.position(self.hash()?.find(vm, key)?),
        };
        Some(Cursor(size + position as u32 + 1))
    }
}
