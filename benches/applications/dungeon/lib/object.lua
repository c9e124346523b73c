-- The root class. Calling a class makes an instance.

local Object = {}
Object.__index = Object

local function construct(class, ...)
  local instance = setmetatable({}, class)
  instance:init(...)
  return instance
end

function Object:init() end

function Object:extend()
  local class = { super = self }
  class.__index = class
  return setmetatable(class, { __index = self, __call = construct })
end

function Object:is(class)
  local current = getmetatable(self)
  while current and current ~= class do current = rawget(current, "super") end
  return current ~= nil
end

return Object
