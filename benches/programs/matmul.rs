//! `matmul.mua` as a Rust programmer would write it.

use std::hint::black_box;

fn matmul(n: usize) -> f64 {
    let matrix = |seed| -> Vec<Vec<f64>> {
        (1..=n).map(|i| (1..=n).map(|j| ((i * seed + j) % 17) as f64 - 8.0).collect()).collect()
    };
    let (a, b) = (matrix(3), matrix(5));
    let c: Vec<Vec<f64>> =
        (0..n).map(|i| (0..n).map(|j| (0..n).map(|k| a[i][k] * b[k][j]).sum()).collect()).collect();
    (0..n).map(|i| c[i][i] * (i + 1) as f64).sum()
}

fn main() {
    println!("{}", matmul(black_box(420)));
}
