-- Tables that reach a loop from somewhere else than the constructor that is expected there.
local function point(x, y) return { x = x, y = y } end
local function move(points)
  local sum = 0
  for _, p in ipairs(points) do
    p.x = p.x + p.y
    p.y = p.x - 1
    sum = sum + p.x * 10 + p.y
  end
  return sum
end
local function hidden(...) return ... end

local longer, hashed, emptied = point(1, 2), {}, point(nil, 2)
longer.a, longer.b, longer.c = 1, 2, 3
hashed["x" .. ""], hashed["y" .. ""] = 5, 6
setmetatable(emptied, { __index = { x = 7 }, __newindex = function(_, key, value) print(key, value) end })
local points = { point(1, 2), longer, emptied }
points[4] = hidden({ y = 3, x = 4 })
points[5] = hidden(hashed)
points[6] = hidden(setmetatable({ x = 8 }, { __index = { y = 9 } }))
points[7] = point(3, 4)
for _ = 1, 2 do print(move(points)) end

-- The fields move to a larger block between two uses.
local grown = point(1, 2)
for i = 1, 2 do
  grown.x = grown.x + i
  local alias = hidden(grown)
  for _ = 1, 2 do
    grown.y = grown.y + 1
    alias.p, alias.q, alias.r, alias.s = 1, 2, 3, 4
    alias.x = alias.x * 2
    grown.y = grown.y + grown.x
  end
end
print(grown.x, grown.y)

-- A store that changes which place its own target names.
local chain = { 1, 5, 7 }
for i = 2, 3 do
  chain[chain[1]] = i + 0
  chain[3] = chain[3] + chain[chain[1]]
end
print(chain[1], chain[2], chain[3])
