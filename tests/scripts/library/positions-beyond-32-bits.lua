-- A position of 2^32 + 1 is not 1, also where an address has 32 bits. lua5.1 wraps some of these.
local function at(position, ...)
  local text, list = "abc", { "a", "b", "c" }
  local byte, character, item, argument = text:byte(position), text:sub(position, position), list[position], select(position, ...)
  list[position] = "z"
  return byte, character, item, argument, list[1], #list
end
for _, position in ipairs { 1, 2 ^ 32 + 1, 2 ^ 33 + 2, 2 ^ 40 + 1 } do
  print(at(position, "x", "y"))
end
print(unpack({ "a" }, 2 ^ 32 + 1, 2 ^ 32 + 1))
print((pcall(string.rep, "a", 2 ^ 32 + 1)), (pcall(unpack, {}, 1, 2 ^ 32 + 1)))
print(("abc"):find("a", 2 ^ 32 + 1), ("aaa"):gsub("a", "b", 2 ^ 32 + 1))
