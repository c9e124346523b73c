-- `string.byte` in arithmetic, at positions on both sides of both ends.
local function next_code(text, position) return text:byte(position) + 1 end
for position = -5, 5 do
  print(position, (pcall(next_code, "abc", position)) and next_code("abc", position), ("abc"):byte(position))
end
print((pcall(next_code, "", -1)), (pcall(next_code, "abc", -2 ^ 30)))
