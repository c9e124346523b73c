//! Strings, userdata and the cells of shared locals. Closures are in `unit`, with their code.

pub(crate) mod shared;
#[allow(unsafe_code)]
pub(crate) mod string;
pub(crate) mod userdata;
