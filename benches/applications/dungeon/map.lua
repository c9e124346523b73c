-- Rooms and corridors, lines of sight, and paths.

local Object = require "lib.object"
local dice = require "lib.dice"

local DIRECTIONS = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }

local Map = Object:extend()

function Map:init(width, height)
  self.width, self.height = width, height
  self.tiles, self.rooms = {}, {}
  for y = 1, height do
    self.tiles[y] = {}
    for x = 1, width do self.tiles[y][x] = { x = x, y = y, solid = true } end
  end
  for _ = 1, 12 do
    local x, y = dice.between(5, width - 5), dice.between(4, height - 4)
    local w, h = dice.between(1, 3), dice.between(1, 2)
    self:carve(x - w, y - h, x + w, y + h)
    local previous = self.rooms[#self.rooms]
    if previous then
      self:carve(previous.x, previous.y, x, previous.y)
      self:carve(x, previous.y, x, y)
    end
    table.insert(self.rooms, self:get(x, y))
  end
end

function Map:get(x, y)
  return self.tiles[y] and self.tiles[y][x]
end

function Map:carve(x1, y1, x2, y2)
  for y = math.min(y1, y2), math.max(y1, y2) do
    for x = math.min(x1, x2), math.max(x1, x2) do self:get(x, y).solid = false end
  end
end

function Map:neighbours(tile)
  local result = {}
  for _, direction in ipairs(DIRECTIONS) do
    local other = self:get(tile.x + direction[1], tile.y + direction[2])
    if other and not other.solid then table.insert(result, other) end
  end
  return result
end

function Map.distance(a, b)
  return math.abs(a.x - b.x) + math.abs(a.y - b.y)
end

function Map:canSee(from, to)
  local dx, dy = to.x - from.x, to.y - from.y
  local steps = math.max(math.abs(dx), math.abs(dy))
  for i = 1, steps - 1 do
    local x = math.floor(from.x + dx * i / steps + 0.5)
    local y = math.floor(from.y + dy * i / steps + 0.5)
    if self:get(x, y).solid then return false end
  end
  return true
end

-- A*, with the open set in a plain list.
function Map:findPath(start, goal)
  local open, cost, cameFrom = { start }, { [start] = 0 }, {}
  while #open > 0 do
    local best, bestScore = nil, math.huge
    for i, tile in ipairs(open) do
      local score = cost[tile] + Map.distance(tile, goal)
      if score < bestScore then best, bestScore = i, score end
    end
    local current = table.remove(open, best)
    if current == goal then
      local path = {}
      while current ~= start do
        table.insert(path, 1, current)
        current = cameFrom[current]
      end
      return path
    end
    for _, tile in ipairs(self:neighbours(current)) do
      local total = cost[current] + (tile.occupant and 4 or 1)
      if not cost[tile] or total < cost[tile] then
        if not cost[tile] then table.insert(open, tile) end
        cost[tile], cameFrom[tile] = total, current
      end
    end
  end
end

return Map
