-- Lua takes the step from the start and adds it again.
local function first(start, limit, step)
  for i = start, limit, step do return string.format("%.17g", i) end
  return "no turn"
end
print(first(0.1, 1, 1))
print(first("0.1", 1, 1))
print(first(-tonumber("0"), 1, 1))
print(first(1, 2, 2^54))
print(first(1, 2, math.huge))
for i = 0.1, 1 do print(string.format("%.17g", i)) end
