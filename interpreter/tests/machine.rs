//! What only the interpreter has: its registers, its stacks, its handlers and its limits. The
//! language itself is tested by the script corpus, on both back ends.

use std::panic::{AssertUnwindSafe, catch_unwind};

use mua_interpreter::analysis::{Dialect, Options, analyse};
use mua_runtime::{FailureKind, Library, State, Value, Vm};

type Outcome = Result<Option<f64>, (FailureKind, String)>;

fn run(vm: &mut Vm, source: &str) -> Outcome {
    let load = |vm: &mut Vm| {
        let analysis =
            analyse(source.as_bytes(), &Options::new(Dialect::Lua)).expect("valid source");
        mua_interpreter::load(vm, &analysis.chunk, b"=test")
    };
    match vm.on_large_stack(load).and_then(|main| vm.call_one(main.view(), &[])) {
        Ok(result) => Ok(result.view().as_number()),
        Err(raised) => {
            let failure = vm.take_failure(raised);
            let message = failure.value.view().as_bytes().unwrap_or_default();
            Err((failure.kind, String::from_utf8_lossy(message).into_owned()))
        }
    }
}

fn with_state(work: impl FnOnce(&mut Vm)) {
    State::new(Library::Lua).expect("a state").enter(work).expect("an idle state");
}

#[track_caller]
fn check(source: &str, expected: f64) {
    with_state(|vm| assert_eq!(run(vm, source), Ok(Some(expected))));
}

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

#[test]
fn registers_keep_their_values_alive_and_no_others() {
    check(include_str!("scripts/registers.lua"), 1.0);
}

#[test]
fn long_lists_of_values_cross_segments() {
    check(include_str!("scripts/segments.lua"), 1.0);
}

#[test]
fn a_call_changes_its_handler_with_its_callee() {
    check(include_str!("scripts/handlers.lua"), 1.0);
}

#[test]
fn huge_functions_run() {
    let constants = repeat(100_000, |n| format!("'s{n}',"));
    check(&format!("local t = {{{constants}}} return #t + #t[100000]"), 100_007.0);
    let branches = repeat(20_000, |n| format!(" elseif x == {n} then y = {n}"));
    check(&format!("local x, y = 19999 if not x then{branches} end return y"), 19_999.0);
    let terms = repeat(50_000, |_| "+ t.x".into());
    check(&format!("local t = {{x = 2}} return 0 {terms}"), 100_000.0);
}

#[test]
fn calls_that_wait_with_more_arguments_than_registers_are_an_error() {
    let call = format!("select('#', {}", "0, ".repeat(990));
    let source = format!("\nreturn {}0{}", call.repeat(70), ")".repeat(70));
    with_state(|vm| {
        let (_, message) = run(vm, &source).expect_err("too many registers");
        assert!(message.starts_with("test:2: function or expression too complex"), "{message}");
    });
}

#[test]
fn every_kind_of_loop_spends_steps() {
    let loops = [
        "while true do end",
        "repeat until false",
        "for i = 1, math.huge do end",
        "for i = 1, 1, 0 do end",
        "for _ in function() return 1 end do end",
        "for _ in math.abs, 1 do end",
        "local t = {1} for i in ipairs(t) do t[i + 1] = 1 end",
        "local function f() return f() end f()",
        "while true do pcall(function() while true do end end) end",
    ];
    with_state(|vm| {
        for source in loops {
            vm.set_step_budget(Some(20_000));
            assert_eq!(
                run(vm, source).map_err(|(kind, _)| kind),
                Err(FailureKind::StepLimit),
                "{source}"
            );
        }
        vm.set_step_budget(Some(20_000));
        assert_eq!(
            run(vm, "local n = 0 for i = 1, 19000 do n = i end return n"),
            Ok(Some(19_000.0))
        );
    });
}

#[test]
fn stacks_count_as_memory_and_are_given_back() {
    let endless = "local function f() return 1 + f() end f()";
    with_state(|vm| {
        let overflow = (FailureKind::StackOverflow, "test:1: stack overflow".into());
        assert_eq!(run(vm, endless), Err(overflow));
        assert!(vm.used_memory() < 1 << 20);
        vm.set_memory_limit(Some(4 << 20));
        assert_eq!(run(vm, endless).map_err(|(kind, _)| kind), Err(FailureKind::Memory));
        assert_eq!(run(vm, "return #{1, 2}"), Ok(Some(2.0)));
    });
}

#[test]
fn a_panic_leaves_nothing_behind() {
    with_state(|vm| {
        let panics = vm.native_closure(|_, _, _| panic!("from the host"), &[]);
        vm.globals().set_named(vm, "panics", panics.unwrap_or(Value::NIL)).expect("memory");
        let source = "weak = setmetatable({}, {__mode = 'k'})
            local function f(n)
                local held = {} weak[held] = true
                if n == 0 then collectgarbage() panics() end
                pcall(function() f(n - 1) end)
            end
            f(5)";
        assert!(catch_unwind(AssertUnwindSafe(|| run(vm, source))).is_err());
        assert_eq!(vm.levels().count(), 0);
        assert_eq!(run(vm, "collectgarbage() return next(weak) and 1 or 0"), Ok(Some(0.0)));
    });
}
