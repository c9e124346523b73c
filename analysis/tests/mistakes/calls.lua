local Queue = {}
Queue.__index = Queue
function Queue.new() return setmetatable({items = {}}, Queue) end
function Queue:push(item) table.insert(self.items, item) end
function Queue:size() return #self.items end
function Queue:is_empty() return self.size() == 0 end --! method_call
local queue = Queue.new()
queue:push(1)
queue.push({id = 1}) --! method_call
queue.push("a") --! method_call
print(queue.size(), queue:is_empty()) --! method_call
====
local Vector = {}
Vector.__index = Vector
function Vector.new(x, y) return setmetatable({x = x, y = y}, Vector) end
function Vector:dot(other) return self.x * other.x + self.y * other.y end
local a = Vector.new(1, 2)
local b = Vector:new(3, 4) --! method_call
print(a.dot(b)) --! method_call
====
local Timer = {}
function Timer:new(seconds)
  self.__index = self
  return setmetatable({seconds = seconds}, self)
end
print(Timer.new(3)) --! method_call
print(Timer.new()) --! method_call
====
local name = "ada"
print(name.upper()) --! method_call
print(name.sub(1, 2)) --! method_call
print(string:upper(name)) --! method_call
print(math:floor(1.5)) --! method_call
io.stdout.write("a") --! method_call
====
local log = {}
function log.info(message) print("info", message) end
log:info("started") --! method_call
====
local robot = {steps = 0, walk = function(self, n) self.steps = self.steps + n end}
robot.walk(3) --! method_call
====
local Light = {}
Light.__index = Light
function Light:toggle()
  if self.is_on then self.is_on = false else self.is_on = true end
end
function Light.show() print(self.is_on) end --! unset_global colon
local light = setmetatable({}, Light)
light.toggle() --! method_call
====
local function clamp(value, low, high)
  if value < low then return low end
  if value > high then return high end
  return value
end
print(clamp(5, 1, 9))
print(clamp(5, 1)) --! argument_count
====
local function label(name, unit) return name .. " (" .. unit .. ")" end
local function heading(name, unit) return "# " .. label(name, unit) end
print(heading("mass")) --! argument_count
====
local function point(x, y) return {x = x, y = y} end
local function norm(p) return p.x * p.x + p.y * p.y end
print(norm(point(1))) --! argument_count
====
local Bank = {}
Bank.__index = Bank
function Bank:transfer(from, to, amount)
  if amount <= 0 then error("bad amount") end
  self[from], self[to] = self[from] - amount, self[to] + amount
end
function Bank:close() self.is_closed = true end
local bank = setmetatable({a = 1, b = 2}, Bank)
bank:transfer("a", "b") --! argument_count
bank:transfer("a", "b", 1, 2) --! argument_count
bank:close(true) --! argument_count
====
local function fib(n, memo)
  if n < 2 then return n end
  memo[n] = memo[n] or fib(n - 1, memo) + fib(n - 2) --! argument_count
  return memo[n]
end
print(fib(10, {}))
====
local function grow(size, factor)
  size = size * factor
  return size
end
print(grow()) --! argument_count
====
local function sum(list)
  local total = 0
  for _, n in ipairs(list) do total = total + n end
end
local result = sum({1, 2}) --! no_result
print(result)
====
local Builder = {}
Builder.__index = Builder
function Builder.new()
  local self = setmetatable({}, Builder)
  self.parts = {}
end
local builder = Builder.new() --! no_result
print(builder)
====
local function is_valid(n) local _ = n > 0 end
if is_valid(3) then print("valid") end --! no_result
====
local list = {3, 1}
local sorted = table.sort(list) --! no_result
print(sorted)
====
local Text = {}
Text.__index = Text
function Text:add(part) self[#self + 1] = part end
setmetatable({}, Text):add("a"):add("b") --! no_result
====
local function search(list, wanted, low, high)
  local middle = math.floor((low + high) / 2)
  if list[middle] == wanted then return middle end
  return search(list, wanted, middle + 1) --! argument_count
end
print(search({1, 2}, 2, 1, 2))
====
local function tax(price) local _ = price * 0.2 end
local function with_tax(price) return tax(price) end
print(with_tax(3) + 1) --! wrong_type
