-- The less usual arguments of functions that are done in line.
local function pick(n, ...) return (select(n, ...)) end
for n = -4, 5 do
  local is_fine, value = pcall(pick, n, "a", "b", "c")
  print(n, is_fine, is_fine and value)
end
local list = { 1, 2 }
for i = 0, 3 do print(tostring(list[i])) end
for _, shown in ipairs { false, "locked", 7 } do
  print(getmetatable(setmetatable({}, { __metatable = shown })))
end
for _, node in ipairs { "text", { tag = "call" }, {} } do print(node.tag, node.len == string.len) end
for _, start in ipairs { math.ceil(-0.5), math.fmod(-2, 2), -1 } do
  for i = start, 0 do print(i, 1 / i) end
end
local strings = getmetatable("")
strings.__index = nil
for _, node in ipairs { { tag = "call" }, "text" } do
  print((pcall(function() return node.tag end)))
end
strings.__index = string
