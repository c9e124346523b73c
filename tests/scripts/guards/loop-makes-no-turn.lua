-- A loop's guards move to before it, and must not matter when it makes no turn.
local function total(cells, key, scale)
  local cell, sum = cells[key], 0
  for i = 1, cell and #cell or 0 do sum = sum + cell[i] * scale.factor end
  local left = cell and #cell or 0
  while left > 0 do sum, left = sum + cell[left], left - 1 end
  return sum
end
local cells = { a = { 1, 2, 3 }, b = {}, c = "text" }
for _, key in ipairs { "a", "b", "missing", "a" } do
  print(key, total(cells, key, cells[key] and { factor = 2 }))
end
print(pcall(total, cells, "c", { factor = 2 }))
print(pcall(total, cells, "a", nil))
