//! `--record-profile` and `--profile`. `.ci/builds` runs an executable that is made with one.

use std::fs;

use crate::folder::Folder;

/// The functions come through `loadstring`, so only a run can tell what `step` is.
const MAIN: &str = "\
local steps = loadstring('return ...')(require 'steps')
local function run(step, box)
  if box.total < 0 then print('never') end
  box.total = step(box.total)
end
local box = loadstring('return { total = 0 }')()
for _ = 1, 5000 do run(steps.grow, box) end
print(box.total)
";
const STEPS: &str = "\
local steps = {}
function steps.grow(n) return n + 1 end
function steps.spare(n) return n * 3 end
return steps
";
const EXPLAIN: [&str; 5] = ["emit", "--explain", "--profile", "p", "main.lua"];

fn recorded() -> Folder {
    let folder = Folder::new().with("main.lua", MAIN).with("steps.lua", STEPS);
    folder.mua(&["--record-profile", "p", "main.lua"]).prints("5000\n");
    folder
}

fn profile(folder: &Folder) -> String {
    fs::read_to_string(folder.path("p")).unwrap()
}

#[test]
fn a_profile_guides_the_optimiser() {
    let folder = recorded();
    let (without, with) = (folder.mua(&["emit", "--explain", "main.lua"]), folder.mua(&EXPLAIN));
    assert_eq!(with.stderr, "");
    let gained = ["`steps.grow` is inlined", "`steps.spare` is baseline code: the profile shows"];
    for text in gained {
        assert!(with.stdout.contains(text) && !without.stdout.contains(text), "{}", with.stdout);
    }
    let lost = ["print('never')", "nothing is known of the object"];
    for text in lost {
        assert!(!with.stdout.contains(text) && without.stdout.contains(text), "{}", with.stdout);
    }
}

#[test]
fn a_hot_call_inlines_a_larger_function() {
    let body = "n = n % 7 + 1 ".repeat(40);
    let script = format!("local function f(n) {body} return n end for i = 1, 1000 do x = f(i) end");
    let folder = Folder::new().with("main.lua", script);
    folder.mua(&["--record-profile", "p", "main.lua"]).prints("");
    assert!(folder.mua(&["emit", "--explain", "main.lua"]).stdout.contains("it is too large"));
    assert!(folder.mua(&EXPLAIN).stdout.contains("`f` is inlined"));
}

#[test]
fn comments_line_ends_and_moves_do_not_make_it_stale() {
    let folder = recorded();
    let text = profile(&folder).replace('\n', "\r\n");
    let folder = folder.with("app/start.lua", format!("-- A note.\n\n{MAIN}")).with("p", text);
    let ran = folder.mua(&["emit", "--explain", "--profile", "p", "app/start.lua"]);
    assert!(ran.stderr.is_empty() && ran.stdout.contains("`steps.grow` is inlined"), "{ran:#?}");
}

#[test]
fn a_changed_module_loses_only_its_own_part() {
    let folder = recorded().with("steps.lua", format!("extra = 1 {STEPS}"));
    let ran = folder.mua(&EXPLAIN);
    ran.says(0, "warning: `p` is older than `./steps.lua`");
    assert!(!ran.stdout.contains("`steps.spare` is baseline") && !ran.stdout.contains("'never'"));
}

#[test]
fn an_unusable_profile_gets_a_warning_and_changes_nothing() {
    let mut folder = recorded().with("other.lua", "x = 1");
    let (good, plain) = (profile(&folder), folder.mua(&["emit", "main.lua"]).stdout);
    folder.mua(&["--record-profile", "p", "other.lua"]).prints("");
    let cases = [
        (profile(&folder).into_bytes(), "is the profile of another program"),
        (good[..good.len() / 2].into(), "is cut short"),
        (good.replacen("profile 1", "profile 2", 1).into(), "has version 2 and not 1"),
        (good.replacen("function 0 1", "function 0 x", 1).into(), "is damaged at line 3"),
        (Vec::new(), "is not a profile"),
        (vec![0xff, 0, 0xfe], "is not a profile"),
    ];
    for (text, warning) in cases {
        folder = folder.with("p", text);
        let ran = folder.mua(&["emit", "--profile", "p", "main.lua"]);
        ran.says(0, &format!("warning: `p` {warning}, so it is not used")).after_printing(&plain);
    }
}

#[test]
fn any_numbers_in_a_profile_give_sound_code() {
    let mut folder = recorded();
    let good = profile(&folder);
    for number in ["0", "1", "4294967295", "18446744073709551615"] {
        for column in 1..4 {
            let lines = good.lines().skip(1).map(|line| {
                let mut words = Vec::from_iter(line.split(' '));
                if words.get(column).is_some_and(|word| word.parse::<u32>().is_ok()) {
                    words[column] = number;
                }
                words.join(" ") + "\n"
            });
            folder = folder.with("p", "mua profile 1\n".to_owned() + &String::from_iter(lines));
            let mut command = folder.command(&["emit", "--profile", "p", "main.lua"]);
            let ran = crate::folder::Ran::of(command.env("MUA_OPTIMIZER", "verify"));
            syn::parse_file(&ran.says(0, "").stdout).unwrap();
        }
    }
}

#[test]
fn it_is_saved_however_the_script_ends() {
    for (ending, status) in
        [("os.exit(3)", 3), ("error('no')", 1), ("require('lfs').chdir('in')", 0)]
    {
        let folder = Folder::new().with("a.lua", ending).with("in/other", "");
        folder.mua(&["--record-profile", "p", "a.lua"]).says(status, "");
        assert!(profile(&folder).contains(" a.lua\nfunction 0 1\n"), "{ending}");
    }
}

#[test]
fn a_wrong_file_is_refused_at_once() {
    let folder = Folder::new().with("a.lua", "print(1)");
    folder.mua(&["--record-profile", "a.lua"]).says(2, "would be overwritten");
    folder
        .mua(&["--record-profile", "absent/p", "a.lua"])
        .says(2, "cannot write")
        .after_printing("");
    folder.mua(&["build", "--profile", "absent", "a.lua"]).says(2, "cannot read the profile");
    folder.mua(&["a.lua"]).prints("1\n");
}
