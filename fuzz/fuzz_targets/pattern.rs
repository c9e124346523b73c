//! Any pattern gives an error, or matches on which `find`, `match`, `gmatch` and `gsub` agree.
//!
//! The input is three lines: the pattern, the subject and a replacement.
#![no_main]

use mua::{ErrorKind, Function, Lua};

const CHECK: &str = r#"
local pattern, subject, replacement = ...
pcall(string.gsub, subject, pattern, replacement)
pcall(string.find, subject, pattern, #replacement - 4)
local is_valid, first, last, capture = pcall(string.find, subject, pattern)
local is_matchable, matched = pcall(string.match, subject, pattern)
if not (is_valid and is_matchable) or pattern:find("%z") then return end
assert((first == nil) == (matched == nil))
if first then
  assert(1 <= first and first <= last + 1 and last <= #subject)
  assert(matched == (capture or subject:sub(first, last)))
end
local is_replaced, same, count = pcall(string.gsub, subject, pattern, "%0")
if not is_replaced then return end
assert(same == subject and (count > 0) == (first ~= nil))
if pattern:sub(1, 1) ~= "^" then
  for _ in subject:gmatch(pattern) do count = count - 1 end
  assert(count == 0)
end
"#;

thread_local! {
    static STATE: (Lua, Function) = {
        let lua = Lua::sandboxed();
        let check = lua.load(CHECK).into_function().unwrap();
        (lua, check)
    };
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    STATE.with(|(lua, check)| {
        let mut lines = input.splitn(3, |&byte| byte == b'\n');
        let mut next = || lua.create_string(lines.next().unwrap_or_default()).unwrap();
        // Backtracking can take exponential time.
        lua.set_step_budget(Some(20_000));
        if let Err(error) = check.call::<()>((next(), next(), next())) {
            assert_eq!(error.kind(), ErrorKind::StepLimit, "{error}");
        }
    });
});
