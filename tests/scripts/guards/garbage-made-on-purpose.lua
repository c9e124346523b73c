-- A loop may wait for its own garbage, so tables that nothing reads must still be made.
collectgarbage()
collectgarbage("stop")
local limit = gcinfo() + 200
repeat
  local unused = {}
until gcinfo() > limit
print("unused tables fill the heap")

limit = collectgarbage("count") + 200
local sum = 0
while collectgarbage("count") < limit do
  local point = { x = 1, y = 2 }
  sum = sum + point.x
end
print("so do tables that are read", sum > 0)
collectgarbage("restart")

local function litter()
  local unused = { 1, 2, 3 }
end
local weak = setmetatable({ {} }, { __mode = "v" })
while weak[1] do
  litter()
end
print("a weak table is cleared")

local is_finalized = false
local proxy = newproxy(true)
getmetatable(proxy).__gc = function() is_finalized = true end
proxy = nil
repeat
  local unused = function() return sum end
until is_finalized
print("a finalizer runs")

weak[1] = {}
local turns = 0
while weak[1] do
  local unused = "turn " .. turns
  turns = turns + 1
end
print("strings are garbage too")
