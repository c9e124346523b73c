-- The only reference to an object is overwritten while the object is still in use.
local function clear(holder) holder.item = nil collectgarbage() end
local function across_call(holder)
  local item = holder.item
  clear(holder)
  local noise = {name = "noise"}
  return item.name, noise.name
end
print(across_call{item = {name = "first" .. 1}})

local function swap(list)
  for turn = 1, 20000 do
    local first = list[1]
    list[1] = list[2]
    list[2] = {value = first.value + 1, text = first.text .. ""}
    list[2].self = list[2]
  end
  return list[1].value, list[2].value, list[2].text
end
print(swap{{value = 0, text = ("a"):rep(3)}, {value = 100, text = ("b"):rep(3)}})

local methods = {}
local function make(name)
  return function() methods.run = nil collectgarbage() return name end
end
local function replaced() return methods.run() .. "!" end
methods.run = make("gone" .. 1)
print(replaced())

-- A field that held a number is given a table through another name, and then a number again.
local seen = setmetatable({}, {__mode = "k"})
local function store(a, b, object)
  local old = a.x + 1
  b.x = object
  a.x = old
end
local record = {x = 1}
local function watched() local object = {} seen[object] = true return object end
store(record, record, watched())
collectgarbage()
print(record.x, next(seen) == nil)
