-- A grid of characters that can tell how much of it changed since the last frame.

local class = require("class")

local Screen = class()

function Screen:initialize()
  self.cells, self.shown = {}, {}
  self:clear()
end

function Screen:clear()
  for i = 1, self.width * self.height do self.cells[i] = " " end
  self.clip = { left = 0, top = 0, right = self.width, bottom = self.height }
end

function Screen:clipped(rect, draw)
  local outer = self.clip
  self.clip = {
    left = math.max(outer.left, rect.x),
    top = math.max(outer.top, rect.y),
    right = math.min(outer.right, rect.x + rect.width),
    bottom = math.min(outer.bottom, rect.y + rect.height),
  }
  if self.clip.top < self.clip.bottom then draw() end
  self.clip = outer
end

function Screen:put(x, y, character)
  local clip = self.clip
  if x >= clip.left and x < clip.right and y >= clip.top and y < clip.bottom then
    self.cells[y * self.width + x + 1] = character
  end
end

function Screen:write(x, y, text)
  for i = 1, #text do self:put(x + i - 1, y, text:sub(i, i)) end
end

function Screen:flush()
  local changed = 0
  for y = 1, self.height do
    local line = table.concat(self.cells, "", (y - 1) * self.width + 1, y * self.width)
    if line ~= self.shown[y] then self.shown[y], changed = line, changed + 1 end
  end
  return changed
end

return Screen
