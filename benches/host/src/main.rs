//! Times the calls between Rust and a script, in mua and in mlua with Lua 5.4.
//!
//! `cargo run --release --manifest-path benches/host/Cargo.toml [-- WORD]` prints a table, of the
//! rows that have `WORD` if it is given. Both libraries run the same Rust, and interpret the same Lua.

use std::error::Error;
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

fn main() -> Result<(), Box<dyn Error>> {
    macro_rules! both {
        ($name:ident) => {
            [with_mua::operations::$name()?, with_mlua::operations::$name()?]
        };
    }
    let rows = [
        ("a call from Rust to a script", 200_000, both!(call_script)),
        ("a call from a script to Rust", 200_000, both!(call_host)),
        ("a table field, read and written from Rust", 200_000, both!(table_field)),
        ("a userdata field, read and written by a script", 100_000, both!(userdata_field)),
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
