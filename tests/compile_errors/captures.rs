struct Opaque;

fn main() {
    let opaque = Opaque;
    let _ = mua::mua! { return $missing };
    let _ = mua::mua! { return 1 + $opaque };
}
