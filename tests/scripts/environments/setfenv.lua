-- Environments belong to closures, may have metatables, and are inherited when a closure is made.
local function make() return function() counter = (counter or 0) + 1 return counter end end
local first, second = make(), make()
setfenv(first, { counter = 100 })
print(first(), second(), first(), counter)
local log = {}
local function sandboxed() x = tostring(y) return x end
setfenv(sandboxed, setmetatable({}, { __index = _G, __newindex = function(_, k, v) log[#log + 1] = k .. "=" .. v end }))
print(sandboxed(), x, log[1])
setmetatable(_G, { __index = function(_, name) error("undeclared " .. name, 0) end })
print(pcall(function() return undeclared end))
setmetatable(_G, nil)
_G["com" .. "puted"] = 1
print(computed, _G._G == _G, _VERSION)
for name in pairs(_G) do if name == "computed" then _G[name] = nil end end
print(computed)
