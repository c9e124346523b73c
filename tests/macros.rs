//! The forms that the macros take, and the places that they work in.
#![cfg(feature = "lua51")]
#![deny(warnings)]

use mua::{Chunk, IntoLua, Lua, include_lua, include_mua, lua, mua};

/// Checks that `chunk` fails at `line` of this file.
#[track_caller]
fn assert_fails_at(chunk: Chunk<'_>, line: u32) {
    let message = chunk.exec().unwrap_err().to_string();
    assert!(message.contains(&format!("{}:{line}:", file!())), "{message}");
}

#[test]
fn ordinary_source_survives_the_tokenizer() -> mua::Result<()> {
    let text: String = mua! {
        -- a comment with "quotes", (brackets) and $unknown
        local type = .5 + 0xFF + 7.e1 + 1e+1 --[[ over [[ nested ]]
        lines ]] local match = "a".."b"..'c'
        local self = {} // it's Rust's
        /// and so is this
        self[1] = /* and this */ 1
        if #self ~= 1 or 3 - -2 ~= 5 then return "wrong" end
        return match..tostring(type).."\065"
    }
    .eval()?;
    assert_eq!(text, "abc335.5A");
    Ok(())
}

#[test]
#[rustfmt::skip]
fn a_long_string_keeps_its_white_space() -> mua::Result<()> {
    let text: String = lua! { return [==[a  b]==]..[[
    c,d]] }
    .eval()?;
    assert_eq!(text, "a  b    c,d");
    Ok(())
}

#[test]
fn a_snippet_can_be_empty() -> mua::Result<()> {
    assert_eq!(mua! {}.eval::<Option<f64>>()?, None);
    assert_eq!(lua! { -- nothing }.eval::<Option<f64>>()?, None);
    assert_eq!(lua!("").eval::<Option<f64>>()?, None);
    Ok(())
}

