local function finalized(action)
  local proxy = newproxy(true)
  getmetatable(proxy).__gc = action
  return proxy
end
local function collect() collectgarbage() collectgarbage() end

-- A finalizer brings back a whole cycle, with a suspended coroutine in it. It runs only once.
local runs, saved = 0, nil
local function abandon()
  local entity = { name = "entity" .. 1 }
  entity.self = entity
  entity.step = coroutine.wrap(function()
    local own = { entity.name }
    coroutine.yield()
    return own[1] .. " goes on"
  end)
  entity.step()
  entity.proxy = finalized(function() runs, saved = runs + 1, entity end)
end
abandon()
collect()
print(runs, saved.self.name, saved.step())
saved = nil
collect()
print(runs, saved)

-- Finalizers that empty and grow the table that a library function is working on.
local t = {}
local function meddle()
  finalized(function()
    for i = 1, #t do t[i] = nil end
    for i = 1, 50 do t[i] = "new" .. i end
  end)
end
for i = 1, 10 do t[i] = "old" .. i end
local seen = {}
table.foreachi(t, function(i, value)
  if i == 3 then meddle() collect() end
  seen[i] = value
end)
print(table.concat(seen, " "))

-- A finalizer that makes more of them, and one that fails.
local generations = 0
local function breed()
  finalized(function()
    generations = generations + 1
    if generations < 3 then breed() end
  end)
end
breed()
collect()
collect()
print(generations)
print(pcall(function()
  (function() finalized(function() error("from __gc", 0) end) end)()
  collect()
end))
