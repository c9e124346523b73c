//! `fib.mua` as a Rust programmer would write it.

use std::hint::black_box;

fn fib(n: f64) -> f64 {
    if n < 2.0 { n } else { fib(n - 1.0) + fib(n - 2.0) }
}

fn main() {
    println!("{}", fib(black_box(37.0)));
}
