-- assert, nested pcall, rethrowing, and handlers that run before the stack unwinds.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
print(assert(1, 2, nil))
try(function() assert(false) end)
try(function() assert(nil, "reason") end)
try(function() assert() end)
try(function() error(42) end)
try(function() error("from pcall", 2) end)
print(pcall(pcall, error, "inner"))
print(pcall(5))
try(function()
  local _, problem = pcall(error, { code = 7 })
  error("wrapped " .. problem.code)
end)
local function positive(n) if n < 0 then error("negative", 2) end end
try(function()
  positive(1)
  positive(-1)
end)
local strict = setmetatable({}, { __index = function(_, key) error("no " .. key, 2) end })
try(function()
  return strict.name
end)
local function fails() local _ = nil + 1 end
print(xpcall(fails, function() return debug.getinfo(2, "l").currentline end))
print(select(2, xpcall(fails, debug.traceback)):match("stack traceback:"))
local progress = 0
pcall(function() for i = 1, 10 do progress = i if i == 6 then error() end end end)
print(progress)
