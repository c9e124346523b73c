-- An error names a function as its caller did. A metamethod has no name.
local function try(f) print((select(2, pcall(f)):gsub("^.-:%d+: ", ""))) end
local floor, object = math.floor, { rep = string.rep }
try(function() floor() end)
try(function() ("x"):rep({}) end)
try(function() object:rep(2) end)
try(function() for _ in next, 1 do end end)
try(string.rep)

local function name() return (debug.getinfo(1, "n").name) end
local proxy = setmetatable({}, { __index = name, __add = name })
object.method = name
print(name(), object:method(), proxy[1], proxy + 1)

local info = debug.getinfo(name)
print(info.what, info.linedefined, info.currentline, info.func == name, debug.getinfo(print).short_src)
local thread = coroutine.create(function() coroutine.yield() end)
coroutine.resume(thread)
print((debug.traceback(thread, "at"):gsub("[%w./-]*callee%-names%.lua", "file")))
