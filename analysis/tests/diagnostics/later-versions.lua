print(math.log(8, 2))
print(string.rep("a", 3, ","))
print(("a"):rep(3, ","))
print(xpcall(print, debug.traceback, 1))
====
local counted = setmetatable({}, {__len = function() return 3 end})
local listed = setmetatable({}, {__pairs = function() return next, {1} end})
print(#counted)
for key in pairs(listed) do print(key) end
====
if _VERSION ~= "Lua 5.1" then print(math.log(8, 2), math.tointeger(1)) end
====
print(7 // 2)
====
print(6 & 3, 6 | 3, 6 ~ 3, ~6, 1 << 2, 4 >> 1)
