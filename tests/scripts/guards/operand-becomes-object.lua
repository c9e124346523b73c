-- A numeric loop meets a string, then an object whose handler changes what the loop has read.
local function dot(a, b, n)
  local sum = 0
  for i = 1, n do sum = sum + a[i] * b[i] * a.scale end
  return sum
end
local function numbers() return { 1, 2, 3, 4, 5, 6, 7, 8, scale = 1 } end
local a, b = numbers(), numbers()
print(dot(a, b, 8))
b[4] = "0x10"
print(dot(a, b, 8))
local calls = 0
b[6] = setmetatable({}, { __mul = function(left)
  calls = calls + 1
  a.scale, a[7] = 1000, 0
  for i = 9, 200 do a[i] = i end
  return left
end })
print(dot(a, b, 8), calls)
local mt = {}
mt.__add = function(x, n) return setmetatable({ text = (type(x) == "table" and x.text or x) .. "+" .. (type(n) == "table" and "obj" or n) }, mt) end
local function total(list)
  local sum = 0
  for i = 1, #list do sum = sum + list[i] end
  return sum
end
print(total { 1, 2, 3 }, total { 1, 2, 3, setmetatable({}, mt), 5, 6 }.text)
