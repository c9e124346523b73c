//! Times the calls between Rust and a script, in mua and in mlua with Lua 5.4.
//!
//! `cargo run --release --manifest-path benches/host/Cargo.toml [-- WORD]` prints a table, of the
//! rows that have `WORD` if it is given. Both libraries run the same Rust and the same Lua. mlua
//! always interprets it; a row says whether mua does too, or has compiled it.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

#[path = "."]
mod with_mua {
    use mua as engine;
    pub mod operations;
}

#[path = "."]
mod with_mlua {
    use mlua as engine;
    #[allow(clippy::duplicate_mod, reason = "it is the same code for another library")]
    pub mod operations;
}

/// How often each is timed, in turn with the other. The best time counts.
const ROUNDS: usize = 25;

/// Does an operation some number of times, and gives the number that the script counted.
type Run = Box<dyn Fn(u32) -> Result<f64, Box<dyn Error>>>;

fn nanoseconds_each(run: &Run, count: u32) -> Result<f64, Box<dyn Error>> {
    let start = Instant::now();
    let counted = run(count)?;
    let elapsed = start.elapsed();
    if counted != f64::from(count) {
        return Err(format!("counted {counted} of {count} operations").into());
    }
    Ok(elapsed.as_secs_f64() * 1e9 / counted)
}

mua::lua_fn! {
    fn typed_add(a: f64, b: f64) -> f64 { a + b }

    fn typed_with_text(a: f64, city: &str) -> f64 {
        local steps = { Oslo = 1, Rome = 2 }
        if #city == 0 then return a end
        return a + math.abs(steps[city] or 0)
    }

    fn typed_with_global(a: f64, b: f64) -> f64 {
        total = a + b
        return total
    }
}

/// A call from Rust to a script that is a typed function. `step` adds 1 through it.
fn call_typed(step: impl Fn(f64) -> f64 + 'static) -> Run {
    Box::new(move |count| Ok((0..count).map(|_| step(black_box(0.0))).sum()))
}

/// The same work as `typed_with_text`.
fn call_with_text_in_mlua() -> mlua::Result<Run> {
    let lua = mlua::Lua::new();
    let source = "local a, city = ...
        local steps = { Oslo = 1, Rome = 2 }
        if #city == 0 then return a end
        return a + math.abs(steps[city] or 0)";
    let step = lua.load(source).into_function()?;
    Ok(Box::new(move |count| {
        let _open = &lua;
        (0..count).try_fold(0.0, |sum, _| Ok(step.call((sum, black_box("Oslo")))?))
    }))
}

/// A call from a script to a Rust function that it has captured.
fn call_captured() -> mua::Result<Run> {
    let add = |a: f64, b: f64| a + b;
    let repeat = mua::lua! {
        local count, sum = ..., 0
        for _ = 1, count do sum = $add(sum, 1) end
        return sum
    };
    let repeat = repeat.into_function()?;
    Ok(Box::new(move |count| Ok(repeat.call(count)?)))
}

fn main() -> Result<(), Box<dyn Error>> {
    macro_rules! both {
        ($name:ident) => {
            [with_mua::operations::$name()?, with_mlua::operations::$name()?]
        };
    }
    // Gives the runs of two rows, with the script interpreted by mua and with it compiled, and one
    // more run of mlua's.
    macro_rules! scripted {
        ($name:ident, $source:tt) => {{
            let theirs = || with_mlua::operations::$name(|lua| lua.load($source).into_function());
            let ours = with_mua::operations::$name;
            (
                [ours(|lua| lua.load($source).into_function())?, theirs()?],
                [ours(|lua| lua.load(mua::lua!($source)).into_function())?, theirs()?],
                theirs()?,
            )
        }};
    }
    let call_script = scripted!(call_script, "return function(a, b) return a + b end");
    let call_host = scripted!(
        call_host,
        "local add, count = ...
        local sum = 0
        for _ = 1, count do sum = add(sum, 1) end
        return sum"
    );
    let userdata = scripted!(
        userdata_field,
        "local player, count = ...
        for _ = 1, count do player.score = player.score + 1 end
        return player.score"
    );
    let with_global = with_mlua::operations::call_script(|lua| {
        lua.load("return function(a, b) total = a + b return total end").into_function()
    })?;
    let rows = [
        ("a call from Rust to a script, interpreted", 200_000, call_script.0),
        ("a call from Rust to a script, compiled by `lua!`", 200_000, call_script.1),
        (
            "a call from Rust to a script, declared by `lua_fn!`",
            200_000,
            [call_typed(|a| typed_add(a, black_box(1.0))), call_script.2],
        ),
        (
            "a call of a `lua_fn!` with text, a table and `math`",
            200_000,
            [call_typed(|a| typed_with_text(a, black_box("Oslo"))), call_with_text_in_mlua()?],
        ),
        (
            "a call of a `lua_fn!` that needs its state, for a global",
            200_000,
            [call_typed(|a| typed_with_global(a, black_box(1.0))), with_global],
        ),
        ("a call from a script to Rust, interpreted", 200_000, call_host.0),
        ("a call from a script to Rust, compiled by `lua!`", 200_000, call_host.1),
        ("a call from a script to Rust, as `$add(a, b)`", 200_000, [call_captured()?, call_host.2]),
        ("a table field, read and written from Rust", 200_000, both!(table_field)),
        ("a userdata field, read and written by a script, interpreted", 100_000, userdata.0),
        ("a userdata field, read and written by a script, compiled by `lua!`", 100_000, userdata.1),
        ("a new state", 200, both!(new_state)),
    ];
    let word = std::env::args().nth(1).unwrap_or_default();
    println!("| operation | mua | mlua | speed-up |\n|---|--:|--:|--:|");
    for (name, count, runs) in rows.iter().filter(|(name, ..)| name.contains(&word)) {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            for (best, run) in best.iter_mut().zip(runs) {
                *best = best.min(nanoseconds_each(run, *count)?);
            }
        }
        let [ours, theirs] = best;
        println!("| {name} | {ours:.1} ns | {theirs:.1} ns | {:.1}× |", theirs / ours);
    }
    Ok(())
}
