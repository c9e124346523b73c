//! What the game offers to its rules.

use mua::{Api, FromLua, IntoLua, Lua, LuaType, UserData};

/// One side of the duel.
#[derive(UserData, LuaType)]
pub struct Fighter {
    #[mua(readonly)]
    pub health: u32,
    pub potions: u32,
}

#[mua::methods]
impl Fighter {
    /// Takes health away, down to 0.
    fn hurt(&mut self, amount: u32) {
        self.health = self.health.saturating_sub(amount);
    }

    fn heal(&mut self, amount: u32) {
        self.health = self.health.saturating_add(amount);
    }
}

/// What the hero does in one round.
#[derive(IntoLua, FromLua)]
pub enum Move {
    Strike,
    Drink,
    Wait,
}

pub fn offer(lua: &Lua) -> mua::Result<Api> {
    let mut api = Api::new(lua);
    api.value("hero", Fighter { health: 20, potions: 2 })?
        .value("troll", Fighter { health: 30, potions: 0 })?
        .function("say", &["text"], |text: &str| println!("{text}"))?;
    Ok(api)
}

#[test]
fn the_definition_file_is_current() -> Result<(), Box<dyn std::error::Error>> {
    let (path, text) = ("src/arena.d.lua", offer(&Lua::new())?.definitions());
    if std::fs::read_to_string(path).unwrap_or_default() != text {
        std::fs::write(path, text)?;
        panic!("{path} was out of date, and is now written again");
    }
    Ok(())
}
