-- Each read below remembers where it found its name. That place then moves, or is freed.
local function class(answer)
  local methods = {}
  function methods.get() return answer end
  return { __index = methods }
end
local function get(object) return object.get() + object:get() end

local sum = 0
for round = 1, 6 do
  local meta = class(round)
  local object = setmetatable({}, meta)
  sum = sum + get(object)
  for i = 1, 20 do meta.__index["extra" .. i] = i end
  collectgarbage()
  sum = sum + get(object)
  meta.__index = class(100).__index
  collectgarbage()
  sum = sum + get(object)
end
print(sum)

local function bump() count = count + 1 return count end
for round = 1, 4 do
  local environment = { count = round * 10 }
  setfenv(bump, environment)
  bump()
  for i = 1, 20 do environment["extra" .. i] = i end
  collectgarbage()
  print(bump())
end

-- The place is in a weak table, and the collector empties it.
local weak = setmetatable({}, { __mode = "v" })
local child = setmetatable({}, { __index = weak })
local function read() return child.item ~= nil end
local function fill() weak.item = {} return read() end
collectgarbage("stop")
print(fill())
collectgarbage()
print(read())

local function shout(text) return text:upper() end
print(shout("a"))
getmetatable("").__index = { upper = function() return "replaced" end }
string.upper = nil
collectgarbage()
print(shout("a"))
