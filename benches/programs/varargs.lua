-- Variable arguments and several results: an event emitter, partial application, select and unpack.
local unpack = unpack or table.unpack

local function pack(...) return { n = select("#", ...), ... } end

local function bind(f, first)
  return function(...) return f(first, ...) end
end

local function bounds(first, ...)
  local low, high = first, first
  for _, n in ipairs({ ... }) do low, high = math.min(low, n), math.max(high, n) end
  return low, high
end

local function doubled(first, ...)
  if first then return first * 2, doubled(...) end
end

local function present(...)
  local count = 0
  for i = 1, select("#", ...) do
    if select(i, ...) ~= nil then count = count + 1 end
  end
  return count
end

local calls = 0
local function counted(f)
  local function finish(...)
    calls = calls + 1
    return ...
  end
  return function(...) return finish(f(...)) end
end

local Emitter = {}
Emitter.__index = Emitter

function Emitter:on(name, listener)
  self.listeners[name] = self.listeners[name] or {}
  table.insert(self.listeners[name], listener)
end

function Emitter:emit(name, ...)
  for _, listener in ipairs(self.listeners[name]) do listener(...) end
end

function Emitter:post(...) self.pending[#self.pending + 1] = pack(...) end

function Emitter:flush()
  local pending = self.pending
  self.pending = {}
  for _, event in ipairs(pending) do self:emit(unpack(event, 1, event.n)) end
end

local emitter = setmetatable({ listeners = {}, pending = {} }, Emitter)
local spread, given = 0, 0
local measure = counted(bind(bounds, 50))
emitter:on("sample", function(...)
  local low, high = measure(doubled(...))
  spread = spread + high - low
end)
emitter:on("sample", function(...) given = given + select("#", ...) end)
emitter:on("sparse", function(...) given = given + present(...) end)

for i = 1, 550000 do
  emitter:emit("sample", i % 17, i % 31, i % 43, i % 59)
  emitter:post("sparse", i, nil, i % 2 == 0 or nil, "x", nil)
  if i % 20 == 0 then emitter:flush() end
end
print(spread, given, calls)
