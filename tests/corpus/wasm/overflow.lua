-- The engine's own stack cannot be measured, and running out of it is a trap. Endless recursion by
-- any road must be stopped first.
local function overflows(f)
  print(select(2, pcall(f, 1)):match("stack overflow"))
end
local function plain(n) return 1 + plain(n + 1) end
overflows(plain)
local function wide(n)
  local a, b, c, d, e, f, g, h = n * 2, n * 3, n * 5, n * 7, n / 2, n / 3, n / 5, n / 7
  local i, j, k, l, m, o, p, q = a * b, b * c, c * d, d * e, e * f, f * g, g * h, h * a
  local r, s, t, u, v, w, x, y = i / j, j / k, k / l, l / m, m / o, o / p, p / q, q / i
  local z = wide(n + 1)
  return z + a + b + c + d + e + f + g + h + i + j + k + l + m + o + p + q + r + s + t + u + v + w + x + y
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
