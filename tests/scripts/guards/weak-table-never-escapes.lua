-- A table that goes nowhere still loses its weak references in a collection.
local weak = {__mode = "v"}
local function field()
  local cache = setmetatable({item = {}}, weak)
  collectgarbage()
  return cache.item == nil
end
local function carried()
  local cache, lost = setmetatable({item = {}}, weak), 0
  for i = 1, 3 do
    collectgarbage()
    if not cache.item then lost = lost + 1 end
    cache.item = {}
  end
  return lost
end
local function later()
  local meta = {}
  local cache = setmetatable({item = {}}, meta)
  meta.__mode = "v"
  collectgarbage()
  return cache.item == nil
end
print(field(), carried(), later())
