local function square(x) return x * x end
local function norm(x, y) return square(x) + square(y) end
norm(3, 4)
====
local Box = {}
Box.__index = Box
function Box:get() return self.value end
local function twice(box) return box:get() * 2 end
twice(setmetatable({value = 1}, Box))
