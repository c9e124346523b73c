//! `nbody.mua` as a Rust programmer would write it.

use std::hint::black_box;

#[derive(Clone, Copy)]
struct Body {
    at: [f64; 3],
    speed: [f64; 3],
    mass: f64,
}

fn nbody() -> f64 {
    let mut all = vec![Body { at: [0.0; 3], speed: [0.0; 3], mass: 40.0 }];
    all.extend((2..=5).map(f64::from).map(|i| Body {
        at: [3.0 * i, 0.0, i / 10.0],
        speed: [0.0, (40.0 / (3.0 * i)).sqrt(), 0.0],
        mass: i / 500.0,
    }));
    let mut all = black_box(all);
    for _ in 0..600000 {
        for i in 0..all.len() {
            let (a, rest) = all[i..].split_first_mut().unwrap();
            for b in rest {
                let d = [0, 1, 2].map(|k| a.at[k] - b.at[k]);
                let square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
                let pull = 0.01 / (square * square.sqrt());
                for k in 0..3 {
                    a.speed[k] -= d[k] * b.mass * pull;
                    b.speed[k] += d[k] * a.mass * pull
                }
            }
        }
        for b in &mut all {
            for k in 0..3 {
                b.at[k] += 0.01 * b.speed[k]
            }
        }
    }
    println!("{}", (all[1].at[0] * 1000.0).floor());
    (all[4].at[1] * 1000.0).floor()
}

fn main() {
    println!("{}", nbody());
}
