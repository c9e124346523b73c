-- Handlers run only for absent keys; __call gets the object first; loops of tables are errors.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local t = setmetatable({ present = false }, {
  __index = function(_, key) return "default " .. tostring(key), "dropped" end,
  __newindex = function(self, key, value) rawset(self, key, value and value * 2) end,
})
t.a = 1 t[1] = 2
print(t.a, t[1], t.present, t[2], t[nil], rawget(t, "b"))
t.a = 5 t[1] = nil t[1] = 7
print(t.a, t[1])
local adder = setmetatable({ base = 10 }, { __call = function(self, ...) return self.base, select("#", ...), ... end })
print(adder(1, nil))
print(pcall(adder))
local loop = {}
setmetatable(loop, { __index = loop, __newindex = loop })
try(function() return loop.x end)
try(function() loop.x = 1 end)
try(function() return setmetatable({}, { __index = 5 }).x end)
try(function() setmetatable({}, 1) end)
try(function() local plain = setmetatable({}, {}) plain() end)
