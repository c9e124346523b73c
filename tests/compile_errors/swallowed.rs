use mua::lua;

macro_rules! forward {
    ($($script:tt)*) => { lua! { $($script)* } };
}

fn main() {
    let _ = lua! {
        width = 5 -- 5" wide
        height = 6 -- 6" high
    };
    let _ = lua! {
        first = 1 -- for src/*.lua
        second = 2 -- and */
    };
    let _ = forward! {
        first = 1 -- for src/*.lua
        second = 2 -- and */
    };
    let _ = lua! { --[[ /* ]] hidden = 1 --[[ */ ]] };
    let _ = lua! {
        address = [[
            https://example.com
        ]]
    };
}
