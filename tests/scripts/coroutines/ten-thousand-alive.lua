-- Ten thousand coroutines are suspended at once, each with its own locals.
local tasks = {}
for id = 1, 10000 do
  tasks[id] = coroutine.wrap(function(total)
    while true do total = total + id + coroutine.yield(total) end
  end)
end
for round = 1, 3 do
  local sum = 0
  for _, task in ipairs(tasks) do sum = sum + task(round) end
  print(sum)
end
