//! The derives, and `#[methods]`.
#![deny(warnings)]

use mua::{Api, FromLua, Function, IntoLua, Lua, LuaType, UserData, lua, lua_fn, methods};

#[derive(Clone, Copy, Debug, PartialEq, IntoLua, FromLua, LuaType)]
struct Point {
    x: f64,
    y: f64,
}

#[derive(Clone, Debug, PartialEq, IntoLua, FromLua, LuaType)]
enum Order {
    #[mua(rename = "wait")]
    Wait,
    Go(Point),
    Say(String, u8),
    Give {
        item: String,
    },
}

#[derive(Debug, PartialEq, IntoLua, FromLua, LuaType)]
struct Tree<T> {
    #[mua(rename = "end")]
    value: T,
    #[mua(default)]
    children: Vec<Self>,
    r#type: Option<Meters>,
    #[mua(skip)]
    visits: std::cell::Cell<u32>,
}

#[derive(Debug, PartialEq, IntoLua, FromLua, LuaType)]
struct Meters(f64);

/// Someone in the game.
#[derive(Clone, UserData, LuaType)]
struct Player {
    #[mua(readonly)]
    name: String,
    /// From 0 to 100.
    health: f64,
    position: Point,
    #[mua(skip)]
    secret: u32,
}

#[methods]
impl Player {
    fn new(name: &str) -> Self {
        Self { name: name.to_owned(), health: 50.0, position: Point { x: 1.0, y: 2.0 }, secret: 7 }
    }

    /// Gives the new health.
    fn heal(&mut self, amount: f64, limit: Option<f64>) -> f64 {
        self.health = limit.unwrap_or(100.0).min(self.health + amount);
        self.health
    }

    fn hit(&self, other: &mut Self) -> mua::Result<()> {
        other.health -= f64::from(self.secret());
        if other.health < 40.0 { Err(mua::Error::runtime("too weak")) } else { Ok(()) }
    }

    fn obey(&mut self, order: Order) {
        if let Order::Go(position) = order {
            self.position = position;
        }
    }

    #[mua(rename = "title")]
    fn name(&self) -> &str {
        &self.name
    }

    fn visit(&self, lua: &Lua, visitor: Function) -> mua::Result<mua::Value> {
        visitor.call(lua.create_string(&self.name)?)
    }

    fn __tostring(&self) -> String {
        format!("player {}", self.name)
    }

    #[mua(skip)]
    fn secret(&self) -> u32 {
        self.secret
    }

    #[cfg(false)]
    fn absent(&self) {}
}

#[test]
fn a_struct_is_a_table_and_an_enum_a_name_or_a_tagged_table() -> mua::Result<()> {
    let orders = vec![
        Order::Wait,
        Order::Go(Point { x: 1.0, y: 2.0 }),
        Order::Say("hi".into(), 3),
        Order::Give { item: "key".into() },
    ];
    let written = lua! { { "wait", { Go = { x = 1, y = 2 } }, { Say = { "hi", 3 } }, { Give = { item = "key" } } } };
    assert_eq!(written.eval::<Vec<Order>>()?, orders);
    assert_eq!(lua! { $(&orders) }.eval::<Vec<Order>>()?, orders);
    let point = Point { x: 3.0, y: 4.0 };
    assert_eq!(lua! { $(&point).x + $point.y }.eval::<f64>()?, 7.0);
    Ok(())
}

#[test]
fn fields_can_be_renamed_left_out_and_generic() -> mua::Result<()> {
    let tree: Tree<u8> =
        lua! { { ["end"] = 1, visits = 9, children = { { ["end"] = 2, type = 0.5 } } } }.eval()?;
    let leaf = Tree { value: 2, children: Vec::new(), r#type: Some(Meters(0.5)), visits: 0.into() };
    assert_eq!(tree, Tree { value: 1, children: vec![leaf], r#type: None, visits: 0.into() });
    let chunk = lua! { $tree.children[1].type, $tree["end"], $tree["visits"] };
    assert_eq!(chunk.eval::<(f64, u8, Option<u32>)>()?, (0.5, 1, None));
    Ok(())
}

#[test]
fn an_error_says_where_in_the_value_it_is() {
    let lua = Lua::new();
    let message =
        |source: &str| lua.load(source).eval::<Vec<Order>>().unwrap_err().message().to_owned();
    let at = |problem: &str| format!("bad result #1 (cannot convert {problem})");
    assert_eq!(message("{ { Go = { x = 1 } } }"), at("nil to f64, at [1].Go.y"));
    assert_eq!(message("{ { Go = 5 } }"), at("5 to Point, at [1].Go"));
    assert_eq!(
        message("{ 'run' }"),
        at("\"run\" to Order: its variants are wait, Go, Say, Give, at [1]")
    );
    assert_eq!(
        message("{ { Say = { 'a', 1, 2 } } }"),
        at("a table to Order: its length is 3, at [1].Say")
    );

    // The limit stops the recursion sooner than the largest stack would.
    lua.set_memory_limit(32 << 20).unwrap();
    let endless =
        lua.load("local t = { ['end'] = 1 } t.children = { t } return t").eval::<Tree<u8>>();
    assert_eq!(endless.unwrap_err().kind(), mua::ErrorKind::Memory);
}

#[test]
fn a_userdata_has_its_fields_and_methods() -> mua::Result<()> {
    let player = Player::new("Ada");
    let chunk = lua! {
        local player, other = $player, $player.new("Bob")
        player.health = player:heal(5) + player.heal(player, 100, 60)
        player:obey { Go = { x = 8, y = 9 } }
        player:hit(other)
        local _, problem = pcall(player.hit, player, other)
        return table.concat({
            player.health, player.position.x, other.health, player:title(), tostring(other),
            player:visit(string.upper), tostring(player["secret"]), problem:match("too weak"),
            tostring((pcall(function() player["name"] = "Eve" end)))
        }, ",")
    };
    assert_eq!(chunk.eval::<String>()?, "115,8,36,Ada,player Bob,ADA,nil,too weak,false");
    Ok(())
}

#[derive(Clone, Debug, PartialEq, UserData, FromLua)]
#[mua(userdata, crate = mua)]
struct Registry;

#[methods(crate = mua)]
impl Registry {
    fn __index(&self, key: String) -> usize {
        key.len()
    }
}

lua_fn! {
    fn nearest(players: Vec<Player>, target: &Point) -> String {
        for _, player in ipairs(players) do
            if player.position.x == target.x then return player.name end
        end
    }
}

#[test]
fn any_name_is_allowed_where_there_is_an_index() -> mua::Result<()> {
    let registry = Registry;
    assert_eq!(lua! { $registry.anything, $registry }.eval::<(usize, Registry)>()?, (8, Registry));
    Ok(())
}

#[test]
fn typed_functions_and_captured_ones_take_derived_types() -> mua::Result<()> {
    assert_eq!(nearest(vec![Player::new("Ada")], &Point { x: 1.0, y: 0.0 }), "Ada");
    let distance = |player: &Player, to: &Point| to.x - player.position.x;
    assert_eq!(lua! { $distance($(Player::new("Ada")), { x = 4, y = 0 }) }.eval::<f64>()?, 3.0);
    Ok(())
}

#[test]
fn the_definitions_have_each_type_that_is_reached() -> mua::Result<()> {
    let lua = Lua::new();
    let mut api = Api::new(&lua);
    api.value("player", Player::new("Ada"))?.function("spawn", &["name"], Player::new)?;
    api.declare::<Tree<u8>>("tree")?;
    assert_eq!(api.definitions(), include_str!("macros/game.d.lua"));
    Ok(())
}
