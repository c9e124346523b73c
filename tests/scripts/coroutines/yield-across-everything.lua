-- A yield may cross pcall, xpcall, metamethods and iterators.
local yield = coroutine.yield
local obj = setmetatable({}, {
  __index = function(_, key) return yield(key) end,
  __add = function() return yield("add") end,
  __concat = function() return yield("concat") end,
})
local run = coroutine.wrap(function()
  print(pcall(function() error(yield("pcall"), 0) end))
  print(xpcall(function() return yield("xpcall") end, print))
  print(obj.index, obj + 1, "a" .. obj)
  for value in function() return yield("iterator") end do print(value) break end
  return "end"
end)
local asked = run()
while asked ~= "end" do asked = run(asked:upper()) end
