local function sum(x, y)
  local point = {x = x, y = y}
  return point.x + point.y
end
sum(1, 2)
====
-- It is allocated only on the path where it escapes.
local function keep(x)
  local point = {x = x}
  if x > 9 then Kept = point end
end
keep(1)
====
local function walk(limit)
  local point = {x = 0.5}
  while point.x < limit do point = {x = point.x * 2} end
  return point.x
end
walk(3)
