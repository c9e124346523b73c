-- A value that was read is changed through another table, key or callee before it is read again.
local function bump(object, times)
  if times == 0 then return 0 end
  object.x = object.x + 1
  return 1 + bump(object, times - 1)
end
local function fields(a, b, key)
  local sum = 0
  for i = 1, 3 do
    sum = sum + a.x
    b.x = i
    sum = sum * 2 + a.x
    b[key] = i + 5
    sum = sum * 2 + a.x
    bump(b, 2)
    sum = sum * 2 + a.x
  end
  return sum
end
local one = {x = 1, y = 1}
print(fields(one, {x = 1, y = 1}, "x"), fields(one, one, "y"), fields(one, one, "x"))

local function inherited(object, class, meta)
  local sum = 0
  for i = 1, 4 do
    sum = sum * 10 + object.size
    if i == 1 then class.size = 2 end
    if i == 2 then meta.__index = {size = 3} end
    if i == 3 then object.size = 4 end
  end
  return sum
end
local class = {size = 1}
local meta = {__index = class}
print(inherited(setmetatable({}, meta), class, meta))

Level = 1
local function global(globals, key)
  local sum = 0
  for i = 1, 3 do
    sum = sum * 10 + Level
    globals[key] = i + 1
  end
  return sum
end
print(global({}, "Level"), global(_G, "Level"))

local function length(list, other)
  local sum = 0
  for i = 1, 3 do
    sum = sum * 10 + #list
    if i == 1 then table.insert(other, 0) else other[#other + 1] = 0 end
  end
  return sum
end
local list = {0}
print(length(list, {}), length(list, list))
