-- Each weak mode drops the entries whose weak side is garbage, cycles included.
local held = {}
local function filled(mode)
  local t = setmetatable({}, { __mode = mode })
  local cycle = {}
  cycle.self = cycle
  t[held], t[{}], t.kept, t.lost, t.cycle, t[1] = "held key", "lost key", held, function() return t end, cycle, "text"
  return t
end
local function count(t)
  local n = 0
  for _ in pairs(t) do n = n + 1 end
  return n
end
local keys, values, both = filled "k", filled "v", filled "kv"
collectgarbage()
print(count(keys), count(values), count(both), values.kept == held, values.cycle, both[held])
