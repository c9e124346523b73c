//! `mandelbrot.mua` as a Rust programmer would write it.

use std::hint::black_box;

fn mandelbrot(side: usize) -> f64 {
    let mut total = 0;
    for y in 0..side {
        for x in 0..side {
            let (cr, ci) = (3.0 * x as f64 / side as f64 - 2.0, 3.0 * y as f64 / side as f64 - 1.5);
            let (mut zr, mut zi, mut steps) = (0.0, 0.0, 0);
            while steps < 200 && zr * zr + zi * zi <= 4.0 {
                (zr, zi) = (zr * zr - zi * zi + cr, 2.0 * zr * zi + ci);
                steps += 1
            }
            total += steps;
        }
    }
    total as f64
}

fn main() {
    println!("{}", mandelbrot(black_box(900)));
}
