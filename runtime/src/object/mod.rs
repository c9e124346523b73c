//! The counted objects other than tables and coroutines.

pub(crate) mod closure;
pub(crate) mod intern;
pub(crate) mod string;
pub(crate) mod userdata;
