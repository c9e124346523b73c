#![deny(deprecated)]

use mua::lua;

macro_rules! words {
    ($($word:ident)*) => { lua! { return [[ $($word)* ]] } };
}

fn main() {
    let _ = lua! {
        return 9 // 2
    };
    let _ = lua! {
        local n, d = ...
        if n // d > 1 then
            return "\x41", "\u{e9}"
        end
    };
    let _ = lua! { return "\x41", "\u{e9}" };
    let _ = lua! {
        return [[one
        two]]
    };
    let _ = words!(one two);
}
