//! Macros in another folder than their callers. Each gives a script, and what `include_str!` finds.

macro_rules! script {
    ($name:ident) => {
        (
            mua::include_lua!(concat!("macros/", stringify!($name), ".lua")),
            include_str!(concat!("macros/", stringify!($name), ".lua")),
        )
    };
}

macro_rules! fixed_script {
    () => {
        (mua::include_lua!("macros/place.lua"), include_str!("macros/place.lua"))
    };
}

macro_rules! nested_script {
    () => {
        script!(place)
    };
}

pub fn from_there() -> [(mua::Chunk<'static>, &'static str); 3] {
    [script!(place), fixed_script!(), nested_script!()]
}
