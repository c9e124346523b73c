//! `trees.mua` as a Rust programmer would write it.

use std::hint::black_box;

struct Node(Option<(Box<Node>, Box<Node>)>);

fn grow(depth: u32) -> Box<Node> {
    Box::new(Node((depth > 0).then(|| (grow(depth - 1), grow(depth - 1)))))
}

fn size(node: &Node) -> usize {
    node.0.as_ref().map_or(1, |(l, r)| 1 + size(l) + size(r))
}

fn main() {
    let kept = grow(17);
    let total: usize = (0..150).map(|_| size(black_box(grow(13)).as_ref())).sum();
    println!("{}", total + size(&kept));
}
