//! A first snippet: `cargo run --example first`.
//!
//! The script is checked and compiled along with this file. Try `!=` for `<`, or drop an `end`.

use mua::mua;

fn main() -> mua::Result<()> {
    let n = 30;
    let answer: f64 = mua! {
        function fib(n)
            if n < 2 then return n end
            return fib(n - 1) + fib(n - 2)
        end
        return fib($n)  -- $n is the Rust variable
    }
    .eval()?;
    println!("fib({n}) = {answer}");
    Ok(())
}
