-- A local that is never read again keeps its object while a callee takes a side exit.
local seen = setmetatable({}, {__mode = "v"})
local function probe(list)
  list.is_probed = true
  local sum = list[1] + 1
  collectgarbage()
  return seen[1] ~= nil, sum
end
local function run(list)
  local object = {}
  seen[1] = object
  local is_alive, sum = probe(list)
  return is_alive, sum
end
for _, first in ipairs{1, "2", 3} do print(pcall(run, {first})) end

-- Nor does a loop that makes garbage, or a metamethod, free it.
local sink
local function churn()
  local object = {}
  seen[1] = object
  for i = 1, 50000 do sink = {} sink.self = sink end
  return seen[1] ~= nil
end
print(churn())
local collector = setmetatable({}, {__index = function() collectgarbage() return seen[1] ~= nil end})
local function indexed()
  local object = {}
  seen[1] = object
  return collector.any
end
print(indexed())
