-- A call or a yield inside an expression changes what its other operands, or the loop, have read.
local function run()
  local n, t = 1, { 1, x = 1 }
  g = 1
  local function change() n, g, t.x = n + 10, g + 10, t.x + 10 return 0 end
  for _ = 1, 3 do print(n + change(), g + change(), t.x + change(), n, (n * 1) + change(), n .. change()) end
end
run()
local function outer()
  local n = 1
  local function change() n = n + 10 return 0 end
  return (function() return n + change() end)()
end
print(outer())
local shared, scale = { 1, 2, 3, 4, 5, 6 }, 1
local next_sum = coroutine.wrap(function()
  local sum = 0
  for i = 1, #shared do
    sum = sum + shared[i] * scale
    coroutine.yield(sum)
  end
end)
for i = 1, 6 do
  io.write(next_sum(), " ")
  if i == 2 then scale = 10 elseif i == 3 then for j = 4, 100 do shared[j] = 7 end elseif i == 5 then shared = { [6] = "1e3" } end
end
print()
