use mua::{lua, lua_fn};

#[derive(Clone, mua::IntoLua, mua::FromLua)]
struct Point {
    x: f64,
}

#[derive(mua::UserData)]
struct Player {
    #[mua(readonly)]
    name: String,
    health: f64,
    position: Point,
}

#[mua::methods]
impl Player {
    fn heal(&mut self, _amount: f64) {}
}

lua_fn! {
    fn weakest(players: Vec<Player>) {
        for _, player in ipairs(players) do print(player.position.z) end
    }
}

fn check(player: Player) {
    let _ = lua! {
        print($player.healht)
        $player:hael(1)
        $player:heal("a lot")
        $player.heal(1)
        local alias = $player
        alias.name = "Eve"
        alias.health = true
    };
}

#[derive(mua::IntoLua)]
struct Twice {
    a: f64,
    #[mua(rename = "a")]
    b: f64,
}

#[derive(mua::FromLua)]
struct Unknown {
    #[mua(flatten)]
    a: f64,
}

#[mua::methods]
impl Point {
    fn consume(self) {}
}

fn main() {}
