#![deny(deprecated)]

fn main() {
    let _ = mua::mua! {
        local unused = math.flor(1.5)
        local allowed -- mua: allow(unused_local)
        name = name or "nobody"
        print("n=" .. 1, set_by_the_host)
    };
    let _ = mua::lua!("return {} + 1");
}
