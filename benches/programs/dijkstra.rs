//! `dijkstra.mua` as a Rust programmer would write it.

use std::{cmp::Reverse, collections::BinaryHeap, hint::black_box};

fn dijkstra(nodes: u64) -> f64 {
    let mut seed = 42;
    let mut random = |top| {
        seed = seed * 16807 % 2147483647;
        seed % top + 1
    };
    let graph: Vec<Vec<(u64, u64)>> =
        (0..nodes).map(|_| (0..6).map(|_| (random(nodes) - 1, random(100))).collect()).collect();
    let mut total = 0;
    for source in 0..10 {
        let (mut settled, mut heap) =
            (vec![false; nodes as usize], BinaryHeap::from([Reverse((0, source))]));
        while let Some(Reverse((cost, node))) = heap.pop() {
            if std::mem::replace(&mut settled[node as usize], true) {
                continue;
            }
            total += cost;
            heap.extend(
                graph[node as usize]
                    .iter()
                    .filter(|e| !settled[e.0 as usize])
                    .map(|e| Reverse((cost + e.1, e.0))),
            );
        }
    }
    total as f64
}

fn main() {
    println!("{}", dijkstra(black_box(20000)));
}
