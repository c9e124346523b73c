//! `sieve.mua` as a Rust programmer would write it.

use std::hint::black_box;

fn sieve(top: usize) -> usize {
    let (mut composite, mut found) = (vec![false; top + 1], 0);
    for i in 2..=top {
        if !composite[i] {
            found += 1;
            for m in (i * i..=top).step_by(i) {
                composite[m] = true
            }
        }
    }
    found
}

fn main() {
    println!("{}", (1..=40).map(|round| sieve(black_box(1000000 + round))).sum::<usize>());
}
