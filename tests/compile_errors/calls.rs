#![deny(deprecated)]

use mua::{lua, lua_fn, mua_fn};

fn rate(_city: &str, _count: u32, _note: Option<String>) -> f64 {
    1.0
}

mua_fn! {
    fn unfinished(n: f64) -> f64 { if n then return 1 }
}

lua_fn! {
    fn method(&self) {}
    fn keyword(end: f64) {}
}

fn main() {
    let _ = lua! { $rate("Oslo") };
    let _ = lua! { $rate("Oslo", 1, nil, 2, 3) };
    let _ = lua! { $rate(47, 1.5, {}) };
    let _ = lua!("$rate('Oslo', '2')");
    let _ = lua! { $rate("Oslo", 1) + $() };
    let _ = lua! { 1 + * 2 };
    let limit = 1;
    let _ = lua! { return $limit + limit };
    let file = |_: std::fs::File| 1;
    let _ = lua! { $file(...) };
}
