-- A class library with three levels of inheritance, constructors that chain, and mixed call sites.
local function class(parent)
  local cls = {}
  cls.__index = cls
  cls.super = parent
  setmetatable(cls, { __index = parent })
  function cls.new(...)
    local object = setmetatable({}, cls)
    object:init(...)
    return object
  end
  return cls
end

local Shape = class()
function Shape:init(x, y) self.x, self.y = x, y end
function Shape:move(dx, dy)
  self.x = (self.x + dx) % 1000
  self.y = (self.y + dy) % 1000
end
function Shape:isLeftOf(other) return self.x < other.x end
function Shape:compactness() return self:area() / self:perimeter() end

local Circle = class(Shape)
function Circle:init(x, y, radius)
  Shape.init(self, x, y)
  self.radius = radius
end
function Circle:area() return math.pi * self.radius ^ 2 end
function Circle:perimeter() return 2 * math.pi * self.radius end

local Ring = class(Circle)
function Ring:init(x, y, radius)
  Ring.super.init(self, x, y, radius)
  self.hole = Circle.new(x, y, radius / 2)
end
function Ring:area() return Circle.area(self) - self.hole:area() end

local Rectangle = class(Shape)
function Rectangle:init(x, y, width, height)
  Shape.init(self, x, y)
  self.width, self.height = width, height
end
function Rectangle:area() return self.width * self.height end
function Rectangle:perimeter() return 2 * (self.width + self.height) end

local Square = class(Rectangle)
function Square:init(x, y, side) Square.super.init(self, x, y, side, side) end

local kinds = { Circle, Rectangle, Ring, Square }
local scene = {}
local function spawn(n) return kinds[n % #kinds + 1].new(n % 997, n % 991, n % 9 + 1, n % 5 + 1) end
for i = 1, 500 do scene[i] = spawn(i) end

local total, ordered = 0, 0
for frame = 1, 4000 do
  for i = frame % 10 + 1, #scene, 10 do scene[i] = spawn(i * 7 + frame) end
  local previous = scene[#scene]
  for i, shape in ipairs(scene) do
    shape:move(i % 3, frame % 4)
    total = total + shape:compactness()
    if previous:isLeftOf(shape) then ordered = ordered + 1 end
    previous = shape
  end
end
print(string.format("%.2f %d", total, ordered))
