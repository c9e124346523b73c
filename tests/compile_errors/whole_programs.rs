use mua::{include_lua, include_program};

fn main() {
    let _ = include_program!("modules/main.lua");
    let _ = include_program!("modules/warned.lua", path = "lib/?.lua");
    let _ = include_program!("modules/plain.lua", profile = "modules/stale.profile");
    let _ = include_lua!("modules/plain.lua", profile = "modules/plain.lua");
    let _ = include_lua!("modules/plain.lua", path = "?.lua");
    let _ = include_program!("modules/plain.lua", path = "?.lua", path = "?.lua");
    let _ = include_program!("modules/plain.lua", "?.lua");
}
