-- Objects with the same fields but other metatables, and closures of one function, meet at one site.
local function class(factor)
  local c = { default = factor }
  c.__index = c
  function c:scaled() return self.n * factor end
  c.__add = function(a, n) return a.n + n + factor end
  return c
end
local A, B = class(2), class(100)
local function run(objects)
  local a, b, c = 0, 0, 0
  for _, object in ipairs(objects) do a, b, c = a + object:scaled(), b + object.default, object + c end
  return a, b, c
end
local objects = {}
for i = 1, 20 do objects[i] = setmetatable({ n = i }, i > 15 and i % 2 == 0 and B or A) end
objects[19].default = 5000
print(run(objects))
