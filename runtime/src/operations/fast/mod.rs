//! Reads and writes that run no other code. Each gives `None`, having changed nothing, where a
//! metamethod or an error might be due; the operation's `_at` form then decides.

mod constructor;
mod field;
mod global;
mod key;
