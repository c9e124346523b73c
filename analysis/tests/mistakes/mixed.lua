local Inventory = {}
Inventory.__index = Inventory
function Inventory.new(capacity)
  local self = setmetatable({}, Inventory)
  self.capacity = capacity
  self.slots = {}
  return self
end
function Inventory:add(name, quantity)
  if not self.slots[name] then self.slots[name] = 0 end
  self.slots[name] = self.slots[name] + quantity
end
function Inventory:is_full() return #self.slots >= self.max_size end --! unknown_field
function Inventory:remove(name, quantity)
  if not self.slots[name] then return false end
  self.slots[name] = self.slots[name] - quantity
  return true
end
local bag = Inventory.new(3)
bag:add("rope", 1)
bag:add("torch") --! argument_count
bag:add("torch", {}) --! wrong_type
bag.remove("rope", 1) --! method_call
bag:remove("rope", "all") --! wrong_type
bag:delete("rope") --! unknown_field
print(bag:is_full())
print(bag:add("a", 1) + 1) --! no_result
====
function Player(name)
  return {name = name, score = 0}
end
function award(player, points)
  player.score = player.score + points
end
players = {Player("a"), Player("b")}
for i = 1, #players do
  award(players[i], 3)
  award(players[i].name, 3) --! wrong_type
  print(players[i].points .. " points") --! unknown_field
  print(players.name:upper()) --! unknown_field
end
====
local function parse(line)
  local name, age = line:match("(%a+),(%d+)")
  return {name = name, age = tonumber(age)}
end
local records = {}
for line in io.lines() do table.insert(records, parse(line)) end
for _, record in ipairs(records) do
  print(string.format("%s is %d", record.name)) --! bad_format
  print(record.name:startswith("a")) --! unknown_field
  print(record.name.upper()) --! method_call
end
====
local function distance(a, b) return math.sqrt((a.x - b.x) ^ 2 + (a.y - b.y) ^ 2) end
local home = {x = 0, y = 0}
print(distance(home, {x = 1, y = 2}))
print(distance(home, {1, 2})) --! unknown_field
print(distance(home, 3)) --! wrong_type
print(distance(home)) --! argument_count
====
local Timer = {}
Timer.__index = Timer
function Timer.new() return setmetatable({ticks = 0}, Timer) end
function Timer:tick() ticks = self.ticks + 1 end --! misspelt_assignment self.ticks
function Timer:twice() tick() end --! unset_global self:tick
function Timer:left() return 10 - elapsed end --! unset_global
Timer.new():tick()
====
local function length(list) return #list end
local function mean(list) return 1 / length(list) end
print(mean(5)) --! wrong_type
print(mean({5}))
====
local utils = {}
function utils.clamp(n, low, high) return math.max(low, math.min(high, n)) end
function utils.round(n) return math.floor(n + 0.5) end
print(utils.clmap(1, 2, 3)) --! unknown_field clamp
print(utils.clamp(1, 2)) --! argument_count
print(utils.round(1.5, 2)) --! argument_count
print(utils:round(1.5)) --! method_call
print(utils.lerp(1, 2, 3)) --! unknown_field
====
local running, steps = true, 0
while running do
  steps = steps + 1
  if steps > 3 then runing = false end --! misspelt_assignment running
end
====
local total = 0
local function add(n) totals = total + n end --! misspelt_assignment total
add(1)
print(total)
====
local Base = {}
Base.__index = Base
function Base:update() print("base") end
local Enemy = setmetatable({}, Base)
Enemy.__index = Enemy
function Enemy:udpate() print("enemy") end --! unknown_field update
function Enemy:draw() Base.draw(self) end --! unknown_field
local enemy = setmetatable({}, Enemy)
enemy:update()
enemy:draw()
====
local words = {"a", "b"}
for i = 1, #words do print(words(i)) end --! wrong_type
local function first(list) return list[1] end
print(first[1]) --! wrong_type
for _, word in ipairs(words) do print(word.text .. "!") end --! unknown_field
====
local function price(item) return item.price end
local function total(items)
  local sum = 0
  for _, item in ipairs(items) do sum = sum + price(item) end --! wrong_type
  return sum
end
print(total({{price = "free"}}))
