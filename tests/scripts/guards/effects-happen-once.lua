-- A builtin that changes something runs once, although the rest of its statement meets an odd value.
local function numbers()
  return { 1, 2, 3, "4", 5, setmetatable({}, { __add = function() return 60 end }), 7, 8 }
end
local function run(stack, odd)
  local sum, out = 0, {}
  for i = 1, 8 do
    sum = sum + (table.remove(stack) + odd[i])
    table.insert(out, 1, odd[i] + 0)
    table.insert(out, table.remove(out, 1) + odd[i])
  end
  return sum, #stack, table.concat(out, " ")
end
print(run({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 }, numbers()))
local function draw(odd)
  math.randomseed(7)
  local sum = 0
  for i = 1, 8 do sum = sum + (math.random(100) + odd[i]) + math.random() * (odd[i] + 0) end
  return math.random()
end
print(draw(numbers()) == draw { 1, 2, 3, 4, 5, 6, 7, 8 })