#[test]
fn the_string_form_takes_what_rust_refuses() -> mua::Result<()> {
    let n = 2;
    assert_eq!(
        lua!(r#"return #"abc" + $n .. 'x y\65' -- it's $unknown ["#).eval::<String>()?,
        "5x yA"
    );
    assert_eq!(mua!(b"return #'\xff\xfe'",).eval::<f64>()?, 2.0);
    Ok(())
}

#[test]
fn errors_have_the_lines_of_the_rust_file() {
    let tokens = mua! {
        x = 1 // a comment

        x = missing.field
    };
    assert_fails_at(tokens, line!() - 2);
    let raw = mua! {r"
        x = missing.field
    "};
    assert_fails_at(raw, line!() - 2);
    let escaped = mua! {"x = 1\nx = 2\n\
        x = 3\nx = missing.field
    "};
    assert_fails_at(escaped, line!() - 2);
}

#[test]
fn a_capture_is_converted_once_and_may_have_any_name() -> mua::Result<()> {
    let (list, r#type, end, chunk) = (vec![1], 10, 100, 1000);
    let sum: f64 = mua! {
        function push(value) $list[#$list + 1] = value end
        push($type)
        return $list[1] + $list[2] + $end + $chunk
    }
    .eval()?;
    assert_eq!(sum, 1111.0);
    Ok(())
}

#[test]
fn files_are_read_as_they_were_saved() -> mua::Result<()> {
    let script = || include_mua!("macros/as saved é.mua");
    assert_eq!(script().eval::<String>()?, "é");
    let lua = Lua::mini();
    lua.globals().set("fail", true)?;
    let message = lua.load(script()).exec().unwrap_err().to_string();
    assert!(message.contains("as saved é.mua:3:"), "{message}");

    let swap = include_lua!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/macros/swap.lua"));
    assert_eq!(swap.call::<(i32, i32)>((1, 2))?, (2, 1));
    Ok(())
}

macro_rules! forward {
    ($($script:tt)*) => { lua! { $($script)* } };
}

#[test]
fn macro_rules_can_forward_a_script() -> mua::Result<()> {
    let n = 2;
    let chunk = forward! {
        local s = [[a  b]] -- a comment
        if $n ~= .5 then s = s..$n end
        return s
    };
    assert_eq!(chunk.eval::<String>()?, "a  b2");
    assert_eq!(forward!("return $n").eval::<f64>()?, 2.0);
    let failing = forward! {
        x = 1
        x = missing.field
    };
    assert_fails_at(failing, line!() - 2);
    Ok(())
}

macro_rules! splice {
    ($function:ident, $value:expr, $($statements:tt)*) => {{
        let own = 100;
        lua! {
            local function $function(x) return x * 2 end -- defines $function for later
            local result = $function($value * 3) -- and uses $value
            -- The statements come next.
            $($statements)*
            return result + $own
        }
    }};
}

#[test]
fn macro_rules_can_splice_fragments() -> mua::Result<()> {
    assert_eq!(splice!(double, 1 + 2, result = double(result)).eval::<f64>()?, 136.0);
    Ok(())
}

#[test]
fn a_generic_function_can_hold_a_snippet() -> mua::Result<()> {
    fn kind<T: IntoLua, const N: usize>(value: T) -> mua::Result<String> {
        let count = N;
        lua! { return type($value):rep($count) }.eval()
    }
    assert_eq!(kind::<_, 1>(true)?, "boolean");
    assert_eq!(kind::<_, 2>("text")?, "stringstring");
    Ok(())
}

#[test]
fn warnings_can_be_allowed() {
    #[allow(deprecated)]
    fn by_attribute() -> Chunk<'static> {
        mua! { local unused = "n" .. 1 }
    }
    let by_comment = mua! { local unused = "n" .. 1 -- mua: allow(unused_local, wrong_type) };
    assert!(by_attribute().exec().is_err());
    assert!(by_comment.exec().is_err());
}

#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types)]
mod hostile_scope {
    struct f64;
    struct u8;
    struct str;
    struct bool;
    struct Ok;
    struct Some;
    mod core {}
    mod mua {}

    #[test]
    fn the_expansion_needs_no_prelude() {
        let n = 4;
        let mini = ::mua::mua! {
            function square(x) return x * x end
            t = {}
            for i = 1, $n do t[i] = square(i) end
            return t[#t]
        };
        let full = ::mua::lua! {
            local function sum(first, ...) return first and first + sum(...) or 0 end
            for _, v in ipairs{sum(1, 2, $n)} do return v end
        };
        ::core::assert_eq!(mini.eval::<i32>().unwrap(), 16);
        ::core::assert_eq!(full.eval::<i32>().unwrap(), 7);
        ::core::assert_eq!(::mua::include_mua!("macros/answer.mua").eval::<i32>().unwrap(), 42);
    }
}

macro_rules! sum {
    ($($n:expr),*) => {
        lua! {
            local total = 0
            $( total = total + $n -- add one term, $n
            )*
            -- the terms were $($n)* in all
            return total
        }
    };
}

macro_rules! after_comment {
    ($value:expr, $operator:tt, $($statements:tt)*) => {
        lua! {
            local result = 1 -- not $value, nor $operator
            $($statements)*
            --[[ no line comment ]] return result $operator $value
        }
    };
}

#[test]
#[rustfmt::skip]
fn a_comment_in_macro_rules_ends_with_its_line() -> mua::Result<()> {
    assert_eq!(sum!(1, 20, 300).eval::<f64>()?, 321.0);
    assert_eq!(sum!().eval::<f64>()?, 0.0);
    assert!(after_comment!(2 +
        3, ==, result = 4 -- then one more
        result = result + 1).eval::<bool>()?);
    Ok(())
}

macro_rules! long_string {
    ($word:ident, $sum:expr, $mark:tt) => {
        lua! { return [[a   $word   b--$word $sum  $mark|]] }
    };
}

macro_rules! capture_named {
    ($dollar:tt $name:ident) => {
        lua! { return $dollar $name * 2 }
    };
}

#[test]
fn fragments_keep_the_white_space_around_them() -> mua::Result<()> {
    assert_eq!(long_string!(x, 1 + 2, ..).eval::<String>()?, "a   x   b--x 1 + 2  ..|");
    let n = 4;
    assert_eq!(capture_named!($n).eval::<f64>()?, 8.0);
    Ok(())
}

#[test]
fn a_rust_comment_that_is_no_division_gets_no_warning() -> mua::Result<()> {
    let chunk = lua! {
        local seconds = 60 // 1 minute
        local count = 2 // counter
        local total = seconds * count  // 120
        tostring(total) // 120
        return total .. "\\x41"
    };
    assert_eq!(chunk.eval::<String>()?, r"120\x41");
    Ok(())
}

#[macro_use]
#[path = "macros/helpers/mod.rs"]
mod helpers;

#[test]
fn a_path_is_what_include_str_takes() -> mua::Result<()> {
    let joined = include_mua!(std::concat!["macros", '/', ::core::stringify!(answer), ".mua"]);
    assert_eq!(joined.eval::<f64>()?, 42.0);
    Ok(())
}

#[test]
fn a_helper_macro_finds_the_file_that_include_str_finds() -> mua::Result<()> {
    let from_here = [script!(place), fixed_script!(), nested_script!()];
    for (chunk, text) in from_here.into_iter().chain(helpers::from_there()) {
        assert_eq!(chunk.eval::<String>()?, text.split('"').nth(1).unwrap());
    }
    assert_ne!(fixed_script!().1, helpers::from_there()[0].1);
    Ok(())
}
