-- Values cross resume and yield in both directions, with their count, from any depth.
local function try(f, ...) print((tostring(select(2, pcall(f, ...))):gsub("^.-:(%d+):", "%1:"))) end
local co = coroutine.create(function(...)
  print("started", ...)
  print("got", coroutine.yield())
  print("got", select("#", coroutine.yield(nil, nil)))
  return "done", nil
end)
print(coroutine.resume(co, 1, nil))
print(coroutine.resume(co, "a", "b"))
print(coroutine.resume(co))
print(coroutine.resume(co))
local function walk(tree)
  if tree then walk(tree.left) coroutine.yield(tree.value) walk(tree.right) end
end
for value in coroutine.wrap(function() walk { value = 2, left = { value = 1 }, right = { value = 3 } } end) do
  io.write(value, " ")
end
print(coroutine.running())
co = coroutine.create(function() return coroutine.running() == co end)
print(type(co), coroutine.resume(co))
local read
local step = coroutine.wrap(function()
  local n = 0
  read = function() return n end
  while true do n = n + 1 coroutine.yield() end
end)
step() step()
step = nil
collectgarbage()
print(read(), (pcall(coroutine.yield)))
try(function() coroutine.resume({}) end)
try(function() coroutine.create(1) end)
