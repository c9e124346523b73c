-- `__lt`, `__le`, `__eq`, `__call` and `__newindex` are inlined, and then change in mid-run.
local Box = {}
local function box(size) return setmetatable({size = size}, Box) end
-- What they give is only tested, so the comparison itself must still be a boolean.
function Box.__lt(a, b) return a.size < b.size and "yes" or nil end
function Box.__le(a, b) return a.size <= b.size and 0 end
function Box.__eq(a, b) if a.size + 0 == b.size + 0 then return a.size, 1 end end
function Box.__call(self, more, ...) return self.size + more, select("#", ...) end

local function compare(a, b)
  return tostring(a < b) .. " " .. tostring(a >= b) .. " " .. tostring(a == b) .. " " .. tostring(a ~= a)
end
local boxes = {box(1), box(2), box(2), box(3)}
for round = 1, 300 do
  local line = compare(boxes[round % 4 + 1], boxes[2])
  if round % 100 < 4 then print(line) end
  -- The handlers themselves take side exits from here on.
  if round == 150 then for _, each in ipairs(boxes) do each.size = tostring(each.size) end end
  if round == 250 then Box.__le = nil end
end

-- Two closures of one function are two metamethods, so neither is used.
local function class()
  return {__lt = function(a, b) return a.n < b.n and class end, __eq = function() return class end}
end
local first, second = class(), class()
local function order(a, b) return a == b, a < b end
for round = 1, 300 do
  local a, b = setmetatable({n = 1}, first), setmetatable({n = 2}, round < 300 and first or second)
  local ok, equal, less = pcall(order, a, b)
  if round > 298 then print(ok, ok and equal or equal:match("attempt.*"), less) end
end

local adder, total = box(5), 0
for round = 1, 300 do
  local sum, count = adder(round, nil, nil)
  total = total + sum + count
  if round == 100 then adder.size = "7" end
  if round == 200 then Box.__call = function(_, more) return -more, 0.5 end end
end
print(total)

local writes, Watched = 0, {}
function Watched.__newindex(self, key, value)
  if value == 299 then error("refused " .. key, 2) end
  writes = writes + value
  if value % 7 == 0 then rawset(self, key, value) end
  return "ignored"
end
local function write(object, value)
  object.level = value
  return value
end
local watched = setmetatable({}, Watched)
for round = 1, 300 do
  local ok, result = pcall(write, watched, round == 150 and "150" or round)
  if not ok then print(result:match(":%d+: .*")) elseif round == 150 then print(result) end
  if round % 10 == 0 or round > 290 then rawset(watched, "level", nil) end
end
print(writes)
