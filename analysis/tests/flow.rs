//! What the flow analysis finds. Each script passes values to `see`, a global of the host's.

use mua_analysis::flow::{self, Facts, Kinds, Values};
use mua_analysis::ir::{SiteId, SiteKind};
use mua_analysis::program::{Program, Source, load};
use mua_analysis::{Dialect, Options};

fn program(dialect: Dialect, main: &str, modules: &[(&str, &str)]) -> Program {
    let source = |name: &str, text: &str| Source {
        name: name.into(),
        text: text.into(),
        options: Options::new(dialect),
    };
    let find = |name: &str| {
        modules.iter().find(|module| module.0 == name).map(|module| source(name, module.1))
    };
    load(source("main", main), |request| find(request.name)).unwrap().program
}

/// Kinds by name, tables by the lines of their constructors, and functions by name or line.
fn describe(program: &Program, facts: &Facts, values: &Values) -> String {
    let kinds = [
        (Kinds::NIL, "nil"),
        (Kinds::BOOLEAN, "boolean"),
        (Kinds::INTEGER, "integer"),
        (Kinds::FRACTION, "fraction"),
        (Kinds::STRING, "string"),
        (Kinds::USERDATA, "userdata"),
        (Kinds::UNKNOWN, "?"),
    ];
    let kinds = kinds.iter().filter(|kind| values.kinds().intersects(kind.0));
    let mut parts: Vec<String> = kinds.map(|kind| kind.1.to_owned()).collect();
    for &table in values.tables() {
        let line = facts.table(table).constructor().map_or(0, |site| program.chunk.site(site).line);
        parts.push(format!("table@{line}"));
    }
    for function in values.functions().iter().map(|&id| program.chunk.function(id)) {
        parts.push(match &function.name[..] {
            "" => format!("function@{}", function.first_line),
            name => name.to_owned(),
        });
    }
    parts.extend(values.builtins().iter().map(|&path| path.to_owned()));
    parts.dedup();
    parts.join(" ")
}

/// The first argument of each `tostring`, which keeps nothing, in the order of the source.
fn seen(program: &Program) -> Vec<String> {
    let facts = flow::analyse(program);
    assert!(facts.is_complete());
    let sites = program.chunk.sites.iter().zip(0..);
    let calls = sites.filter(|(site, _)| {
        matches!(site.kind, SiteKind::Call | SiteKind::TailCall)
            && site.operands == "global 'tostring'"
    });
    calls.map(|(_, id)| describe(program, &facts, facts.operand(SiteId(id), 1))).collect()
}

#[track_caller]
fn check(source: &str, expected: &[&str]) {
    assert_eq!(seen(&program(Dialect::Lua, &source.replace("see", "tostring"), &[])), expected);
}

#[test]
fn locals_follow_assignments_and_tests() {
    check(
        "local x = 1 see(x) x = x / 2 see(x)
        local y if x > 1 then y = 'a' end see(y)
        if not y then y = 2 end see(y)
        if type(y) == 'string' then see(y) else see(y) end
        local n = 0 while n < 9 do see(n) n = n + 0.5 end
        local found for i = 1, 9 do if i > 2 then found = i break end end see(found)
        assert(found) see(found)",
        &[
            "integer",
            "fraction",
            "nil string",
            "integer string",
            "string",
            "integer",
            "integer fraction",
            "nil integer",
            "integer",
        ],
    );
}

#[test]
fn lists_keep_their_positions() {
    check(
        "local function pass(...) return ... end
        local a, b, c = pass(1, 'x') see(a) see(b) see(c)
        local ok, n, m = pcall(pass, 1, 'y') see(ok) see(m)
        see(select('#', 1)) see((unpack({ 1.5, 2.5 })))
        local pair = { 'name', 2 } see(pair[1]) see(pair[2])
        local word, at = ('x'):match('(%a+)()') see(word) see(at)",
        &[
            "integer", "string", "nil", "boolean", "string", "integer", "fraction", "string",
            "integer", "string", "integer",
        ],
    );
}

#[test]
fn values_pass_through_the_library() {
    check(
        "local list = {} table.insert(list, { n = 1 })
        for i, item in ipairs(list) do see(i) see(item.n) end
        for key, value in pairs({ a = 0.5 }) do see(key) see(value) end
        table.sort(list, function(a) see(a.n) end)
        see(table.remove(list).n)
        local next_one = coroutine.wrap(function(x) see(x) coroutine.yield('s') return 's' end)
        see((next_one(1)))
        local floor = math.floor see(floor)",
        &[
            "integer",
            "integer",
            "string",
            "fraction",
            "integer",
            "integer",
            "integer",
            "string",
            "math.floor",
        ],
    );
}

#[test]
fn an_override_hides_what_extend_inherits() {
    check(
        "local Base = {} Base.__index = Base
        function Base:extend() local c = setmetatable({}, self) c.__index = c return c end
        function Base:new() return setmetatable({}, self) end
        function Base:speak() end function Base:walk() end
        local Dog = Base:extend() function Dog:speak() end
        local Cat = Base:extend() function Cat:speak() end
        local Pup = Dog:extend()
        local function make(class) return class:new() end
        local function run() see(Pup:new().speak) see(Cat:new().speak) see(Cat:new().walk) end run()",
        &["Dog:speak", "Cat:speak", "Base:walk"],
    );
}

