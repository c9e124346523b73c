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
/// keep it, capture a reference. `$(expression)` captures any Rust expression, which is evaluated
/// where the macro is. A script cannot assign to either.
///
/// ```
/// let scores = vec![3, 4, 5];
/// let last: i32 = mua::mua! { $(&scores)[$(scores.len())] }.eval()?;
/// assert_eq!(last, scores[2]);
/// # Ok::<(), mua::Error>(())
/// ```
///
/// # Rust functions
///
/// `$name` can also be a function, or a closure that borrows nothing. rustc checks the number of
/// arguments in each call, and the type of each literal among them.
///
/// ```
/// fn rate(city: &str) -> f64 {
///     if city == "Oslo" { 1.25 } else { 1.0 }
/// }
/// assert_eq!(mua::mua! { 8 * $rate("Oslo") }.eval::<f64>()?, 10.0);
/// # Ok::<(), mua::Error>(())
/// ```
///
/// ```compile_fail
/// # fn rate(city: &str) -> f64 { 1.0 }
/// mua::mua! { 8 * $rate(47) };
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
/// After the path, `profile = "FILE"` names a profile to optimise by, as in
/// [`include_program!`](crate::include_program).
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
/// The arguments are as for [`include_mua!`]. The modules that the file requires are not compiled;
/// [`include_program!`](crate::include_program) does that.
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

/// Compiles a file of Lua 5.1 and the modules that it requires, as one program, and gives a
/// [`Chunk`](crate::Chunk). Calls between them can be inlined, and editing any of them rebuilds it.
///
/// The path is as for [`include_mua!`]. These may follow it:
///
/// | option | meaning |
/// |---|---|
/// | `path = "lib/?.lua;?.lua"` | where modules are, from the script's folder; by default `?.lua;?/init.lua` |
/// | `profile = "main.profile"` | a [profile](crate::Lua::record_profile) to optimise by, relative to the Rust file |
///
/// Each module that is required by a literal name and is found is compiled. Loading the chunk puts
/// those in `package.preload`, except where the host has one of that name. Any other module is left
/// for `require` to find at run time.
///
/// ```
/// # #[cfg(feature = "lua51")] {
/// let lua = mua::Lua::sandboxed();
/// let shop: mua::Table = lua.load(mua::include_program!("../tests/embedding/shop/main.lua")).eval()?;
/// assert_eq!(shop.get::<mua::Function>("total")?.call::<f64>(4)?, 25.0);
/// # }
/// # Ok::<(), mua::Error>(())
/// ```
#[macro_export]
macro_rules! include_program {
    ($($arguments:tt)*) => {
        $crate::__private::include_program!($crate $($arguments)*)
    };
}

/// Declares Rust functions whose bodies are mini-lua.
///
/// ```
/// mua::mua_fn! {
///     /// The `n`th Fibonacci number.
///     pub fn fib(n: u32) -> f64 {
///         if n < 2 then return n end
///         return fib(n - 1) + fib(n - 2)
///     }
/// }
/// assert_eq!(fib(20), 6765.0);
/// ```
///
/// A body is tokens or one string, and may be just an expression. It sees its parameters and its own
/// name; `$name` reaches constants and other functions. Each function has a state of its own on each
/// thread, which its first call makes, so its globals last from call to call.
///
/// # Panics
/// A function that does not return a `Result` panics if its script fails.
#[macro_export]
macro_rules! mua_fn {
    ($($functions:tt)*) => {
        $crate::__private::mua_fn! { $crate $($functions)* }
    };
}

/// Declares Rust functions whose bodies are Lua 5.1, as [`mua_fn!`] does.
///
/// ```
/// # #[cfg(feature = "lua51")] {
/// mua::lua_fn! {
///     fn initials(name: &str) -> mua::Result<String> {
///         if name == "" then error("no name") end
///         return (name:gsub("(%a)%a*%s*", "%1."))
///     }
/// }
/// assert_eq!(initials("Ada King")?, "A.K.");
/// assert_eq!(initials("").unwrap_err().message(), "no name");
/// # }
/// # Ok::<(), mua::Error>(())
/// ```
#[macro_export]
macro_rules! lua_fn {
    ($($functions:tt)*) => {
        $crate::__private::lua_fn! { $crate $($functions)* }
    };
}

/// Converts a struct to a table, and an enum to `"Variant"` or `{ Variant = contents }`.
///
/// A field takes `#[mua(rename = "name")]` and `#[mua(skip)]`. A snippet that uses a field which
/// the struct lacks does not compile.
///
/// ```
/// #[derive(mua::IntoLua)]
/// struct Size {
///     width: f64,
///     height: f64,
/// }
///
/// let size = Size { width: 4.0, height: 3.0 };
/// assert_eq!(mua::mua! { $size.width * $size.height }.eval::<f64>()?, 12.0);
/// # Ok::<(), mua::Error>(())
/// ```
#[cfg(feature = "derive")]
pub use mua_macro::IntoLua;

/// Converts from what the derive of [`IntoLua`](macro@IntoLua) converts to.
///
/// A field with `#[mua(default)]` may be nil. With `#[mua(userdata)]` on the type, the value is
/// cloned out of a userdata instead.
///
/// ```
/// #[derive(mua::FromLua)]
/// struct Server {
///     port: u16,
///     #[mua(default)]
///     aliases: Vec<String>,
/// }
///
/// let server: Server = mua::lua! { { port = 8000 + 80 } }.eval()?;
/// assert_eq!((server.port, server.aliases.len()), (8080, 0));
/// # Ok::<(), mua::Error>(())
/// ```
#[cfg(feature = "derive")]
pub use mua_macro::FromLua;

/// Makes a type a userdata, whose fields scripts read and set.
///
/// A field takes `#[mua(rename = "name")]`, `#[mua(readonly)]` and `#[mua(skip)]`. A snippet that
/// uses a member which the type lacks does not compile.
///
/// ```
/// #[derive(mua::UserData)]
/// struct Player {
///     health: f64,
/// }
///
/// #[mua::methods]
/// impl Player {
///     fn heal(&mut self, amount: f64) {
///         self.health += amount;
///     }
/// }
///
/// let player = Player { health: 5.0 };
/// assert_eq!(mua::lua! { $player:heal(2) return $player.health }.eval::<f64>()?, 7.0);
/// # Ok::<(), mua::Error>(())
/// ```
#[cfg(feature = "derive")]
pub use mua_macro::UserData;

/// Offers each function of an `impl` block to scripts, for a type that derives
/// [`UserData`](macro@UserData), which has an example.
///
/// A function takes `#[mua(rename = "name")]` and `#[mua(skip)]`. One whose name starts with `__` is
/// a metamethod. Its first parameter after `self` may be a `&Lua`.
#[cfg(feature = "derive")]
pub use mua_macro::methods;

/// Describes a type in the definition file of an [`Api`](crate::Api), with its fields, its methods
/// and their documentation.
///
/// ```
/// #[derive(mua::LuaType)]
/// enum Side {
///     Left,
///     Right,
/// }
///
/// let lua = mua::Lua::new();
/// let definitions = mua::Api::new(&lua).declare::<Side>("side")?.definitions();
/// assert!(definitions.contains(r#"---@alias Side "Left"|"Right""#));
/// # Ok::<(), mua::Error>(())
/// ```
#[cfg(feature = "derive")]
pub use mua_macro::LuaType;
