//! A meadow whose animals are scripted: `cargo run --release --example simulation`.
//!
//! Rust owns the world and the clock. `simulation.lua`, compiled with this file, is called for each
//! animal on each tick.

use mua::{
    AnyUserData, Function, Lua, LuaOptions, Result, StdLib, Table, UserData, UserDataFields,
    UserDataMethods,
};

const SIDE: i32 = 40;
const TICKS: u32 = 200;
const TALLEST_GRASS: i32 = 8;

struct Animal {
    kind: &'static str,
    x: i32,
    y: i32,
    energy: i32,
}

impl UserData for Animal {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("kind", |_, this| Ok(this.kind));
        fields.add_field_method_get("x", |_, this| Ok(this.x));
        fields.add_field_method_get("y", |_, this| Ok(this.y));
        fields.add_field_method_get("energy", |_, this| Ok(this.energy));
        fields.add_field_method_set("energy", |_, this, energy| {
            this.energy = energy;
            Ok(())
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("move", |_, this, (east, south): (i32, i32)| {
            this.x = (this.x + east).rem_euclid(SIDE);
            this.y = (this.y + south).rem_euclid(SIDE);
            Ok(())
        });
    }
}

/// The height of the grass on each patch. The edges wrap around.
struct Meadow(Vec<i32>);

impl Meadow {
    fn patch(x: i32, y: i32) -> usize {
        (y.rem_euclid(SIDE) * SIDE + x.rem_euclid(SIDE)) as usize
    }

    /// A fifth of the patches grow on each tick.
    fn grow(&mut self, tick: u32) {
        for grass in self.0.iter_mut().skip(tick as usize % 5).step_by(5) {
            *grass = TALLEST_GRASS.min(*grass + 1);
        }
    }
}

impl UserData for Meadow {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("grass", |_, this, (x, y)| Ok(this.0[Self::patch(x, y)]));
        methods.add_method_mut("eat", |_, this, (x, y)| {
            Ok(std::mem::take(&mut this.0[Self::patch(x, y)]))
        });
    }
}

/// An animal, and a table in which its script remembers what it likes.
struct Entity {
    animal: AnyUserData,
    memory: Table,
}

impl Entity {
    fn new(lua: &Lua, animal: Animal) -> Result<Self> {
        Ok(Self { animal: lua.create_userdata(animal)?, memory: lua.create_table()? })
    }
}

fn main() -> Result<()> {
    let lua = Lua::new_with(StdLib::ALL_SAFE, LuaOptions::new())?;
    let act: Function = lua.load(mua::include_lua!("simulation.lua")).eval()?;
    let meadow = lua.create_userdata(Meadow(vec![TALLEST_GRASS; (SIDE * SIDE) as usize]))?;
    let mut entities = Vec::new();
    for (place, kind) in (0..10).zip(["sheep", "goat"].into_iter().cycle()) {
        let animal = Animal { kind, x: place * 4, y: place * 13 % SIDE, energy: 20 };
        entities.push(Entity::new(&lua, animal)?);
    }

    println!("tick  sheep  goats  grass");
    for tick in 1..=TICKS {
        for entity in std::mem::take(&mut entities) {
            let has_young: bool = act.call((&entity.animal, &meadow, &entity.memory))?;
            let animal = entity.animal.borrow::<Animal>()?;
            if has_young {
                entities.push(Entity::new(&lua, Animal { energy: 20, ..*animal })?);
            }
            if animal.energy > 0 {
                entities.push(entity);
            }
        }
        let mut sheep = 0;
        for entity in &entities {
            sheep += usize::from(entity.animal.borrow::<Animal>()?.kind == "sheep");
        }
        let mut meadow = meadow.borrow_mut::<Meadow>()?;
        meadow.grow(tick);
        if tick % 20 == 0 {
            let (goats, grass) = (entities.len() - sheep, meadow.0.iter().sum::<i32>());
            println!("{tick:4}  {sheep:5}  {goats:5}  {grass:5}");
        }
    }
    Ok(())
}
