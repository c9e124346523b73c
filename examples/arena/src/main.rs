//! A duel between a troll and the player's `bot.lua`. Enter plays the next round.

mod bot;
mod world;

use bot::{Bot, View};
use mua::{AnyUserData, Function, Lua};
use world::Fighter;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lua = Lua::new();
    world::offer(&lua)?;
    let hero: AnyUserData = lua.globals().get("hero")?;
    let play: Function = lua.load(mua::include_lua!("rules.lua")).eval()?;

    let mut source = std::fs::read("bot.lua")?;
    let mut bot = Bot::load(&source)?;
    loop {
        let Fighter { health, potions } = *hero.borrow::<Fighter>()?;
        if play.call(bot.choose(View { health, potions }))? {
            return Ok(());
        }
        std::io::stdin().read_line(&mut String::new())?;

        // An editor may remove the file for a moment while it saves.
        if let Some(edited) = std::fs::read("bot.lua").ok().filter(|text| *text != source) {
            source = edited;
            match Bot::load(&source) {
                Ok(new) => bot = new,
                Err(error) => eprintln!("the old bot plays on: {error}"),
            }
        }
    }
}
