//! What the analysed form promises its readers.

use mua_analysis::ir::{Access, Chunk, Expression, FunctionId, Item, SiteKind, Statement};
use mua_analysis::{Dialect, Options, analyse};

fn chunk(source: &str, dialect: Dialect) -> Chunk {
    analyse(source.as_bytes(), &Options::new(dialect)).unwrap().chunk
}

fn lua(source: &str) -> Chunk {
    chunk(source, Dialect::Lua)
}

/// The value of a chunk that ends in `return value`.
fn result(chunk: &Chunk) -> &Expression {
    let Some(Statement::Return(values)) = chunk.functions[0].body.last() else { panic!() };
    &values[0]
}

fn layouts(source: &str) -> Vec<String> {
    let sites = lua(source).sites.into_iter().filter(|site| site.kind == SiteKind::Constructor);
    sites.map(|site| String::from_utf8(site.key).unwrap().replace('\0', ";")).collect()
}

#[test]
fn constants_fold_to_the_bit() {
    for (text, value) in [
        ("-2 ^ 2", -4.0),
        ("2 ^ 3 ^ 2", 512.0),
        ("(1 + 2) * 3 - 7 % -4", 10.0),
        ("0 * -1", -0.0),
        ("0 / 0", -f64::NAN.abs()),
        ("-(0 / 0)", f64::NAN.abs()),
    ] {
        let Expression::Number(folded) = *result(&lua(&format!("return {text}"))) else { panic!() };
        assert_eq!(folded.to_bits(), f64::to_bits(value), "{text}");
    }
}

#[test]
fn a_local_function_is_its_own_name_until_something_assigns_to_it() {
    let plain = lua("local function f() return f, function() return f end end");
    let name = plain.functions[1].own_name.unwrap();
    assert_eq!(plain.access(FunctionId(1), name), Access::Running);
    assert_eq!(plain.functions[1].upvalues, []);
    assert_eq!(plain.access(FunctionId(2), name), Access::Upvalue(0));

    let assigned = lua("repeat local function f() return f end until function() f = nil end");
    assert_eq!(assigned.functions[1].own_name, None);
    assert!(assigned.local(name).is_shared());
    let Statement::Repeat { body, .. } = &assigned.functions[0].body[0] else { panic!() };
    assert!(matches!(body[..], [Statement::Local { .. }, Statement::Assign { .. }]));
}

#[test]
fn arg_is_a_table_only_where_it_is_named_and_the_dots_are_not() {
    let first_values =
        |body: &str| match &lua(&format!("function f(...) {body} end")).functions[1].body[0] {
            Statement::Local { values, .. } => Some(values.len()),
            _ => None,
        };
    assert_eq!(first_values("return function() return arg end"), Some(1));
    assert_eq!(first_values("return arg, ..."), Some(0));
    assert_eq!(first_values("return 1"), None);
    assert!(matches!(result(&lua("return arg")), Expression::Global(_)));
}

#[test]
fn captures_are_the_upvalues_of_the_top_level() {
    let mut options = Options::new(Dialect::Mini);
    options.allows_captures = true;
    let analysis = analyse(b"function f() return $b end return $a + $b", &options).unwrap();
    let names: Vec<_> = analysis.captures.iter().map(|capture| &*capture.name).collect();
    assert_eq!(names, ["b", "a"]);
    let functions = &analysis.chunk.functions;
    assert_eq!(functions[0].upvalues.len(), 2);
    assert_eq!(functions[1].upvalues, functions[0].upvalues[..1]);
}

#[test]
fn a_constructor_makes_room_for_the_fields_that_follow() {
    assert_eq!(layouts("local p = {x = 1} p.y = 2 p.x = 3 function p:move() end"), ["x;y;move;"]);
    assert_eq!(layouts("g = setmetatable({}, m) g.a, g.b = 1, 2 g = h g.c = 3"), ["a;b;"]);
    assert_eq!(layouts("local t = {} function f() t.a = 1 end t.b.c = 2"), [""]);
    let many: String = (0..100).map(|number| format!("t.k{number} = 1 ")).collect();
    assert_eq!(layouts(&format!("t = {{}} {many}"))[0].matches(';').count(), 64);
}

#[test]
fn names_after_a_key_that_could_repeat_them_are_keyed() {
    let named = |items: &str| {
        let chunk = lua(&format!("return {{{items}}}"));
        let Expression::Table(table) = result(&chunk) else { panic!() };
        table.items.iter().filter(|item| matches!(item, Item::Named { .. })).count()
    };
    assert_eq!(named("a = 1, [1] = 2, 3, ['b'] = 4"), 2);
    assert_eq!(named("a = 1, [k] = 2, b = 3"), 1);
    assert_eq!(named("a = 1, a = 2, b = 3"), 1);
}

#[test]
fn only_a_long_chain_is_cut_and_its_last_call_stays_open() {
    let sum = |links| lua(&format!("return a{}", " + a".repeat(links)));
    assert!(matches!(result(&sum(24)), Expression::Arithmetic { .. }));
    assert!(matches!(result(&sum(40)), Expression::Steps { steps, .. } if steps.len() == 2));
    assert!(result(&lua(&format!("return a{}", ":b()".repeat(40)))).is_open());
    assert!(!result(&lua("return (f())")).is_open());
}

#[test]
fn concatenation_is_grouped_as_each_dialect_evaluates_it() {
    let operands = |dialect| {
        let chunk = chunk("local s return a .. b .. f() .. s .. 'x'", dialect);
        let Expression::Concat { operands, .. } = result(&chunk) else { panic!() };
        operands.len()
    };
    assert_eq!(operands(Dialect::Lua), 5);
    assert_eq!(operands(Dialect::Mini), 4);
}

#[test]
fn a_mini_lua_function_always_returns_one_value() {
    let chunk = chunk("function f() end function g() return end", Dialect::Mini);
    for function in &chunk.functions[1..] {
        let [Statement::Return(values)] = &function.body[..] else { panic!() };
        assert!(matches!(values[..], [Expression::Nil]));
    }
    assert_eq!(chunk.functions[0].body.len(), 2);
}

/// The lines are those in the listing of `luac` 5.1.5.
#[test]
fn sites_have_the_lines_and_names_that_lua_reports() {
    let source = "local a\nx = a.b\n+\nt[1]\nf(\na.c\n)\na\n:m(a ..\ny)\nfor i = 1,\n2\ndo end";
    let chunk = lua(source);
    let sites: Vec<_> = chunk
        .sites
        .iter()
        .map(|site| format!("{} {}|{}", site.line, site.key.escape_ascii(), site.operands))
        .collect();
    let expected = [
        "4 x|",
        "3 b|local 'a'",
        "4 t|",
        "4 |global 't'",
        "4 |field 'b'\tfield '?'",
        "5 f|",
        "7 c|local 'a'",
        "5 |global 'f'",
        "10 y|",
        "10 |local 'a'\tglobal 'y'",
        "9 m|local 'a'",
        "9 |method 'm'",
        "13 |",
    ];
    assert_eq!(sites, expected);
}
