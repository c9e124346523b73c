-- A suspended coroutine is collected with what its stack holds, also when that holds the coroutine.
local alive = setmetatable({}, { __mode = "k" })
local function think(entity)
  local scratch = { entity }
  alive[scratch] = true
  while true do
    coroutine.yield()
    entity.ticks = #scratch
  end
end
local function spawn(i)
  local entity = {}
  entity.brain = coroutine.create(i % 2 == 0 and think or function(e) think(e) end)
  coroutine.resume(entity.brain, entity)
  alive[entity], alive[entity.brain] = true, true
  return entity
end
local function populate()
  for i = 1, 500 do spawn(i) end
end
local survivor = spawn(0)
populate()
collectgarbage() collectgarbage()
local count = 0
for _ in pairs(alive) do count = count + 1 end
print(count, coroutine.resume(survivor.brain), survivor.ticks)
