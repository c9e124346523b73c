//! Refuses each allocation of a script in turn. It needs the `__stress` feature; see `.ci/valgrind`.

use mua::{Chunk, Lua, UserData, UserDataMethods, lua};
use mua_runtime::stress;

use crate::{assert_usable, define};

struct Counter(Vec<u32>);

impl UserData for Counter {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("add", |_, this, item: u32| {
            this.0.push(item);
            Ok(this.0.clone())
        });
    }

    fn external_size(&self) -> usize {
        100
    }
}

/// Each run ends with `not enough memory`, or with the right answer if it could do without.
fn survives_each_refusal(expected: &str, chunk: fn() -> Chunk<'static>) {
    let mut failures = 0;
    for granted in 0.. {
        let lua = Lua::new();
        define(&lua, "counter", |_, ()| Ok(Counter(Vec::new())));
        let run = || lua.load(chunk()).call::<String>(());
        stress::refuse_after(Some(granted));
        let outcome = run();
        let needed_fewer = stress::refuse_after(None);
        match outcome {
            Ok(answer) => assert_eq!(answer, expected, "after {granted}"),
            Err(error) => {
                assert!(
                    error.to_string().contains("not enough memory"),
                    "after {granted}: {error}"
                );
                failures += 1;
            }
        }
        assert_eq!(run().unwrap(), expected, "again, after {granted}");
        assert_usable(&lua);
        drop(lua);
        assert_eq!(stress::leaked_bytes(), 0, "after {granted}");
        if needed_fewer {
            break;
        }
    }
    assert!(failures > 5, "only {failures} refusals were noticed");
}

macro_rules! scripts {
    ($($name:ident => $expected:literal { $($script:tt)* })*) => {$(
        #[test]
        fn $name() {
            survives_each_refusal($expected, || lua! { $($script)* });
            survives_each_refusal($expected, || stringify!($($script)*).into());
        }
    )*};
}

scripts! {
    tables => "40 41 x 3" {
        local list, map = {}, { [404] = "x", 1, 2, 3 }
        for i = 1, 40 do list[i] = i map[i * 100] = { i } end
        table.insert(list, 1, 41)
        table.sort(list, function(a, b) return a > b end)
        local first = table.remove(list, 1)
        map.a, map.b, map.c, map.d, map.e = 1, 2, 3, 4, 5
        return table.concat({ #list, first, map[404], #map }, " ")
    }
    strings => "600 A-B 007" {
        local long = ""
        for _ = 1, 6 do long = long .. string.rep("x", 100) end
        local joined = string.gsub("a b", "(%a) (%a)", function(a, b) return a .. "-" .. b end)
        return string.format("%d %s %03d", #long, string.upper(joined), tonumber("7"))
    }
    closures_and_varargs => "6 3" {
        local function adder(total) return function(n) total = total + n return total end end
        local function pass(...) return select("#", ...), ... end
        local add, values = adder(0), { pass(1, 2, 3) }
        for i = 2, #values do add(values[i]) end
        return add(0) .. " " .. values[1]
    }
    classes_and_cycles => "3" {
        local Node = {}
        Node.__index = Node
        Node.__add = function(a, b) return setmetatable({ n = a.n + b.n, parent = a }, Node) end
        local weak, one = setmetatable({}, { __mode = "kv" }), setmetatable({ n = 1 }, Node)
        one.me, weak[one] = one, {}
        getmetatable(newproxy(true)).__gc = function() end
        collectgarbage()
        return tostring((one + one + one).n)
    }
    coroutines => "1 2 3" {
        local next_item = coroutine.wrap(function(...)
            for _, item in ipairs({ ... }) do coroutine.yield(item, {}) end
        end)
        return next_item(1, 2, 3, 4) .. " " .. next_item() .. " " .. next_item()
    }
    errors_and_loading => "7" {
        local function raised(_, problem)
            if type(problem) == "string" then error(problem, 0) end
            return problem
        end
        local fail = assert(loadstring("local n = ... error({ code = n + 1 })"))
        return tostring(raised(pcall(fail, 6)).code)
    }
    host_data => "2" {
        local made = counter()
        made.add(made, 5)
        return tostring(#made.add(made, 6))
    }
}
