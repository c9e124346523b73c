//! `queens.mua` as a Rust programmer would write it.

use std::hint::black_box;

fn place(row: usize, n: usize, used: &mut [Vec<bool>; 3]) -> usize {
    if row > n {
        return 1;
    }
    let mut found = 0;
    for column in 1..=n {
        let lines = [column, row + column, n + row - column];
        if (0..3).all(|k| !used[k][lines[k]]) {
            for k in 0..3 {
                used[k][lines[k]] = true
            }
            found += place(row + 1, n, used);
            for k in 0..3 {
                used[k][lines[k]] = false
            }
        }
    }
    found
}

fn main() {
    println!("{}", place(1, black_box(12), &mut [0; 3].map(|_| vec![false; 25])));
}
