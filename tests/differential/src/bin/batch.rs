//! Prints the transcript of the compiled program at the position that its argument gives.
//! `mua_differential::batch` builds it, with the programs.

// Random programs deserve their warnings.
#![allow(deprecated, unexpected_cfgs)]

use std::time::Duration;

use mua::{Chunk, Dialect};
use mua_differential::transcript;

/// The dialect of a program, and the name and the chunk of each of its files.
type Compiled = (Dialect, fn() -> Vec<(&'static str, Chunk<'static>)>);

#[cfg(batch)]
const PROGRAMS: &[Compiled] = include!(env!("BATCH"));
#[cfg(not(batch))]
const PROGRAMS: &[Compiled] = &[];

/// Compiled loops cannot be interrupted, so the process ends after this long.
const PATIENCE: Duration = Duration::from_secs(20);

fn main() {
    std::thread::spawn(|| {
        std::thread::sleep(PATIENCE);
        eprintln!("the program does not end");
        std::process::exit(1);
    });
    let position: usize = std::env::args().nth(1).and_then(|it| it.parse().ok()).expect("a number");
    let (dialect, files) = PROGRAMS[position];
    print!("{}", transcript::compiled(files(), dialect).expect("the program ends"));
}
