local function square(point) return point.x * point.x end
square{x = 2}
====
-- The second read stays, since the two may be one table.
local function copy(from, to)
  local before = from.x
  to.x = 1
  return before, from.x, to.x
end
copy({x = 2}, {x = 3})
