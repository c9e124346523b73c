//! Conversions of the `bstr` crate's strings.

use bstr::{BStr, BString};

impl_into_lua!([] & BStr, |bytes, inside| inside.check(inside.vm.string(bytes)));
impl_into_lua!([] BString, |bytes, inside| inside.check(inside.vm.string(&bytes)));
impl_from_lua!([] BString, |value, inside| {
    let string = inside.coerce_to_string(value, "BString")?;
    Ok(string.view().as_bytes().unwrap_or_default().into())
});