#[test]
fn a_class_helper_that_copies_its_parent_keeps_classes_apart() {
    check(
        "local function class(parent)
          local c = {}
          if parent then for k, v in pairs(parent) do c[k] = v end end
          c.__index = c
          return setmetatable(c, { __call = function(c, ...)
            local o = setmetatable({}, c) o:init(...) return o end })
        end
        local A = class() function A:init(n) self.n = n end function A:f() end function A:g() end
        local B = class(A) function B:f() end
        local a, b = A(1), B(2)
        see(a.f) see(b.f) see(b.g) see(b.n)",
        &["A:f", "B:f", "A:g", "integer"],
    );
}

#[test]
fn metamethods_keep_their_sides_apart() {
    check(
        "local V = {}
        local function new(x) return setmetatable({ x = x }, V) end
        function V.__mul(a, b) if type(a) == 'number' then return new(a * b.x) end return new(a.x * b) end
        V.__index = function(_, key) return key end
        local v = 2 * new(1) * 3 see(v.x) see(v.other)",
        &["integer", "string"],
    );
}

#[test]
fn what_the_host_can_reach_is_unknown_too() {
    check(
        "local kept, given = { n = 1 }, { n = 1 }
        host(given) see(kept.n) see(given.n) see(outside)
        function never_called(x) see(x + 1) end",
        &["integer", "integer ?", "?", "fraction ?"],
    );
}

#[test]
fn values_cross_modules_and_tables_of_handlers() {
    let handlers = "local all = {}\nall[1] = function(n) return n end\nall[2] = function() return 's' end return all";
    let main = "local all = require 'handlers' for i = 1, 2 do tostring(all[i]) tostring((all[i](0.5))) end";
    let program = program(Dialect::Lua, main, &[("handlers", handlers)]);
    assert_eq!(seen(&program), ["function@2 function@3", "fraction string"]);
}

#[test]
fn mini_lua_follows_globals() {
    let main = "function fill(n) t = {} for i = 1, n do t[i] = i * 2 end end fill(3)
        for k in pairs(t) do tostring(k) tostring(t[k]) end tostring(fill(1))";
    assert_eq!(seen(&program(Dialect::Mini, main, &[])), ["integer", "integer", "nil"]);
}

#[test]
fn values_that_feed_themselves_come_to_an_end() {
    for source in [
        "local t = { pcall } pcall(unpack(t))",
        "local t = {} setmetatable(t, { __call = t, __index = t, __newindex = t }) t(t.x) t.y = 1",
        "local function f(...) return 1, f(1, ...) end local a, b = f() print(f())",
        "local function f(...) return select(2, f(...)) end f()",
        "local f = string.gmatch while f do f = f('a', 'b') or coroutine.wrap(f) end",
        "local c = {} function c:new() return setmetatable({ new = c.new }, self) end while c do c = c:new() end",
    ] {
        assert!(flow::analyse(&program(Dialect::Lua, source, &[])).is_complete(), "{source}");
    }
}

#[test]
fn long_and_deep_programs_stay_within_the_budget_and_a_small_stack() {
    let nested = |open: &str, close: &str| format!("{}{}", open.repeat(190), close.repeat(190));
    let sources = [
        format!("local a = 1 x = a{}", " + a".repeat(50_000)),
        format!("local a, b = ... if a then{} end", " elseif a then b = 1".repeat(20_000)),
        format!("local t = {{ {} }} print(t[#t].x)", "{ x = 1, y = { 2 } },".repeat(5_000)),
        format!(
            "x = {}",
            nested("{ a = f(", ") }").replacen("{ a = f(", "", 95).replacen(") }", "", 95)
        ),
        format!("local a {}", nested("while a do a = 1 ", " end")),
        format!("x = {}a{}", "(".repeat(190), format!("){}", " + a".repeat(23)).repeat(190)),
    ];
    let run = move || {
        for source in sources {
            assert!(
                flow::analyse(&program(Dialect::Lua, &source, &[])).is_complete(),
                "{}",
                &source[..40]
            );
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_helper_that_gets_every_table_does_not_cost_the_facts_about_the_rest() {
    let mut main = String::from("local all = {}\n");
    for number in 0..150 {
        main += &format!("all[#all + 1] = {{ link{number} = all[#all] }}\n");
    }
    main += "local function visit(node)\n";
    for number in 0..150 {
        main += &format!("node.link{number} = visit(node.link{number})\n");
    }
    main += "return node end
        local function half(n) return n / 2 end
        tostring(half(3)) tostring(visit(all[1]))";
    let seen = seen(&program(Dialect::Lua, &main, &[]));
    assert_eq!(seen[0], "fraction");
    assert!(seen[1].starts_with('?'), "the first attempt sufficed: {}", seen[1]);
}
