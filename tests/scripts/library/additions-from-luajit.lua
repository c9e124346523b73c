-- LuaJIT gave the output.
local environment = { x = 5 }
print(load("y = x + ... return y", "=sum", "t", environment)(1), environment.y, y)
print(load("return function() return x end", nil, nil, environment)()())
print(load("return type(print)")())
print(load("return 1", "=text", "b"))
print(load(string.dump(function() end), "=dump", "t"))
print(load(string.dump(function() return x end), "=dump", "bt", environment)())
print(pcall(load("error('here')", "=named")))
print(pcall(load("error('here')")))
print((load("return +")))

local function moved(...) return table.concat(table.move({ 1, 2, 3, 4 }, ...), " ") end
print(moved(1, 3, 2), moved(2, 4, 1), moved(1, 4, 5), moved(3, 2, 1), moved(2, 2, 2))
print(moved(2, 3, 2, { 9 }))
print(table.move({ 1, nil, 3 }, 1, 3, -1, { [0] = "old" })[0])

local new, clear = require("table.new"), require("table.clear")
print(new == table.new, clear == table.clear, next(new(100, 100)), #new(4, 0))
local object = setmetatable({ 1, 2, 3, x = 4, [2.5] = 5, [100] = 6 }, { __index = { x = "inherited" } })
for turn = 1, 3 do
  print(object.x, #object, next(object) == nil)
  if turn == 1 then clear(object) else object.x, object[1] = turn, turn end
end

print(coroutine.isyieldable(), coroutine.wrap(function() return select(2, pcall(coroutine.isyieldable)) end)())
