-- A callee changes its caller's environment, and one function runs in several environments.
rate = 1
local plain = { rate = 100, math = math }
local inherited = setmetatable({}, { __index = { rate = 1e4, math = { abs = function() return 1 end } } })
local function move(env) setfenv(2, env) end
local function run()
  local sum = 0
  for i = 1, 9 do
    sum = sum + rate * math.abs(i)
    last = i
    if i == 3 then move(plain) elseif i == 6 then move(inherited) end
  end
  return sum
end
print(run(), last, plain.last, inherited.last)
local readers = {}
for i = 1, 6 do readers[i] = function() return rate end end
setfenv(readers[4], plain)
setfenv(readers[5], inherited)
for i = 1, 6 do io.write(readers[i](), " ") end
print()
