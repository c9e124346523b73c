//! `mua tokens`, `mua ast` and `mua emit`.

use syn::visit::Visit;

use crate::folder::{Folder, feed};

#[test]
fn tokens_have_places_and_kinds() {
    let expected = "\
1:1      RESERVED if
1:4      STRING   'é'
1:7      SYMBOL   ..
2:3      NAME     x
2:5      NUMBER   .5e3
";
    feed(&["tokens", "-"], "if 'é'.. -- note\n  x .5e3").prints(expected);
}

#[test]
fn the_tree_shows_precedence_and_blocks() {
    let script = "
        function f(n) return -2 ^ n + 3 * (4 - 5) end
        for k in pairs(t) do
            if not k then break elseif k.x[1] then t = {} else f('\\n') end
        end";
    let expected = r#"(chunk
  (function f (n)
    (return (+ (- (^ 2 n)) (* 3 (group (- 4 5))))))
  (for-in (k) (pairs t)
    (if
      (when (not k)
        (break))
      (when (index (field k x) 1)
        (assign (t) (table)))
      (else
        (call f "\n")))))
"#;
    feed(&["ast", "-"], script).prints(expected);
}

#[test]
fn the_tree_has_all_of_lua() {
    let script = "
        local function f(...) return ... end
        function a.b:c(d) end
        local x, y = {1, k = nil}, function() end
        for i = 1, 2, 3 do while true do end end
        for k, v in next, t do do x, y = y:z(1) end end
        repeat until false";
    let expected = r#"(chunk
  (local-function f (...)
    (return ...))
  (function (field (field a b) c) (self d))
  (local (x y) (table 1 (pair "k" nil)) (function ()))
  (for i 1 2 3
    (while true))
  (for-in (k v) next t
    (do
      (assign (x y) (method y z 1))))
  (repeat
    (until false)))
"#;
    feed(&["ast", "--lua", "-"], script).prints(expected);
}

#[test]
fn long_and_deep_scripts_can_be_shown() {
    let folder = Folder::new()
        .with("long.lua", format!("return x{}", " + x".repeat(5_000)))
        .with("deep.lua", format!("return {}x{}", "f(".repeat(190), ")".repeat(190)))
        .with("too-deep.lua", format!("return {}", "(".repeat(100_000)));
    for command in ["ast", "emit"] {
        for name in ["long.lua", "deep.lua"] {
            let ran = folder.mua(&[command, name]);
            assert!(ran.says(0, "").stdout.len() > 1000);
        }
        folder.mua(&[command, "too-deep.lua"]).says(1, "nest").after_printing("");
    }
}

#[cfg(unix)]
#[test]
fn emitted_rust_is_a_program_in_which_names_stay_text() {
    #[derive(Default)]
    struct Texts(Vec<Vec<u8>>);

    impl Visit<'_> for Texts {
        fn visit_lit(&mut self, literal: &syn::Lit) {
            match literal {
                syn::Lit::Str(text) => self.0.push(text.value().into()),
                syn::Lit::ByteStr(bytes) => self.0.push(bytes.value()),
                _ => {}
            }
        }
    }

    let name = "\"); evil(); \n\\.lua";
    let ran =
        Folder::new().with(name, r#"local fn = '"); evil(); /*' print(fn)"#).mua(&["emit", name]);
    let mut texts = Texts::default();
    texts.visit_file(&syn::parse_file(&ran.stdout).unwrap());
    let evil = b"\"); evil(); /*";
    assert!(texts.0.contains(&name.into()));
    assert!(texts.0.iter().any(|text| text.windows(evil.len()).any(|part| part == evil)));
    let code = ran.stdout.lines().filter(|line| !line.trim_start().starts_with("//"));
    assert_eq!(code.map(|line| line.matches("evil").count()).sum::<usize>(), 2);
    assert!(ran.stdout.contains("fn main() -> ::mua::Result<()> {\n"));
}

const AREAS: &str = "\
local function area(box) return box.width * box.height end
local sum = 0
for i = 1, 1000 do
  sum = sum + area({ width = i, height = 2 })
  report(sum)
end
";

#[test]
fn the_form_is_shown_at_the_end_or_after_a_pass() {
    let folder = Folder::new().with("a.lua", AREAS);
    let form = |arguments: &[&str]| folder.mua(arguments).says(0, "").stdout.to_lowercase();
    let (first, last) =
        (form(&["emit", "--ir", "inline", "a.lua"]), form(&["emit", "--ir", "a.lua"]));
    assert!(first.contains("new_table") && !last.contains("new_table"), "{first}\n{last}");
    assert_eq!(form(&["emit", "a.lua", "--ir"]), last);
    folder
        .mua(&["emit", "--ir", "magic", "a.lua"])
        .says(2, "`magic` is not a pass; they are specialise");
    folder.mua(&["emit", "--ir"]).says(2, "name the script");
    folder.mua(&["emit", "--ir", "--explain", "a.lua"]).says(2, "cannot be used with");
}

#[test]
fn decisions_are_explained_by_line() {
    let folder = Folder::new().with("a.lua", "require 'm'").with("m.lua", AREAS);
    let ran = folder.mua(&["emit", "--explain", "a.lua"]);
    let decisions = |line: &str| {
        let rest = ran.stdout.lines().skip_while(|other| *other != line).skip(1);
        String::from_iter(rest.take_while(|other| other.starts_with(' ')))
    };
    let sum = decisions("./m.lua:4: sum = sum + area({ width = i, height = 2 })");
    assert!(sum.contains("inlined: `area` is inlined") && sum.contains("proven: "), "{ran:#?}");
    assert!(decisions("./m.lua:5: report(sum)").contains("generic: the call goes through"));
    assert!(decisions("a.lua:1: require 'm'").contains("baseline: the top level"));
}
