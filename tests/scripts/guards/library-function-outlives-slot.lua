-- `pcall` is read before a call, and its slot is used again for an argument that is made after.
local function count(...) return select("#", ...) end
local function twice(value) return value, value end
local function run(value)
  local make = coroutine.wrap(function(...) return coroutine.yield(twice(...)) end)
  print(pcall(count, 3, { nil }, make(value)))
end
run(1)
run("a")
