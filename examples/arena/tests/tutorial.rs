//! The tutorial shows this crate's files, and the game does what the tutorial says.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

const TUTORIAL: &str = include_str!("../../../docs/tutorial.md");

/// The contents of each block in the tutorial that is marked as `language`.
fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = TUTORIAL.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_code_in_the_tutorial_is_that_of_the_files() {
    let read = |path| fs::read_to_string(path).unwrap();
    let [first, rest @ ..] = &blocks("rust")[..] else { panic!("the tutorial has no Rust") };
    assert!(read("../first.rs").ends_with(first));
    assert_eq!(rest, ["src/world.rs", "src/bot.rs", "src/main.rs"].map(read));
    assert_eq!(blocks("lua"), ["src/arena.d.lua", "src/rules.lua", "bot.lua"].map(read));
}

#[test]
fn the_duel_goes_as_the_tutorial_shows() {
    let game = Command::new(env!("CARGO_BIN_EXE_arena")).output().unwrap();
    let shown = format!("$ cargo run < /dev/null\n{}", String::from_utf8_lossy(&game.stdout));
    assert!(game.status.success() && blocks("text").contains(&&*shown), "{game:?}");
}

#[test]
fn an_edit_counts_in_the_next_round_and_a_bad_one_does_no_harm() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("arena");
    fs::create_dir_all(&folder).unwrap();
    fs::copy("bot.lua", folder.join("bot.lua")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_arena"));
    command.current_dir(&folder).stdin(Stdio::piped());
    let mut game = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut rounds = BufReader::new(game.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(rounds.next().unwrap(), "Strike: hero 15, troll 24");

    let edits = [
        ("return function() return 'Drink' end", "Drink: hero 22, troll 24", ""),
        ("return function(", "Drink: hero 29, troll 24", "the old bot plays on: bot.lua:1:"),
        ("return function() while true do end end", "Wait: hero 24, troll 24", "step limit"),
        ("return function() return io.open('x') end", "Wait: hero 19, troll 24", "global 'io'"),
        ("return function() return ('x'):rep(1e9) end", "Wait: hero 14, troll 24", "memory"),
        ("return function() return 'Win' end", "Wait: hero 9, troll 24", "Strike, Drink, Wait"),
    ];
    for (source, round, _) in edits {
        fs::write(folder.join("bot.lua"), source).unwrap();
        writeln!(game.stdin.as_mut().unwrap()).unwrap();
        assert_eq!(rounds.next().unwrap(), round);
    }
    let errors = String::from_utf8(game.wait_with_output().unwrap().stderr).unwrap();
    assert!(edits.iter().all(|(.., error)| errors.contains(error)), "{errors}");
}
