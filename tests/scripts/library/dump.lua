-- A dump loads as a new closure of the same code, whose upvalues start as nil.
local step, count = tonumber("5"), 0
local function counter()
  count = (count or 100) + 1
  return count, type(step)
end
local copy = assert(loadstring(string.dump(counter)))
print(copy())
print(copy())
print(counter())

local function double(n) return n * 2 end
local function uses() return double(step) end
print(uses(), (pcall(loadstring(string.dump(uses)))))
print(pcall(string.dump, print))
print((loadstring("\27Lua, but not from here")))

collectgarbage()
local before = collectgarbage("count")
for _ = 1, 5000 do string.dump(counter) end
collectgarbage()
print(collectgarbage("count") - before < 16)
