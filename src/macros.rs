//! The macros, with their manual. Each passes `$crate` on to the procedural macro of its name, which
//! so finds this crate under any name and through any re-export.

/// Compiles mini-lua along with the Rust program, and gives a [`Chunk`](crate::Chunk).
///
/// ```
/// let n = 20;
/// let answer: f64 = mua::mua! {
///     function fib(n)
///         if n < 2 then return n end
///         return fib(n - 1) + fib(n - 2)
///     end
///     return fib($n)  -- $n is the Rust variable
/// }
/// .eval()?;
/// assert_eq!(answer, 6765.0);
/// # Ok::<(), mua::Error>(())
/// ```
///
/// # What Rust's tokenizer refuses
///
/// Rust reads the tokens before the macro does. It refuses `'two words'`, `require"x"`, `#"abc"`,
/// escapes such as `\a` and `\65`, and an apostrophe, a backtick or a lone bracket in a `--`
/// comment. It also takes `//` as the start of a comment. So write such a comment with `//`, and
/// for anything else pass the script as one string:
///
/// ```
/// let name = "Ada";
/// let text: String = mua::mua!(r"return 'hello, ' .. $name .. '\33'  -- it's all fine here").eval()?;
/// assert_eq!(text, "hello, Ada!");
/// # Ok::<(), mua::Error>(())
/// ```
///
/// # Rust variables
///
/// `$name` is the Rust variable `name`, of any type that is [`IntoLua`](crate::IntoLua). It is
/// moved into the chunk, as into a `move` closure, and converted once however often it appears. To
/// keep it, capture a reference. A script cannot assign to `$name`.
///
/// ```
/// let scores = vec![3, 4, 5];
/// let view = &scores[..];
/// let last: i32 = mua::mua! { return $view[#$view] }.eval()?;
/// assert_eq!(last, scores[2]);
/// # Ok::<(), mua::Error>(())
/// ```
///
/// # Mistakes
///
/// A syntax error is a compile error on the token at fault:
///
/// ```compile_fail
/// mua::mua! { if 1 != 2 then print("different") end };
/// ```
///
/// Code that will surely fail, or is almost surely a slip, gets a warning, which rustc shows as the
/// use of a deprecated function. The comment `-- mua: allow(name)` silences the warning of that
/// name, and `#[allow(deprecated)]` silences all. A run-time error has the Rust file and line.
#[macro_export]
macro_rules! mua {
    ($($script:tt)*) => {
        $crate::__private::mua!($crate $($script)*)
    };
}

/// Compiles Lua 5.1 along with the Rust program, and gives a [`Chunk`](crate::Chunk).
///
/// It takes tokens or one string, and `$name` for a Rust variable, as [`mua!`] does. Rust's
/// tokenizer refuses some Lua, such as `'two words'`, `require"x"`, `#"abc"`, `\65` and an
/// apostrophe in a `--` comment: write the comment with `//`, or pass the script as one string.
///
/// ```
/// # #[cfg(feature = "lua51")] {
/// let text = "one two three";
/// let words: Vec<String> = mua::lua! {
///     local words = {}
///     for word in ($text):gmatch("%a+") do
///         words[#words + 1] = word:upper()  // Rust's comments work too
///     end
///     return words
/// }
/// .eval()?;
/// assert_eq!(words, ["ONE", "TWO", "THREE"]);
/// # }
/// # Ok::<(), mua::Error>(())
/// ```
#[macro_export]
macro_rules! lua {
    ($($script:tt)*) => {
        $crate::__private::lua!($crate $($script)*)
    };
}

/// Compiles a file of mini-lua along with the Rust program, and gives a [`Chunk`](crate::Chunk).
///
/// The path is relative to the Rust file, as for [`include_str!`]; it can also be built with
/// [`concat!`], [`env!`] and [`stringify!`]. Editing the file rebuilds the program. A file has no `$name`.
///
/// ```
/// let answer: f64 = mua::include_mua!("../tests/macros/answer.mua").eval()?;
/// assert_eq!(answer, 42.0);
/// # Ok::<(), mua::Error>(())
/// ```
#[macro_export]
macro_rules! include_mua {
    ($($arguments:tt)*) => {
        $crate::__private::include_mua!($crate $($arguments)*)
    };
}

/// Compiles a file of Lua 5.1 along with the Rust program, and gives a [`Chunk`](crate::Chunk).
///
/// The path is as for [`include_mua!`].
///
/// ```
/// let swapped: (i32, i32) = mua::include_lua!("../tests/macros/swap.lua").call((1, 2))?;
/// assert_eq!(swapped, (2, 1));
/// # Ok::<(), mua::Error>(())
/// ```
#[macro_export]
macro_rules! include_lua {
    ($($arguments:tt)*) => {
        $crate::__private::include_lua!($crate $($arguments)*)
    };
}
