-- > and >= swap their operands, <= falls back to not <, and both sides need the same handler.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local log = {}
local mt = { __lt = function(a, b) log[#log + 1] = a.n .. "<" .. b.n return a.n < b.n and 1 or nil end }
local one, two = setmetatable({ n = 1 }, mt), setmetatable({ n = 2 }, mt)
print(one < two, one > two, one <= two, one >= two, not (one < two))
mt.__le = function(a, b) log[#log + 1] = a.n .. "<=" .. b.n return false end
print(one <= two, one >= two, table.concat(log, " "))
local list = { two, one }
table.sort(list)
print(list[1].n)
try(function() return one < 5 end)
try(function() return one < setmetatable({}, { __lt = function() return true end }) end)
