-- A loop that only makes garbage waits for the collector to change what was read before it.
local seen, sink = setmetatable({}, {__mode = "v"})
local function weak()
  if not seen[1] then return "gone at once" end
  for turn = 1, 1e6 do
    sink = {}
    sink.self = sink
    if not seen[1] then return "gone" end
  end
  return "still there"
end
local function watch()
  local cycle = {}
  cycle.self = cycle
  seen[1] = cycle
end
collectgarbage()
watch()
print(weak())

local is_finalised
local function finaliser(holder)
  is_finalised, holder.proxy = false, nil
  for turn = 1, 1e6 do
    sink = {}
    sink.self = sink
    if is_finalised then return "finalised" end
  end
  return "still there"
end
local function proxy()
  local object = newproxy(true)
  getmetatable(object).__gc = function() is_finalised = true end
  return object
end
print(finaliser{proxy = proxy()})
