-- A constructor that is done in line still obeys a __newindex or an __index that comes later.
local Point = {}
function Point.new(x, y)
  local self = setmetatable({}, Point)
  self.x = x
  self.y = y * 2
  return self
end
function Point:derive()
  self.__index = self
  return setmetatable({}, self)
end
local Other = { kind = "other" }
Point.kind = "point"

local function run()
  local seen = {}
  for i = 1, 6 do
    local point = Point.new(i, i == 5 and "4" or i)
    seen[i] = tostring(point.x) .. ":" .. tostring(point.y) .. ":" .. tostring(point.kind)
    if i == 1 then Point:derive() end
    if i == 2 then Point.__index = Other end
    if i == 3 then Point.__newindex = function(t, k, v) rawset(t, k, -v) end end
    if i == 4 then Point:derive() end
    if i == 5 then Point.__newindex = nil end
  end
  return table.concat(seen, " ")
end
print(run())
