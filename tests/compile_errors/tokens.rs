use mua::{lua, mua};

fn main() -> mua::Result<()> {
    let limit = 3;
    let _: f64 = mua! {
        if x != $limit && y then x += 1 end
        while x = 1 do end
        for i = 1, 3
            print(i)
        end
        t = {1, 2}
        $limit = 4
    }
    .eval()?;

    lua! {
        if a then
            print(1)
        else if b then
            print(2)
        end
    }
    .exec()
}
