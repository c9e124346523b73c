local Animal = {}
Animal.__index = Animal
function Animal.new(name) return setmetatable({name = name, legs = 4}, Animal) end
function Animal:speak() return self.name .. " makes a sound" end
local Dog = setmetatable({}, {__index = Animal})
Dog.__index = Dog
function Dog.new(name)
  local self = setmetatable(Animal.new(name), Dog)
  self.tricks = {}
  return self
end
function Dog:learn(trick) table.insert(self.trick, trick) end --! unknown_field tricks
local dog = Dog.new("Rex")
dog:learn("sit")
print(dog:speek()) --! unknown_field speak
print(dog.lges) --! unknown_field legs
dog:fly() --! unknown_field
====
local people = {{name = "Ada", age = 36}, {name = "Bo", age = 7}}
for _, person in ipairs(people) do
  print(person.nam) --! unknown_field name
  print(person.years + 1) --! unknown_field
end
table.sort(people, function(a, b) return a.age < b.aeg end) --! unknown_field age
print(people[1].Name) --! unknown_field name
====
local text = io.read()
print(text:trim()) --! unknown_field
print(text:lenght()) --! unknown_field
print(text.length) --! unknown_field
for word in text:gmatch("%a+") do print(word:toUpper()) end --! unknown_field
====
local Stack = {}
function Stack:new()
  local object = {items = {}, size = 0}
  setmetatable(object, self)
  self.__index = self
  return object
end
function Stack:push(value)
  self.size = self.size + 1
  self.itmes[self.size] = value --! unknown_field items
end
function Stack:is_empty() return self.sise == 0 end --! unknown_field size
function Stack:peek()
  if self:isEmpty() then return nil end --! unknown_field is_empty
  return self.items[self.size]
end
local stack = Stack:new()
stack:push(1)
print(stack:is_empty(), stack:peek())
====
local function class(parent)
  local new = {}
  new.__index = new
  return setmetatable(new, {__index = parent, __call = function(own, ...)
    local object = setmetatable({}, own)
    object:init(...)
    return object
  end})
end
local Shape = class()
function Shape:describe() return "area " .. self:area() end
local Circle = class(Shape)
function Circle:init(radius) self.radius = radius end
function Circle:area() return math.pi * self.raduis ^ 2 end --! unknown_field radius
print(Circle(2):describe())
print(Circle(2):descibe()) --! unknown_field describe
====
local config = {window = {width = 800, height = 600}, debug = true}
print(config.window.heigth) --! unknown_field height
print(config.windows.width) --! unknown_field window
if config.debgu then print("on") end --! unknown_field debug
====
local Color = {RED = 1, GREEN = 2}
local function name(color)
  if color == Color.GREN then return "green" end --! unknown_field GREEN
  return "red"
end
print(name(Color.RED), name(Color.GREEN))
====
local function counter()
  local n = 0
  return {increment = function() n = n + 1 end, get = function() return n end}
end
local clicks = counter()
clicks.incremnt() --! unknown_field increment
print(clicks.get())
====
local file = assert(io.open("a"))
print(file:readline()) --! unknown_field
file:clsoe() --! unknown_field close
====
local queue = {}
queue:insert(1) --! unknown_field
print(queue.length + 1) --! unknown_field
====
local inventory = {}
local function add(name, price) inventory[name] = {price = price, count = 1} end
add(io.read(), 2)
local total = 0
for _, item in pairs(inventory) do
  total = total + item.price * item.cuont --! unknown_field count
end
print(total)
====
Player = {}
Player.__index = Player
function Player.new() return setmetatable({health = 10}, Player) end
function Player:hurt(amount)
  self.helth = self.health - amount --! unknown_field health
end
function update()
  hero = hero or Player.new()
  hero:hurt(1)
  print(hero.healht) --! unknown_field health
end
====
local M = {}
local Point = {}
Point.__index = Point
function M.point(x, y) return setmetatable({left = x, top = y}, Point) end
function Point:length() return math.sqrt(self.left ^ 2 + self.top ^ 2) end
function M.unit() return M.point(1, 0):lenght() end --! unknown_field length
function M.origin() return M.piont(0, 0) end --! unknown_field point
return M
====
local Node = {}
function Node.new(value) return setmetatable({value = value}, Node) end
function Node:show() print(self.value) end
Node.new(1):show() --! unknown_field __index
====
local Money = {}
Money.__index = Money
function Money.__tostirng(money) return "$" .. money.cents end --! unknown_field __tostring
print(setmetatable({cents = 1}, Money))
====
local function insert(tree, key)
  if not tree then return {key = key} end
  if key < tree.key then tree.left = insert(tree.left, key) else tree.right = insert(tree.right, key) end
  return tree
end
local function depth(tree)
  if not tree then return 0 end
  return 1 + math.max(depth(tree.left), depth(tree.rigth)) --! unknown_field right
end
print(depth(insert(insert(nil, 1), 2)))
====
local function describe(order)
  if order.quantity > 1 then
    return order.quantity .. " of " .. order.title --! unknown_field
  end
  return order.name
end
print(describe({name = "tea", quantity = 2}))
====
local function words(text)
  local found = {}
  for word in text:gmatch("%a+") do found[#found + 1] = word end
  return found
end
print(words("a b").count + 1) --! unknown_field
print(words("a b")[1]:uppper()) --! unknown_field upper
====
local function make(options) return {speed = options.speed or 1, colour = options.colour} end
print(make({sped = 3, colour = "red"}).speed) --! unknown_field speed
====
local rooms = {
  {name = "hall", width = 3},
  {name = "attic", widht = 2}, --! unknown_field width
}
for _, room in ipairs(rooms) do print(room.name, room.width * 2) end
====
local Buffer = {}
Buffer.__index = Buffer
function Buffer.new() return setmetatable({parts = {}, length = 0}, Buffer) end
function Buffer:add(text)
  self.parts[#self.parts + 1] = text
  self.length = self.lenght + #text --! unknown_field length
end
function Buffer:clear()
  self.prats = {} --! unknown_field parts
end
function Buffer:reset() self:claer() end --! unknown_field clear
function Buffer:close() self:clear() end
return Buffer
