-- Widgets, which are measured from the leaves up and then placed from the root down.

local class = require("class")
local Emitter = require("emitter")

local Widget = class(Emitter, { padding = 0, gap = 0, grow = 1 })

function Widget:initialize(children)
  self.children = {}
  for _, child in ipairs(children) do self:add(child) end
end

function Widget:add(child)
  child.parent = self
  self.children[#self.children + 1] = child
  return child
end

function Widget:place(x, y, width, height)
  self.rect = { x = x, y = y, width = width, height = height }
  local padding = self.padding
  self:arrange(x + padding, y + padding, width - 2 * padding, height - 2 * padding)
end

function Widget:height_for(width)
  return self:measure(width - 2 * self.padding) + 2 * self.padding
end

function Widget:arrange() end
function Widget:paint() end

function Widget:draw(screen)
  screen:clipped(self.rect, function()
    self:paint(screen, self.rect)
    for _, child in ipairs(self.children) do child:draw(screen) end
  end)
end

function Widget:find(x, y)
  local rect = self.rect
  if x < rect.x or y < rect.y or x >= rect.x + rect.width or y >= rect.y + rect.height then
    return nil
  end
  for i = #self.children, 1, -1 do
    local found = self.children[i]:find(x, y)
    if found then return found end
  end
  return self
end

function Widget:bubble(...)
  return self:emit(...) or (self.parent ~= nil and self.parent:bubble(...))
end

local Label = class(Widget)

function Label:wrap(width)
  if self.wrapped_width ~= width or self.wrapped_text ~= self.text then
    local lines = {}
    for word in self.text:gmatch("%S+") do
      if #lines > 0 and #lines[#lines] + #word < width then
        lines[#lines] = lines[#lines] .. " " .. word
      else
        lines[#lines + 1] = word
      end
    end
    self.lines, self.wrapped_width, self.wrapped_text = lines, width, self.text
  end
  return self.lines
end

function Label:measure(width) return #self:wrap(width) end

function Label:paint(screen, rect)
  for i, line in ipairs(self:wrap(rect.width)) do screen:write(rect.x, rect.y + i - 1, line) end
end

local Gauge = class(Widget, { value = 0 })

function Gauge:measure() return 1 end

function Gauge:paint(screen, rect)
  local filled = math.floor(rect.width * self.value / 100)
  screen:write(rect.x, rect.y, ("#"):rep(filled) .. ("."):rep(rect.width - filled))
end

local Column = class(Widget, { scroll = 0 })

function Column:measure(width)
  local height = self.gap * (#self.children - 1)
  for _, child in ipairs(self.children) do height = height + child:height_for(width) end
  return height
end

function Column:arrange(x, y, width)
  y = y - self.scroll
  for _, child in ipairs(self.children) do
    local height = child:height_for(width)
    child:place(x, y, width, height)
    y = y + height + self.gap
  end
end

local Row = class(Widget, { gap = 1 })

function Row:share(width)
  local total, widths = 0, {}
  for _, child in ipairs(self.children) do total = total + child.grow end
  width = width - self.gap * (#self.children - 1)
  for i, child in ipairs(self.children) do widths[i] = math.floor(width * child.grow / total) end
  return widths
end

function Row:measure(width)
  local height = 0
  for i, share in ipairs(self:share(width)) do
    height = math.max(height, self.children[i]:height_for(share))
  end
  return height
end

function Row:arrange(x, y, width, height)
  for i, share in ipairs(self:share(width)) do
    self.children[i]:place(x, y, share, height)
    x = x + share + self.gap
  end
end

local Bordered = { padding = 1 }

function Bordered:paint(screen, rect)
  local right, bottom = rect.x + rect.width - 1, rect.y + rect.height - 1
  for y = rect.y, bottom do
    screen:put(rect.x, y, "|")
    screen:put(right, y, "|")
  end
  local rule = "+" .. ("-"):rep(rect.width - 2) .. "+"
  screen:write(rect.x, rect.y, rule)
  screen:write(rect.x, bottom, rule)
  if self.title then screen:write(rect.x + 2, rect.y, self.title) end
end

return {
  label = Label.new, gauge = Gauge.new, row = Row.new, column = Column.new,
  panel = class(Column, Bordered).new,
}
