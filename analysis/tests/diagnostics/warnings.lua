local t = {}
print(t + 1, nil .. "x", {} < {})
print(math.floor(), table.insert(t.x), math.max(), string.find("a"))
print(string.pack({}), strng.rep)
local function helper() end
local first, second, third = 1, 2, 3
print(second)
====
-- Nothing here is a slip.
local vector = {}
setmetatable(vector, {__add = print})
local unpack = table.unpack or unpack
function string.trim(s) return s end
_G.answer = 42
if math.round then print(math.round(1)) end
print(vector + 1, "n=" .. 1, "1" + 1, string.trim(" "), answer, math.pow(unpack{2, 3}))
print(("x"):rep(2), {} * $pattern)
function table:each(...) return self, arg end
