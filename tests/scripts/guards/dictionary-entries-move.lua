-- A site remembers where a copy has its name. Then it meets tables that have it elsewhere, or not at all.
local function fill(...)
  local into, list = {}, { ... }
  for i = 1, #list, 2 do into[list[i]] = list[i + 1] end
  return into
end
local function move(point)
  point.x = (point.x or 100) + point.y
  return point.x, point.label
end
local points = {
  fill("x", 1, "y", 2), fill("x", 3, "y", 4), fill("y", 5, "x", 6), fill("y", 7),
  { x = 8, y = 9 }, fill("label", "a", "x", "10", "y", 1), fill("x", 1, "y", 2),
}
for round = 1, 4 do
  for _, point in ipairs(points) do print(round, move(point)) end
  local last = points[#points]
  if round == 1 then last.x = nil end
  if round == 2 then
    last.y = nil
    for i = 1, 20 do last["key" .. i] = i end
    last["y" .. ""] = 30
  end
  if round == 3 then
    last.x, last.y = nil, nil
    loadstring("setmetatable(...)")(last, { __index = { x = 5, y = 6 }, __newindex = function() end })
  end
end

-- A dictionary that is a metatable must still notice a new handler.
local meta = fill("__index", { size = 1 })
local object = setmetatable({}, meta)
for size = 2, 4 do
  print(object.size)
  meta.__index = { size = size }
end
