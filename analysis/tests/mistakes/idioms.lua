local Emitter = {}
Emitter.__index = Emitter
function Emitter.new() return setmetatable({listeners = {}}, Emitter) end
function Emitter:on(name, listener, once)
  self.listeners[name] = self.listeners[name] or {}
  table.insert(self.listeners[name], {call = listener, once = once})
  return self
end
function Emitter:emit(name, ...)
  for i, entry in ipairs(self.listeners[name] or {}) do
    entry.call(...)
    if entry.once then table.remove(self.listeners[name], i) end
  end
end
Emitter.new():on("a", print):on("b", function() print(1) end, true):emit("a", 1)
====
local states = {
  idle = {enter = function() print("idle") end, update = function(_, dt) return dt > 1 and "run" end},
  run = {update = function(machine) machine.steps = machine.steps + 1 end},
}
local machine = {steps = 0, current = states.idle}
function machine:tick(dt)
  local following = self.current.update(self, dt)
  if following then
    self.current = states[following]
    local enter = self.current.enter
    if enter then enter(self) end
  end
end
machine:tick(2)
====
local Object = {}
Object.__index = Object
function Object:new() end
function Object:extend()
  local class = {}
  for key, value in pairs(self) do if key:find("__") == 1 then class[key] = value end end
  class.__index, class.super = class, self
  return setmetatable(class, self)
end
function Object:__call(...) local object = setmetatable({}, self) object:new(...) return object end
local Point = Object:extend()
function Point:new(x, y) self.x, self.y = x or 0, y or 0 end
local Box = Point:extend()
function Box:new(x, y, size) Box.super.new(self, x, y) self.size = size end
function Box:area() return self.size * self.size end
print(Box(1, 2, 3):area(), Point().x)
====
local function assert_equal(actual, expected, message)
  if actual ~= expected then error((message or "failed") .. ": " .. tostring(actual)) end
end
local settings = {volume = 1}
assert_equal(settings.missing, nil)
assert(not pcall(function() return settings.missing.field end))
====
local function pad(text, width, fill)
  if #text >= width then return text end
  if not fill then fill = " " end
  return text .. fill:rep(width - #text)
end
print(pad("a", 3))
====
local function tree(depth, left, right)
  if depth <= 0 then return {} end
  return {left = left or tree(depth - 1), right = right or tree(depth - 1)}
end
print(tree(2))
====
local Entity = {}
Entity.__index = Entity
function Entity.new(name, target) return setmetatable({name = name, target = target}, Entity) end
function Entity:chase(other) self.target = other end
function Entity:describe() return self.name .. " chases " .. self.target end
local cat = Entity.new("cat")
cat:chase("mouse")
print(cat:describe())
====
local ops = {add = function(a, b) return a + b end, neg = function(a) return -a end}
local function run(name, a, b) return ops[name](a, b) end
print(run("neg", 1), run("add", 1, 2))
====
local function readonly(source)
  return setmetatable({}, {__index = source, __newindex = function() error("read only") end})
end
local days = readonly({monday = 1})
print(days.monday, pcall(function() days.monday = 2 end) == false)
====
local text = "return {size = 2}"
local data = loadstring(text)()
print(data.size + 1, data.anything)
local env = {}
setfenv(loadstring("width = 3"), env)()
print(env.width + 1)
====
local function enum(...)
  local values = {}
  for i, name in ipairs({...}) do values[name] = i end
  return values
end
local Suit = enum("HEARTS", "SPADES")
print(Suit.HEARTS + Suit.SPADES)
====
local Counter = {}
function Counter.new()
  local self = {count = 0}
  function self.add(n) self.count = self.count + n return self end
  function self:reset() self.count = 0 end
  return self
end
local counter = Counter.new()
counter.add(1).add(2)
counter:reset()
====
local Walks = {walk = function(self) return self.name .. " walks" end}
local function include(class, ...)
  for _, mixin in ipairs({...}) do for name, method in pairs(mixin) do class[name] = method end end
  return class
end
local Duck = include({}, Walks)
Duck.__index = Duck
print(setmetatable({name = "duck"}, Duck):walk())
====
local function divide(a, b)
  if b == 0 then return nil, "division by zero" end
  return a / b
end
local result, reason = divide(1, 2)
if not result then print("failed: " .. reason) else print(result + 1) end
local ok, failure = pcall(error, {code = 3})
if not ok then print(failure.code) end
====
local best, best_score
for _, item in ipairs({{score = 1}, {score = 2}}) do
  if not best or item.score > best_score then best, best_score = item, item.score end
end
print(best.score)
====
local Logger = {level = 1}
function Logger:log(message) if self.level > 0 then print(message) end end
local function each(list, visit) for i, item in ipairs(list) do visit(item, i) end end
each({1}, function(item) Logger:log(item) end)
local log = Logger.log
log(Logger, "a")
Logger.log(Logger, "b")
====
local function count_down(n)
  if n == 0 then print("done") return end
  return count_down(n - 1)
end
local function noisy() print("a") end
count_down(3)
local _ = os.clock() > 0 and noisy()
for _ in coroutine.wrap(function() coroutine.yield(1) end) do noisy() end
====
local grid = {}
for y = 1, 2 do
  grid[y] = {}
  for x = 1, 2 do grid[y][x] = {is_wall = x == y} end
end
grid[1][1].cost = 0
grid[1][2].costs = {1}
for _, row in ipairs(grid) do for _, cell in ipairs(row) do print(cell.cost, cell.is_wall) end end
====
local value = "1"
value = tonumber(value)
print(value + 1)
local parts = {}
parts[1] = "a"
parts = table.concat(parts)
print(parts:upper(), "10" + 1)
====
local function schedule(delay, task) task.at = os.time() + delay return task end
local task = schedule(1, {name = "a"})
print(task.at + 1)
local config = {}
config.name = "a"
config.size = #config.name
print(config.size)
====
local Shape = {}
Shape.__index = Shape
function Shape:describe() return self.kind .. " of area " .. self:area() end
function Shape:perimeter() return self:sides() * self.length end
local Square = setmetatable({kind = "square"}, Shape)
Square.__index = Square
function Square:area() return self.length ^ 2 end
print(setmetatable({length = 2}, Square):describe())
====
for i = 1, 3 do
  if i == 2 then goto continue end
  print(i)
  ::continue::
end
local options = {color = "red"}
print(options.colour or options.color)
====
function on_load() sprites = {} elapsed = 0 end
function on_update(seconds) elapsed = elapsed + seconds sprites[#sprites + 1] = elapsed end
====
local function describe(value, unit)
  if value > 1000 then return value / 1000 .. "k" .. unit end
  return tostring(value)
end
print(describe(3), describe(3000, "m"))
