-- The engine's own stack cannot be measured, and running out of it is a trap. Endless recursion by
-- any road must be stopped first.
local function overflows(f)
  print(select(2, pcall(f, 1)):match("stack overflow"))
end
local function plain(n) return 1 + plain(n + 1) end
overflows(plain)
-- It keeps 64 numbers across its call.
local function wide(n)
  local a1, a2, a3, a4, a5, a6, a7, a8 = n * 2, n * 3, n * 4, n * 5, n * 6, n * 7, n * 8, n * 9
  local b1, b2, b3, b4, b5, b6, b7, b8 = a1 * 2, a2 * 3, a3 * 4, a4 * 5, a5 * 6, a6 * 7, a7 * 8, a8 * 9
  local c1, c2, c3, c4, c5, c6, c7, c8 = b1 * 2, b2 * 3, b3 * 4, b4 * 5, b5 * 6, b6 * 7, b7 * 8, b8 * 9
  local d1, d2, d3, d4, d5, d6, d7, d8 = c1 * 2, c2 * 3, c3 * 4, c4 * 5, c5 * 6, c6 * 7, c7 * 8, c8 * 9
  local e1, e2, e3, e4, e5, e6, e7, e8 = d1 * 2, d2 * 3, d3 * 4, d4 * 5, d5 * 6, d6 * 7, d7 * 8, d8 * 9
  local f1, f2, f3, f4, f5, f6, f7, f8 = e1 * 2, e2 * 3, e3 * 4, e4 * 5, e5 * 6, e6 * 7, e7 * 8, e8 * 9
  local g1, g2, g3, g4, g5, g6, g7, g8 = f1 * 2, f2 * 3, f3 * 4, f4 * 5, f5 * 6, f6 * 7, f7 * 8, f8 * 9
  local h1, h2, h3, h4, h5, h6, h7, h8 = g1 * 2, g2 * 3, g3 * 4, g4 * 5, g5 * 6, g6 * 7, g7 * 8, g8 * 9
  return wide(n + 1)
    + a1 + a2 + a3 + a4 + a5 + a6 + a7 + a8
    + b1 + b2 + b3 + b4 + b5 + b6 + b7 + b8
    + c1 + c2 + c3 + c4 + c5 + c6 + c7 + c8
    + d1 + d2 + d3 + d4 + d5 + d6 + d7 + d8
    + e1 + e2 + e3 + e4 + e5 + e6 + e7 + e8
    + f1 + f2 + f3 + f4 + f5 + f6 + f7 + f8
    + g1 + g2 + g3 + g4 + g5 + g6 + g7 + g8
    + h1 + h2 + h3 + h4 + h5 + h6 + h7 + h8
end
overflows(wide)
overflows(function() return setmetatable({}, { __index = function(t, k) return t[k + 1] + 1 end })[1] end)
overflows(function() return tostring(setmetatable({}, { __tostring = function(t) return tostring(t) .. "" end })) end)
local function substitute() return (("x"):gsub(".", substitute)) end
overflows(substitute)
local function compare() table.sort({ 1, 2 }, compare) end
overflows(compare)
local function protect() error(select(2, pcall(protect)), 0) end
overflows(protect)
print(xpcall(function() return plain(1) end, function() return "handled" end))

local function sum(n) return n == 0 and 0 or n + sum(n - 1) end
print(sum(200))
