-- argparse: help, commands, conversions, groups, suggestions and completions.
local argparse, inspect = require "argparse", require "inspect"

local parser = argparse("pack", "Packs files into an archive.", "That is all.")
parser:flag("-v --verbose", "Say more."):count "0-3"
parser:option("-l --level", "How hard to squeeze.", "6"):convert(tonumber)
parser:option("-D --define"):args(2):count "*":argname { "<key>", "<value>" }
parser:mutex(parser:flag "--fast", parser:flag "--small")
parser:command_target "command"
local add = parser:command("add a", "Add files.")
add:argument("files", "What to add."):args "+"
add:option("--format"):choices { "zip", "tar" }
parser:command("list"):argument("pattern"):args "?"

print(parser:get_help())
print(add:get_help())
for _, line in ipairs {
  "-vv --level=9 add x y --format tar", "-D a 1 -D b 2 -l3 list", "a -- --odd", "--fast --small list",
  "--levl 3 list", "-l high list", "add", "add x --format rar", "lisp", "",
} do
  local words = {}
  for word in line:gmatch("%S+") do words[#words + 1] = word end
  local ok, result = parser:pparse(words)
  print(line, ok, inspect(result, { newline = " ", indent = "" }))
end
print(parser:get_bash_complete())
print(parser:get_fish_complete())
