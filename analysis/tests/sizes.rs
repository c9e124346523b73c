//! Long, deep and broken input, on a small stack.

use mua_analysis::syntax::{MAX_DIAGNOSTICS, MAX_LIST, MAX_NESTING};
use mua_analysis::{Diagnostic, Dialect, Options, analyse, warnings};

/// Runs the whole front end, and drops what it built, in one megabyte.
fn errors(source: String, dialect: Dialect) -> Vec<Diagnostic> {
    let run = move || {
        let options = Options::new(dialect);
        warnings(source.as_bytes(), &options);
        analyse(source.as_bytes(), &options).err().unwrap_or_default()
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap().join().unwrap()
}

#[test]
fn long_flat_input_is_not_nesting() {
    use Dialect::{Lua, Mini};
    for (dialect, start, part, count, end) in [
        (Lua, "x = a", " + a", 50_000, ""),
        (Mini, "x = a", " and a or a", 25_000, ""),
        (Mini, "x = a", " .. a", 50_000, ""),
        (Lua, "return a", ":b()", 50_000, ""),
        (Mini, "a", ".b", 50_000, " = 1"),
        (Mini, "if a then", " elseif a then", 20_000, " end"),
        (Lua, "x = {", "1, k = 2, ", 50_000, "}"),
    ] {
        assert_eq!(errors(format!("{start}{}{end}", part.repeat(count)), dialect), [], "{part}");
    }
}

#[test]
fn nesting_works_up_to_its_limit_and_is_an_error_past_it() {
    let long_tail = format!("){}", " + a".repeat(23));
    for (start, open, middle, close) in [
        ("x = ", "(", "a", ")"),
        ("x = ", "(", "a", &*long_tail),
        ("x = ", "{", "a", "}"),
        ("x = ", "a:b{", "a", "}"),
        ("x = ", "a(", "a", ")"),
        ("x = ", "a[", "a", "]"),
        ("x = ", "not ", "a", ""),
        ("x = ", "a ^ ", "a", ""),
        ("x = ", "a .. ", "a", ""),
        ("", "if a then ", "", " end"),
        ("", "for k in a do ", "", " end"),
        ("", "function f() ", "", " end"),
    ] {
        let nest = |depth| format!("{start}{}{middle}{}", open.repeat(depth), close.repeat(depth));
        // The hidden locals of so many loops are a limit of their own.
        let depth = if open.starts_with("for") { 50 } else { MAX_NESTING - 2 };
        assert_eq!(errors(nest(depth), Dialect::Lua), [], "{open}");
        let error = errors(nest(10_000), Dialect::Lua).pop().unwrap();
        assert_eq!(error.lua.unwrap().text, b"chunk has too many syntax levels", "{open}");
    }
}

#[test]
fn lists_work_up_to_their_limit_and_are_an_error_past_it() {
    for (start, end) in [("f(", ")"), ("return ", ""), ("a = ", ""), ("", " = f()")] {
        let list = |length| format!("{start}{}{end}", vec!["a"; length].join(", "));
        assert_eq!(errors(list(MAX_LIST), Dialect::Lua), [], "{start}{end}");
        let errors = errors(list(MAX_LIST + 1), Dialect::Lua);
        assert_eq!(errors[0].message, "the list has more than 1000 items", "{start}{end}");
    }
}

#[test]
fn nested_chains_cannot_pass_the_depth_that_back_ends_rely_on() {
    let close = format!("){}{}", ".a".repeat(20), " + a".repeat(20));
    let source = format!("x = {}a{}", "f(".repeat(190), close.repeat(190));
    assert_eq!(
        errors(source, Dialect::Lua)[0].message,
        "the code is more than 500 operations deep"
    );
}

#[test]
fn mini_lua_has_room_for_many_variables() {
    let locals = |count| (0..count).map(|n| format!("local a{n}\n")).collect::<String>();
    assert_eq!(errors(locals(4000), Dialect::Mini), []);
    let message = "the top level has more than 4000 local variables";
    assert_eq!(errors(locals(4001), Dialect::Mini)[0].message, message);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    for line in ["x = = 1\n", "x += 1\n", "x = '\n", "if x { }\n"] {
        assert_eq!(errors(line.repeat(10_000), Dialect::Lua).len(), MAX_DIAGNOSTICS, "{line}");
    }
}

#[test]
fn a_misplaced_string_in_curly_quotes_is_one_error() {
    for padding in 20..30 {
        let source = format!("x = 1 \u{201c}{}\u{e9}\u{e9}\u{e9}\u{201d}", "a".repeat(padding));
        assert_eq!(errors(source, Dialect::Lua).len(), 1);
    }
}

#[test]
fn any_three_pieces_give_a_chunk_or_errors_inside_the_source() {
    let pieces: Vec<&[u8]> =
        b"if then else end for in do function local return break until a $a 1 \
        0x ' \" \\ [[ ]] [= --[[ ( ) { } [ . : , = ... ! ++ // /* # \n \0 \xe2\x80\x9c \xa0"
            .split(|&byte| byte == b' ')
            .collect();
    for number in 0..pieces.len().pow(3) {
        let piece = |place| pieces[number / pieces.len().pow(place) % pieces.len()];
        let source = [piece(0), piece(1), piece(2)].join(&b' ');
        for dialect in [Dialect::Mini, Dialect::Lua] {
            let mut options = Options::new(dialect);
            options.allows_captures = true;
            let Err(errors) = analyse(&source, &options) else { continue };
            let shown = source.escape_ascii();
            assert_eq!(errors[0].lua.is_some(), dialect == Dialect::Lua, "{shown}");
            assert!(errors.iter().all(|error| source.get(error.span.range()).is_some()), "{shown}");
        }
    }
}

#[test]
fn jumps_nest_only_where_they_overlap() {
    let each = |count, part: &str| {
        String::from_iter((0..count).map(|n| part.replace('N', &format!("{n}"))))
    };
    let in_turn = each(5000, "::aN:: if x then goto bN end if y then goto aN end ::bN:: x = 1 ");
    assert_eq!(errors(in_turn, Dialect::Lua), []);

    let (jumps, labels) = ("if x then goto aN end ", "::aN:: x = 1 ");
    for parts in [&[jumps, labels][..], &[labels, jumps], &[jumps, labels, jumps]] {
        let overlapping =
            |count| errors(parts.iter().map(|part| each(count, part)).collect(), Dialect::Lua);
        assert_eq!(overlapping(100), []);
        let [error] = &overlapping(5000)[..] else { panic!("one error is expected") };
        assert!(error.message.contains("operations deep"), "{error:?}");
    }
}
