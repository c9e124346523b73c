-- A first-in, first-out queue.

local Deque = {}
local metatable = { __index = Deque }

function Deque.new()
  return setmetatable({ first = 1, last = 0 }, metatable)
end

function Deque:size()
  return self.last - self.first + 1
end

function Deque:push(value)
  self.last = self.last + 1
  self[self.last] = value
end

function Deque:pop()
  if self.first > self.last then return nil end
  local value = self[self.first]
  self[self.first] = nil
  self.first = self.first + 1
  return value
end

return Deque
