#![deny(deprecated)]

use mua::{include_lua, lua, lua_fn, mua_fn};

mua_fn! {
    fn label(count: u32) -> String { "count=" .. count }
}

lua_fn! {
    fn field(count: u32) -> f64 { count.size }
    fn global() -> f64 { 2 * LIMIT }
}

fn main() {
    let _ = lua! {
        local total = 0
        for i = 1, 10 do totl = total + i end
        return total
    };

    // A module's warning is shown for the first script that requires it.
    let _ = include_lua!("shop/main.lua");
    let _ = lua! { require("shop.cart").total() };

    #[allow(deprecated)]
    let _ = lua! {
        -- mua: strict, definitions("../macros/game.d.lua")
        player:heal("a lot")
        return player.healht, level
    };
    let _ = lua!("-- mua: definitions('missing.d.lua')");
}
