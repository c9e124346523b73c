-- Each operator finds its handler on the left operand, then the right, and passes both unconverted.
local mt = {}
local function show(v) return type(v) == "table" and "obj" or type(v) .. " " .. tostring(v) end
for _, name in ipairs { "add", "sub", "mul", "div", "mod", "pow", "concat" } do
  mt["__" .. name] = function(a, b) return name .. "(" .. show(a) .. ", " .. show(b) .. ")", "dropped" end
end
local obj = setmetatable({}, mt)
print(obj + 1, 2 - obj, obj * "3", "4" / obj, obj % nil, obj ^ obj)
print(1 .. obj, obj .. "a" .. "b", "a" .. "b" .. obj)
local other = setmetatable({}, { __add = function() return "other" end, __len = function() return 9 end })
print(obj + other, other + obj, {} + other, #other)
local proxy = newproxy(true)
getmetatable(proxy).__len = function() return 9 end
print(#proxy, type(proxy), getmetatable(newproxy(proxy)) == getmetatable(proxy), getmetatable(newproxy()))
local inherited = setmetatable({}, setmetatable({}, { __index = mt }))
print((pcall(function() return inherited + 1 end)))
