-- A name that a library or an environment only inherits is replaced under a computed key.
local function run(library, parent, key)
  local sum = 0
  for i = 1, 4 do
    sum = sum + library.extra
    parent[key] = i * 10
  end
  return sum
end
local parent = {extra = 1}
setmetatable(math, {__index = parent})
print(run(math, parent, "ex" .. "tra"))
local other = {extra = 2}
setmetatable(math, {__index = other})
print(run(math, other, "ex" .. "tra"))
setmetatable(math, nil)

-- The parent gains a name first, which drops what the caches knew of it.
local function inherited(parent, key)
  local before = Level
  parent.added = true
  parent[key] = 2
  return before, Level
end
local base = {}
rawset(base, "Level", 1)
loadstring("setfenv(...)")(inherited, setmetatable({}, {__index = base}))
print(pcall(inherited, base, "Lev" .. "el"))
