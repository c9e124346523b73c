local weak = setmetatable({}, { __mode = "k" })
local function watched()
  local object = {}
  weak[object] = true
  return object
end
local function alive()
  collectgarbage()
  local count = 0
  for _ in pairs(weak) do count = count + 1 end
  return count
end

-- A scope that has ended, and a temporary that was used, keep nothing.
do local a, b, c, d = 1, 2, watched(), watched() end
assert(alive() == 0)
assert(watched() ~= watched())
assert(alive() == 0)

-- Nor does the old place of a variadic function's parameter, or a function that made a tail call.
local function forgets(first, ...)
  first = nil
  return alive() + 0
end
assert(forgets(watched(), watched()) == 1)
local function leaves(object) return alive() end
assert(leaves(watched()) == 0)

-- A temporary survives a metamethod that drops its only other reference.
local holder = { inner = { value = 7 } }
local trap = setmetatable({}, {
  __index = function()
    holder.inner = nil
    collectgarbage()
    for _ = 1, 100 do local _ = { value = 0 } end
    return "value"
  end,
})
assert(holder.inner[trap.key] == 7)

-- A resumer's registers are safe while coroutines inside it collect.
local function nest(depth)
  local mine = watched()
  if depth == 0 then return alive() + 0 end
  local count = coroutine.wrap(nest)(depth - 1)
  assert(weak[mine])
  return count
end
assert(nest(4) == 5)

-- A suspended coroutine keeps its registers, but not itself.
local resume = coroutine.wrap(function()
  local mine = watched()
  coroutine.yield()
  return weak[mine]
end)
resume()
assert(alive() == 1 and resume())
do
  local entity = watched()
  entity.thread = coroutine.create(function(self) coroutine.yield() end)
  coroutine.resume(entity.thread, entity)
end
assert(alive() == 0)

-- An error lets go of every call that it leaves.
local function fails(depth)
  local mine = watched()
  if depth == 0 then error(alive()) end
  fails(depth - 1)
end
assert(not pcall(fails, 20))
assert(alive() == 0)
return 1
