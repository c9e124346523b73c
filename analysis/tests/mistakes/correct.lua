local function greet(name, greeting, options)
  greeting = greeting or "hello"
  if options and options.loud then return (greeting .. name):upper() end
  return greeting .. name
end
print(greet("a"))
====
local function range(first, last, step)
  if last == nil then first, last = 1, first end
  local list = {}
  for i = first, last, step or 1 do list[#list + 1] = i end
  return list
end
print(range(3))
====
local function show(value, indent)
  if type(value) == "table" then
    for key, inner in pairs(value) do print(indent .. key) show(inner, indent .. " ") end
  else
    print(value)
  end
end
show(3)
====
local function area(shape)
  if shape.kind == "circle" then return shape.radius ^ 2 * math.pi end
  if shape.kind == "square" then return shape.side ^ 2 end
  return shape.width * shape.height
end
print(area({kind = "circle", radius = 1}))
====
local function step(kind, amount, target)
  if kind == "heal" then return amount + 1 end
  if kind == "attack" then return target.health - amount end
  return 0
end
print(step("heal", 1), step("attack", 1, {health = 3}), step("wait"))
====
local function report(is_failure, reason)
  if is_failure then print("failed: " .. reason) else print("fine") end
end
report(false)
report(true, "no disk")
====
local function walk(depth, parent)
  if depth > 0 then print(parent.name) end
  if depth < 3 then walk(depth + 1, {name = "a"}) end
end
walk(0)
====
local Base = {}
Base.__index = Base
function Base:run() if self.on_start then self:on_start() end return self:work() end
function Base:work() error("abstract") end
function Base:update() end
local Job = setmetatable({}, Base)
Job.__index = Job
function Job:work() return 1 end
local job = setmetatable({}, Job)
print(job:run() + 1)
job:update(0.1)
====
local handlers = {}
local function on(event, handler) handlers[event] = handler end
on("tick", function() print("tick") end)
on("key", function(key, is_repeat) print(key, is_repeat) end)
for _, handler in pairs(handlers) do handler("a", false, 3) end
====
local proxy = setmetatable({}, {__index = function(_, key) return key end})
print(proxy.anything .. "!")
local defaults = {}
for _, name in ipairs({"red", "green"}) do defaults[name] = 0 end
print(defaults.red + 1)
====
function string.trim(text) return (text:gsub("^%s+", ""):gsub("%s+$", "")) end
print((" a "):trim(), ("a.b"):find(".", 1, true), ("("):find("(", 1, true))
====
local list = {value = 1}
local node = list
while node do print(node.value) node = node.next end
print(list.previous)
====
local user = {name = "a", item = 1}
print(user.nickname or user.name, user.items and #user.items, user.email == nil)
====
local Vector = {}
Vector.__index = Vector
Vector.__add = function(a, b) return setmetatable({x = a.x + b.x}, Vector) end
Vector.__lt = function(a, b) return a.x < b.x end
Vector.__concat = function(a, b) return tostring(a) .. tostring(b) end
Vector.__call = function(self) return self.x end
local function add(a, b) return a + b end
local v = setmetatable({x = 1}, Vector)
print(add(v, v).x, add(1, 2), add("1", 2), v < v, "v" .. v, v())
====
local Parent = {}
function Parent:init(name) self.name = name end
local Child = setmetatable({}, {__index = Parent})
function Child:init(name) Parent.init(self, name) end
local child = setmetatable({}, {__index = Child})
child.init(child, "a")
print(pcall(child.init, child, "b"))
====
local is_even, is_odd
function is_even(n) return n == 0 or is_odd(n - 1) end
function is_odd(n) return n ~= 0 and is_even(n - 1) end
local print, unpack = print, unpack or table.unpack
print(is_even(2), unpack({1}))
====
if love then love.graphics.print("a") end
print(jit and jit.version)
====
local previous
for _, n in ipairs({1, 2}) do
  if n > 1 then print(n - previous) end
  previous = n
end
====
local state = {}
local function start() state.began = os.time() end
local function elapsed() return os.time() - state.began end
start()
print(elapsed())
====
local function checked(n) assert(n > 0, "not positive") end
local function fail(message) error(message) end
print(pcall(checked, 1), select("#", checked(1)))
local port = tonumber(io.read()) or fail("no port")
print(port)
====
local function copy(source) local new = {} for key, value in pairs(source) do new[key] = value end return new end
local merged = copy({width = 1})
print(merged.width + 1)
====
local worker = coroutine.wrap(function(first)
  local job = coroutine.yield(first + 1)
  print(job.name)
end)
worker(1)
worker({name = "a"})
====
local function needs_number(n) return n + 1 end
print(pcall(needs_number, {}))
====
local M = {}
function M.scale(shape, factor) return shape.width * factor end
function M.scaled(shapes) return M.scale(shapes[1], 2) end
M.split, M.splitv = print, print
print(M.split)
return M
====
player = {x = 1}
local players = {player}
min_x, min_y = 1, 2
print(#players, min_x)
====
local function maximum(list, less)
  local best = list[1]
  for i = 2, #list do
    if less and less(best, list[i]) or not less and best < list[i] then best = list[i] end
  end
  return best
end
print(maximum({1, 2}), maximum({{1}, {2}}, function(a, b) return a[1] < b[1] end))
====
local function token(kind, value) return {kind = kind, value = value} end
local function run(t) if t.kind == "number" then return t.value + 1 end return 0 end
print(run(token("end")), run(token("number", 1)))
====
local function node(value, following) return {value = value, following = following} end
local list = node(1, node(2))
print(list.following.value)
====
local function log(level, message, ...)
  if select("#", ...) > 0 then message = message:format(...) end
  print(level, message)
end
log("info", "100% done")
log("info", "%d done", 3)
====
local cache = {}
local function remember(key, value) cache[key] = value end
remember("a", 1)
remember("a")
====
local Set = {}
Set.__index = Set
function Set.add(set, item) set[item] = true end
function Set.new() return setmetatable({}, Set) end
local set = Set:new()
set:add("a")
Set.add(set, "b")
print(set.a, set.c)
====
local start, finish, word = ("a b"):find("(%a)")
local whole = ("a b"):match("%a")
print(start, finish, word, whole, ("%5.1f%%"):format(3), ("a"):gsub("a", "%1%0%%"))
