-- Tables, closures and shared locals that were never allocated are needed after a side exit.
local Point = {}
Point.__index = Point
function Point:sum() return self.x + self.y end

local function run(list)
  local total, point = 0, setmetatable({x = 0, y = 0}, Point)
  local function add(amount) total = total + amount end
  for i = 1, #list do
    local shared = {count = i}
    local pair = {shared, shared, name = "pair"}
    add(list[i] * 2)
    pair[1].count = pair[1].count + 1
    point = setmetatable({x = point.y, y = point:sum() + pair[2].count}, Point)
    add(pair[1] == pair[2] and #pair or 100)
  end
  return total, point:sum(), getmetatable(point) == Point
end
print(run{1, 2, 3, 4})
print(run{1, 2, "3", 4})
