use mua::{include_lua, include_mua, lua};

fn main() {
    let _ = lua!(
        r"
        x = 'it''s'
        while x print(x) end
        "
    );
    let _ = include_mua!("broken.mua");
    let _ = include_lua!("bytecode.lua");
    let _ = include_lua!(".");
    let _ = include_lua!(42);
    let _ = include_lua!(env!("MUA_NO_SUCH_VARIABLE"));
}
