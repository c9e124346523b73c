-- A method is replaced in its class, shadowed in a subclass and an instance, uncovered and re-parented.
local Base = {}
Base.__index = Base
function Base:value() return self.n end
local Derived = setmetatable({}, Base)
Derived.__index = Derived
local object = setmetatable({ n = 1 }, Derived)
local changes = {
  [3] = function() function Base:value() return self.n * 2 end end,
  [5] = function() function Derived:value() return "derived" end end,
  [7] = function() object.value = function() return "own" end end,
  [9] = function() object.value = nil end,
  [11] = function() rawset(Derived, "value", nil) end,
  [13] = function() setmetatable(Derived, { __index = { value = function() return "adopted" end } }) end,
  [15] = function() Derived.__index = function() return type end end,
  [17] = function() setmetatable(object, Base) end,
  [19] = function() Base.value = setmetatable({}, { __call = function(_, self) return -self.n end }) end,
  [21] = function() Base.value = nil end,
}
local function run()
  for i = 1, 22 do
    io.write(object:value(), " ")
    if changes[i] then changes[i]() end
  end
end
print((select(2, pcall(run)):gsub("^.-:(%d+):", "%1:")))

-- An `__index` function gives way to a table, and comes back.
do
  local meta = { __index = function() return 1 end }
  local object, sum = setmetatable({}, meta), 0
  for i = 1, 9 do
    sum = sum * 3 + object.step
    if i == 3 then meta.__index = { step = 2 } end
    if i == 6 then meta.__index = function() return 0 end end
  end
  print(sum)
end
