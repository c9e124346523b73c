//! The player's script, which is not trusted and may change at any time.

use mua::{Function, IntoLua, Lua};

use crate::world::Move;

/// How much work a bot may do to load, or to choose one move.
const STEPS: Option<u64> = Some(100_000);

/// What a bot is told. It gets a copy, so it cannot cheat by changing this.
#[derive(IntoLua)]
pub struct View {
    pub health: u32,
    pub potions: u32,
}

pub struct Bot {
    lua: Lua,
    strategy: Function,
}

impl Bot {
    pub fn load(source: &[u8]) -> mua::Result<Self> {
        let lua = Lua::sandboxed();
        lua.set_memory_limit(8 << 20)?;
        lua.set_step_budget(STEPS);
        let strategy = lua.load(source).set_name("bot.lua").eval()?;
        Ok(Self { lua, strategy })
    }

    pub fn choose(&self, view: View) -> Move {
        self.lua.set_step_budget(STEPS);
        self.strategy.call(view).unwrap_or_else(|error| {
            eprintln!("the bot loses its turn: {error}");
            Move::Wait
        })
    }
}
