-- The bit functions, called by name in a loop, wrap and convert as they do through pcall.
local bit = require "bit"
local values = { 0, 1, -1, 31, 33, 2 ^ 31, -2 ^ 31 - 1, 2 ^ 32 + 5, 2 ^ 50 + 3, 2.5, -1.5, "12", 1 / 0, 0 / 0 }
local function by_name(a, b)
  local all = { band = bit.band(a, b), bor = bit.bor(a, b), bxor = bit.bxor(a, b), bnot = bit.bnot(a) }
  all.lshift, all.rshift, all.arshift = bit.lshift(a, b), bit.rshift(a, b), bit.arshift(a, b)
  return all
end
local agreed = 0
for _, a in ipairs(values) do
  for _, b in ipairs(values) do
    for name, result in pairs(by_name(a, b)) do
      if result == select(2, pcall(bit[name], a, b)) then agreed = agreed + 1 else print(name, a, b) end
    end
  end
end
print(agreed)
